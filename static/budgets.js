// The budget editor: adds and removes inputs, and shows only the fields that apply.
"use strict";

{
  const form = document.querySelector("[data-budget]");
  const inputs = form.querySelector("[data-inputs]");
  const add = form.querySelector("[data-add]");
  let unsaved = "unsaved" in form.dataset;

  // A hidden field keeps what was typed in it, in case the choice is changed back.
  const update = () => {
    const hasEquation = form.elements.equation.value.trim() !== "";
    const unused = hasEquation ? "-sensitivity" : "-symbol";
    form.elements.value.closest(".field").hidden = hasEquation;
    form.querySelector("[data-with-equation]").hidden = !hasEquation;
    form.querySelector("[data-without-equation]").hidden = hasEquation;
    [...inputs.children].forEach((row, index) => {
      const kind = row.querySelector("[name$=-distribution]").value;
      row.querySelector("legend").textContent = `Input ${index + 1}`;
      row.querySelector("[name$=-value]").placeholder = hasEquation && kind !== "budget" ? "" : "optional";
      row.querySelector("[name$=-unit]").placeholder = hasEquation || kind === "readings" ? "" : form.elements.unit.value;
      for (const field of row.querySelectorAll("[data-kinds]")) {
        field.closest(".field").hidden = !field.dataset.kinds.split(" ").includes(kind) || field.name.endsWith(unused);
      }
      // In a budget in %, every input is relative already.
      const relative = row.querySelector("[name$=-relative]");
      if (!hasEquation && form.elements.unit.value.trim() === "%" && !relative.checked) relative.closest(".field").hidden = true;
    });
  };

  add.addEventListener("click", () => {
    let number = inputs.children.length + 1;
    while (form.elements[`input${number}-name`]) number += 1;
    const row = form.querySelector("template").content.firstElementChild.cloneNode(true);
    for (const element of row.querySelectorAll("*")) {
      for (const attribute of element.attributes) attribute.value = attribute.value.replace("spare-row", `input${number}`);
    }
    inputs.append(row);
    update();
    row.querySelector("[name$=-name]").focus();
  });

  inputs.addEventListener("click", ({ target }) => {
    if (!target.matches("[data-remove]")) return;
    target.closest("[data-input]").remove();
    unsaved = true;
    update();
    add.focus({ preventScroll: true });
  });

  form.addEventListener("input", () => {
    unsaved = true;
    update();
  });
  form.addEventListener("submit", () => (unsaved = false));
  addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
  update();
  form.querySelector("[aria-invalid]")?.focus();
}
