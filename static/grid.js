// Makes a table of inputs behave like a spreadsheet: pasting blocks, moving by keyboard, and saving drafts.
"use strict";

const UNREACHABLE = "Not saved: the portal does not answer, or you are signed out. Keep this page open, and sign in in another tab.";
const table = document.querySelector("[data-grid]");
if (table) {
  const body = table.tBodies[0];
  const form = table.closest("form");
  const status = form.querySelector("[data-status]");
  const grows = "grows" in table.dataset;
  const autosaves = "autosave" in form.dataset;
  // Columns that are folded away take no pasted cell.
  const inputsOf = (row) => [...row.querySelectorAll("input")].filter((input) => !input.closest("[class*='fold-']") || input.offsetParent);
  const placeOf = (input) => [input.closest("tr").sectionRowIndex, inputsOf(input.closest("tr")).indexOf(input)];
  const unsaved = new Set(); // a draft gets only these, so that a colleague's typing is not overwritten
  let timer, leaving = false, saving = Promise.resolve();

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

  // Signing in again, in another tab, changes the token.
  function renewToken() {
    const token = form.elements.csrfmiddlewaretoken;
    return (token.value = document.cookie.match(/csrftoken=(\w+)/)?.[1] ?? token.value);
  }

  async function save() {
    const sent = [...unsaved].map((input) => [input, input.value]);
    if (!sent.length) return;
    try {
      const body = new URLSearchParams([["csrfmiddlewaretoken", renewToken()], ...sent.map(([input, value]) => [input.name, value])]);
      const { saved } = await (await fetch(location.pathname, { method: "POST", body, headers: { Accept: "application/json" } })).json();
      for (const [input, value] of sent) if (input.value === value) unsaved.delete(input);
      if (!unsaved.size) say(saved);
    } catch {
      say(UNREACHABLE, true);
      saveSoon(5000);
    }
  }

  function saveSoon(delay) {
    clearTimeout(timer);
    timer = setTimeout(() => (saving = saving.then(save)), delay); // one at a time, so that an older draft never wins
  }

  function edited(input) {
    input.removeAttribute("aria-invalid");
    unsaved.add(input);
    // A number goes with the unit that stands beside it: the run's own may have changed since the page was loaded.
    const unit = input.closest("tr").querySelector("input[name$='-unit']");
    if (unit) unsaved.add(unit);
    const heading = input.closest("tr").querySelector("[data-unit]");
    if (unit && heading) heading.dataset.unit = unit.value.replaceAll(" ", "\u00a0");
    say("Not saved yet");
    if (autosaves) saveSoon(800);
  }

  body.addEventListener("input", ({ target }) => edited(target));

  body.addEventListener("paste", (event) => {
    if (!event.target.matches("input")) return;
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
        edited(inputs[left + column]);
      });
    });
  });

  body.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1, Enter: event.shiftKey ? -1 : 1 }[event.key];
    if (!step || event.altKey || !event.target.matches("input")) return; // Alt and an arrow open a cell's list of choices
    event.preventDefault();
    const [row, column] = placeOf(event.target);
    const next = body.rows[row + step] ?? (grows && event.key === "Enter" && step > 0 ? addRow() : null);
    if (next) {
      inputsOf(next)[column].focus();
      inputsOf(next)[column].select();
    }
  });

  form.querySelector("[data-add-row]")?.addEventListener("click", () => inputsOf(addRow())[0].focus());
  // The page is left only once the portal is known to take the form: a sign-in page would swallow the typing.
  form.addEventListener("submit", async (event) => {
    if (leaving) return;
    event.preventDefault();
    clearTimeout(timer);
    await saving;
    const answer = await fetch(location.pathname, { method: "HEAD", redirect: "manual" }).catch(() => null);
    if (!answer?.ok) return say(UNREACHABLE, true);
    leaving = true;
    renewToken();
    form.requestSubmit(event.submitter);
  });
  form.addEventListener("formdata", ({ formData }) => {
    for (const input of autosaves ? body.querySelectorAll("input") : []) if (!unsaved.has(input)) formData.delete(input.name);
  });
  addEventListener("pageshow", () => (leaving = false));
  addEventListener("beforeunload", (event) => unsaved.size && !leaving && event.preventDefault());
}
