// Makes a table of inputs behave like a spreadsheet: pasting blocks, moving by keyboard, and saving drafts.
"use strict";

const table = document.querySelector("[data-grid]");
if (table) {
  const body = table.tBodies[0];
  const form = table.closest("form");
  const status = form.querySelector("[data-status]");
  const grows = "grows" in table.dataset;
  const autosaves = "autosave" in form.dataset;
  const inputsOf = (row) => [...row.querySelectorAll("input")];
  const placeOf = (input) => [input.closest("tr").sectionRowIndex, inputsOf(input.closest("tr")).indexOf(input)];
  let edits = 0, savedEdits = 0, timer, saving = Promise.resolve();

  function say(text, warn = false) {
    status.textContent = text;
    status.className = warn ? "short" : "text-secondary";
  }

  function addRow() {
    const row = body.rows[0].cloneNode(true);
    const index = body.rows.length;
    row.cells[0].textContent = index + 1;
    for (const input of inputsOf(row)) {
      input.id = input.name = input.name.replace(/^cell-\d+/, `cell-${index}`);
      input.ariaLabel = input.ariaLabel.replace(/^Row \d+/, `Row ${index + 1}`);
      input.value = input.title = "";
      input.removeAttribute("aria-invalid");
    }
    return body.appendChild(row);
  }

  async function save() {
    const sent = edits;
    if (sent === savedEdits) return;
    try {
      const options = { method: "POST", body: new URLSearchParams(new FormData(form)), headers: { Accept: "application/json" } };
      const { saved } = await (await fetch(location.pathname, options)).json();
      savedEdits = sent;
      say(saved);
    } catch {
      say("The draft is not saved: the portal does not answer, or you are signed out. Keep this page open.", true);
      saveSoon(5000);
    }
  }

  function saveSoon(delay) {
    clearTimeout(timer);
    timer = setTimeout(() => (saving = saving.then(save)), delay); // one at a time, so that an older draft never wins
  }

  function edited() {
    edits += 1;
    say("Not saved yet");
    if (autosaves) saveSoon(800);
  }

  body.addEventListener("input", ({ target }) => {
    target.removeAttribute("aria-invalid");
    edited();
  });

  body.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text/plain").replace(/(\r\n|\n|\r)$/, "");
    if (!/[\t\r\n]/.test(text)) return;
    event.preventDefault();
    const block = text.split(/\r\n|\n|\r/).map((line) => line.split("\t").map((cell) => cell.trim()));
    const [top, left] = placeOf(event.target);
    const room = [grows ? Infinity : body.rows.length - top, inputsOf(body.rows[top]).length - left];
    // Part of a block would put numbers in the wrong runs unnoticed, so it goes in whole or not at all.
    if (block.some((cells, row) => cells.some((cell, column) => cell && (row >= room[0] || column >= room[1])))) {
      alert(`Nothing was pasted: the block of ${block.length} × ${block[0].length} cells does not fit from this cell on.`);
      return;
    }
    block.slice(0, room[0]).forEach((cells, row) => {
      const inputs = inputsOf(body.rows[top + row] ?? addRow());
      cells.slice(0, room[1]).forEach((cell, column) => {
        inputs[left + column].value = cell;
        inputs[left + column].removeAttribute("aria-invalid");
      });
    });
    edited();
  });

  body.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1, Enter: event.shiftKey ? -1 : 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const [row, column] = placeOf(event.target);
    const next = body.rows[row + step] ?? (grows && event.key === "Enter" && step > 0 ? addRow() : null);
    if (next) {
      inputsOf(next)[column].focus();
      inputsOf(next)[column].select();
    }
  });

  form.querySelector("[data-add-row]")?.addEventListener("click", () => inputsOf(addRow())[0].focus());
  form.addEventListener("submit", () => {
    clearTimeout(timer);
    savedEdits = edits;
  });
  addEventListener("beforeunload", (event) => edits !== savedEdits && event.preventDefault());
}
