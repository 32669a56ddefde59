// The editors of a budget and of a report: they add and remove rows, and show only the fields that apply.
"use strict";

function editBudget(form, changed) {
  const [inputs, pairs] = ["[data-inputs]", "[data-pairs]"].map((list) => form.querySelector(list));
  const { equation, unit, relative, value, symbol } = form.elements;
  const show = (field, isShown) => (field.closest(".field").hidden = !isShown);
  const hasEquation = () => equation.value.trim() !== "";

  // A hidden field keeps what was typed in it, in case the choice is changed back.
  const update = () => {
    const unused = hasEquation() ? "-sensitivity" : "-symbol";
    const isRelative = hasEquation() && relative.checked;
    show(value, !hasEquation());
    show(symbol, hasEquation());
    show(relative, hasEquation());
    show(unit, !isRelative);
    form.querySelector("#id_unit_helptext").textContent = hasEquation() ? "Such as mg/L" : "% if relative";
    form.querySelector("[data-with-equation]").hidden = !hasEquation() || isRelative;
    form.querySelector("[data-with-relative]").hidden = !isRelative;
    form.querySelector("[data-without-equation]").hidden = hasEquation();
    const names = [...inputs.children].map((row, index) => {
      const field = (name) => row.querySelector(`[name$=-${name}]`);
      const kind = field("distribution").value;
      row.querySelector("legend").textContent = `Input ${index + 1}`;
      field("value").placeholder = hasEquation() && !isRelative && kind !== "budget" ? "" : "optional";
      field("unit").placeholder = hasEquation() || ["readings", "calibration_line"].includes(kind) ? "" : unit.value;
      for (const each of row.querySelectorAll("[data-kinds]")) show(each, each.dataset.kinds.split(" ").includes(kind) && !each.name.endsWith(unused));
      // In a budget in %, every input is relative already.
      if (!hasEquation() && unit.value.trim() === "%" && !field("relative").checked) show(field("relative"), false);
      return [field("name").value || `Input ${index + 1}`, row.querySelector("[name=row]").value];
    });
    for (const select of pairs.querySelectorAll("select")) {
      const chosen = select.value;
      select.replaceChildren(new Option("Choose…", ""), ...names.map(([name, key]) => new Option(name, key, false, key === chosen)));
    }
    [...pairs.children].forEach((row, index) => (row.querySelector("legend").textContent = `Correlation ${index + 1}`));
  };

  // Numbers are not used again, so that a correlation never passes to another input.
  let number = 0;
  for (const [kind, list] of Object.entries({ input: inputs, pair: pairs })) {
    const add = form.querySelector(`[data-add=${kind}]`);
    add.addEventListener("click", () => {
      do number += 1;
      while (form.querySelector(`[type=hidden][value=${kind}${number}]`));
      const row = form.querySelector(`template[data-spare=${kind}]`).content.firstElementChild.cloneNode(true);
      for (const element of row.querySelectorAll("*")) {
        for (const attribute of element.attributes) attribute.value = attribute.value.replace("spare-row", `${kind}${number}`);
      }
      list.append(row);
      update();
      row.querySelector(".field :is(input, select)").focus();
    });
    list.addEventListener("click", ({ target }) => {
      if (!target.matches("[data-remove]")) return;
      target.closest("fieldset").remove();
      changed();
      update();
      add.focus({ preventScroll: true });
    });
  }

  // Without an equation, % means relative; with one, it would be the result's unit. So it is never left to change its meaning.
  let hadEquation = hasEquation();
  let isUnitOffered = "offeredUnit" in form.dataset;
  unit.addEventListener("input", () => (isUnitOffered = false));
  equation.addEventListener("input", () => {
    if (!hadEquation && hasEquation() && unit.value.trim() === "%") {
      const hasFigures = [...inputs.querySelectorAll("[name$=_uncertainty], [name$=-half_width]")].some((field) => field.value);
      if (isUnitOffered) unit.value = "";
      else if (hasFigures) {
        relative.checked = true;
        for (const row of inputs.children) row.querySelector("[name$=-relative]").checked ||= !row.querySelector("[name$=-unit]").value;
      }
    } else if (hadEquation && !hasEquation() && (relative.checked || (isUnitOffered && !unit.value))) unit.value = "%";
    hadEquation = hasEquation();
  });
  relative.addEventListener("input", () => {
    if (!relative.checked && unit.value.trim() === "%") unit.value = "";
  });
  form.addEventListener("input", update);
  update();
}

{
  const form = document.querySelector("form[data-owner]");
  let unsaved = "unsaved" in form.dataset;
  const changed = () => (unsaved = true);
  if ("budget" in form.dataset) editBudget(form, changed);

  // A picture belongs to the owner of its text.
  const tools = form.querySelector("[data-editor-tools]").dataset;
  const nameOwner = () => {
    const owner = form.elements.owner?.value ?? form.dataset.owner;
    for (const url of ["previewUrl", "pictureUrl"]) tools[url] = `${tools[url].split("?")[0]}?owner=${owner}`;
  };
  form.elements.owner?.addEventListener("change", nameOwner);
  nameOwner();

  form.addEventListener("input", changed);
  form.addEventListener("submit", () => (unsaved = false));
  addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
  form.querySelector("[aria-invalid]")?.focus();
}
