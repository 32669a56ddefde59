// Small behaviours, each switched on by a data attribute.
"use strict";

const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
if (zone) document.cookie = `time_zone=${encodeURIComponent(zone)}; path=/; max-age=31536000; samesite=lax`;

document.addEventListener("click", (event) => {
  const { target } = event;
  const question = target.closest("[data-confirm]")?.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
  if (target.matches("[data-print]")) print();
  if (target.matches("[data-back]")) history.back();
  if (target.matches("[data-select]")) target.select();
  // The attribute's value, if it has one, is how the names of the boxes begin. Terms are never accepted by it.
  if (target.matches("[data-check-all], [data-check-none]")) {
    const prefix = target.dataset.checkAll ?? target.dataset.checkNone;
    for (const box of target.form.elements) {
      if (box.type === "checkbox" && box.name.startsWith(prefix)) box.checked = "checkAll" in target.dataset;
    }
  }
  if (target.matches("[data-empty-grid]")) {
    const inputs = target.form.querySelectorAll("[data-grid] input");
    for (const input of inputs) input.value = "";
    inputs[0].dispatchEvent(new Event("input", { bubbles: true }));
    inputs[0].focus();
  }
});

// data-shown-for="name=one,other" shows a field only while that select has one of those values.
for (const input of document.querySelectorAll("[data-shown-for]")) {
  const [name, values] = input.dataset.shownFor.split("=");
  const select = input.form.elements[name];
  const update = () => (input.closest(".field").hidden = !values.split(",").includes(select.value));
  select.addEventListener("change", update);
  update();
}

async function followJob(panel) {
  const status = panel.querySelector("[role=status]");
  for (let wait = 200; ; wait = Math.min(wait * 1.3, 2000)) {
    await new Promise((resolve) => setTimeout(resolve, wait));
    try {
      const response = await fetch(location.href, { headers: { Accept: "application/json" } });
      const job = await response.json();
      panel.querySelector("progress").value = job.progress;
      status.textContent = job.message;
      if (job.state === "done" || job.state === "failed") return location.reload();
    } catch {
      status.textContent = "The portal does not answer. Trying again…";
    }
  }
}
document.querySelectorAll("[data-job]").forEach(followJob);
