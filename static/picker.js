// Turns a grid's cells for answers into lists to pick from, with search. They stay inputs, so pasting and drafts work as ever.
"use strict";

{
  const SHORT = 12; // so few answers need no search, and so no keyboard on a phone
  const MOST_SHOWN = 200;
  const ROOM = 280; // the list's greatest height, in pixels
  const keyOf = (text) => text.normalize("NFKC").toLowerCase().replace(/\s/g, "");
  const wordsOf = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().split(/[\s.]+/).filter(Boolean);
  const box = Object.assign(document.createElement("div"), { id: "picker", className: "picker", role: "listbox", hidden: true, tabIndex: -1 });
  const lists = new Map();
  let input, shown = [], active = -1;

  for (const cell of document.querySelectorAll("input[data-answers]")) {
    const list = cell.list;
    if (!lists.has(list.id)) {
      lists.set(list.id, [...list.options].map(({ value, dataset }) => ({
        value, words: wordsOf(value), keys: [value, ...(dataset.also.split("\t").filter(Boolean))].map(keyOf),
      })));
    }
    cell.dataset.answers = list.id;
    cell.removeAttribute("list"); // the browser's own list is for pages without scripts
    Object.assign(cell, { role: "combobox", ariaExpanded: "false", ariaAutoComplete: "list", autocapitalize: "none" });
    cell.setAttribute("aria-controls", box.id);
    cell.placeholder = list.options.length > SHORT ? "Search or choose" : "Choose";
    if (list.options.length <= SHORT) cell.inputMode = "none";
  }
  document.body.append(box);

  // The answer itself comes first, then those whose words begin as the typed ones do, as for "l. mono", and then the rest.
  function matches(answers, text) {
    const key = keyOf(text), typed = wordsOf(text);
    const rank = ({ keys, words }) => [
      keys.includes(key),
      keys[0].startsWith(key),
      typed.every((start) => words.some((word) => word.startsWith(start))),
      keys.some((each) => each.includes(key)),
    ].indexOf(true);
    return answers.map((answer) => [rank(answer), answer]).filter(([place]) => place >= 0).sort(([a], [b]) => a - b).map(([, answer]) => answer);
  }

  function open(cell, text) {
    input = cell;
    const found = matches(lists.get(cell.dataset.answers), text);
    if (text && found.length === 1 && found[0].value === cell.value) return close();
    const present = found.findIndex(({ keys }) => keys.includes(keyOf(cell.value)));
    shown = found.slice(0, Math.max(MOST_SHOWN, present + 1));
    box.replaceChildren(...shown.map(({ value }, index) => Object.assign(document.createElement("div"), { id: `pick-${index}`, role: "option", textContent: value })));
    const remark = found.length ? found.length > shown.length && `${found.length - shown.length} more: type to search` : "No answer is like this";
    if (remark) box.append(Object.assign(document.createElement("p"), { textContent: remark }));
    box.hidden = false;
    cell.ariaExpanded = "true";
    box.ariaLabel = cell.ariaLabel;
    place();
    // Enter takes an answer unasked only if no other could be meant.
    mark(present < 0 && found.length === 1 ? 0 : present);
  }

  function place() {
    if (box.hidden) return;
    const cell = input.getBoundingClientRect();
    const below = visualViewport.offsetTop + visualViewport.height - cell.bottom, above = cell.top - visualViewport.offsetTop;
    const goesUp = below < Math.min(box.scrollHeight, ROOM) && above > below;
    box.style.minWidth = `${cell.width}px`;
    box.style.maxHeight = `${Math.min(ROOM, (goesUp ? above : below) - 4)}px`;
    box.style.top = `${goesUp ? cell.top - box.offsetHeight : cell.bottom}px`;
    box.style.left = `${Math.max(0, Math.min(cell.left, document.documentElement.clientWidth - box.offsetWidth))}px`;
  }

  function mark(index) {
    active = index;
    shown.forEach((_, each) => (box.children[each].ariaSelected = String(each === index)));
    if (index < 0) return input.removeAttribute("aria-activedescendant");
    input.setAttribute("aria-activedescendant", `pick-${index}`);
    box.children[index].scrollIntoView({ block: "nearest" });
  }

  function close() {
    box.hidden = true;
    input.ariaExpanded = "false";
    input.removeAttribute("aria-activedescendant");
  }

  function pick(index) {
    input.value = shown[index].value;
    input.dispatchEvent(new Event("input", { bubbles: true }));
    close();
  }

  const isPicker = (target) => target.matches?.("input[data-answers]");
  document.addEventListener("click", ({ target }) => isPicker(target) && (box.hidden ? open(target, "") : close()));
  document.addEventListener("input", ({ target }) => isPicker(target) && open(target, target.value.trim()));
  document.addEventListener("focusout", ({ target }) => target === input && close());
  // Before the grid, whose arrow keys move between rows while the list is closed.
  document.addEventListener("keydown", (event) => {
    if (!isPicker(event.target)) return;
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (box.hidden) {
      if (!((event.altKey && step) || (event.key === " " && !event.target.value))) return;
      open(event.target, "");
    } else if (step && shown.length) {
      mark(active < 0 && step < 0 ? shown.length - 1 : (active + step + shown.length) % shown.length);
    } else if (event.key === "Escape") {
      close();
    } else {
      if (["Enter", "Tab"].includes(event.key) && active >= 0) pick(active);
      return;
    }
    event.preventDefault();
    event.stopPropagation();
  }, true);
  box.addEventListener("mousedown", (event) => event.preventDefault()); // the cell keeps the focus
  box.addEventListener("click", ({ target }) => target.role === "option" && pick([...box.children].indexOf(target)));
  addEventListener("scroll", ({ target }) => target === box || place(), true);
  visualViewport.addEventListener("resize", place);
}
