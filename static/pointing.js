// The grid of a file's cells. Its tick boxes work without this script, which adds pointing at cells, ranges and arrow keys.
"use strict";

for (const form of document.querySelectorAll("[data-pointing]")) {
  const table = form.querySelector("table");
  const columns = [...table.querySelectorAll("thead input")];
  const rows = [...table.querySelectorAll("tbody input")];
  const role = form.elements["point:role"];
  let anchor = null; // the box from which Shift extends

  const ticked = (boxes) => boxes.filter((box) => box.checked);
  const placeOf = (box) => box.closest("th").cellIndex;

  function show() {
    const places = new Set(ticked(columns).map(placeOf));
    for (const row of table.rows) {
      for (const cell of row.cells) cell.classList.toggle("picked", places.has(cell.cellIndex));
    }
    for (const [kind, boxes] of Object.entries({ columns, rows })) {
      const panel = form.querySelector(`[data-panel=${kind}]`);
      const names = ticked(boxes).map((box) => box.dataset.name);
      const noun = kind === "rows" ? "Row" : "Column";
      panel.hidden = !names.length;
      panel.querySelector("[data-ticked]").textContent = `${noun}${names.length > 1 ? "s" : ""} ${names.join(", ")}`;
    }
    form.querySelector("[data-panel=none]").hidden = ticked([...columns, ...rows]).length > 0;
    const asked = role.selectedOptions[0].dataset.asks?.split(" ") ?? [];
    for (const field of form.querySelectorAll("[data-asked]")) field.hidden = !asked.includes(field.dataset.asked);
  }

  function pick(box, extend) {
    const [own, other] = columns.includes(box) ? [columns, rows] : [rows, columns];
    for (const each of other) each.checked = false;
    if (extend && own.includes(anchor)) {
      const [first, last] = [own.indexOf(anchor), own.indexOf(box)].sort((one, two) => one - two);
      for (const each of own.slice(first, last + 1)) each.checked = box.checked;
    }
    anchor = box;
    show();
  }

  table.addEventListener("click", ({ target, shiftKey }) => {
    if (target.matches("input")) return pick(target, shiftKey);
    const place = target.closest("td")?.cellIndex;
    const box = columns.find((each) => placeOf(each) === place);
    if (!box) return;
    box.checked = !box.checked;
    pick(box, shiftKey);
  });

  // Tab stops once at the columns and once at the rows. The arrow keys move within them, and Enter goes to the choices.
  for (const [boxes, back, on] of [[columns, "ArrowLeft", "ArrowRight"], [rows, "ArrowUp", "ArrowDown"]]) {
    boxes.forEach((box, index) => {
      box.tabIndex = index ? -1 : 0;
      box.addEventListener("focus", () => boxes.forEach((each) => (each.tabIndex = each === box ? 0 : -1)));
      box.addEventListener("keydown", (event) => {
        if (![back, on, "Enter"].includes(event.key)) return;
        event.preventDefault();
        if (event.key !== "Enter") return boxes[index + (event.key === on ? 1 : -1)]?.focus();
        box.checked = true;
        pick(box, false);
        form.querySelector("[data-panel]:not([hidden]) :is(select, button)").focus();
      });
    });
  }

  // Each step loads the page again. Go on where the user was, unless the page now has the next step at its top.
  const frame = table.parentElement;
  form.addEventListener("submit", () => {
    if (anchor) sessionStorage.setItem("pointing", JSON.stringify([[...columns, ...rows].indexOf(anchor), frame.scrollLeft, frame.scrollTop]));
  });
  const left = JSON.parse(sessionStorage.getItem("pointing"));
  sessionStorage.removeItem("pointing");
  if (left) {
    const [index, across, down] = left;
    [...columns, ...rows][index]?.focus({ preventScroll: true });
    frame.scrollTo(across, down);
    if (document.querySelector("[role=alert]")) frame.scrollIntoView({ block: "nearest", behavior: "instant" });
  }
  role.addEventListener("change", show);
  show();
}
