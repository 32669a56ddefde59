// Draws each .chart from the figure inside it, and opens a score's explanation over the page.
"use strict";

const config = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d"],
  toImageButtonOptions: { format: "png", scale: 2, filename: "chart" },
};

async function explain(url) {
  const response = await fetch(url).catch(() => null);
  const page = new DOMParser().parseFromString(response?.ok ? await response.text() : "", "text/html");
  const content = page.getElementById("explanation");
  if (!content) return location.assign(url); // signed out, say: that page explains itself
  document.querySelector("dialog")?.remove();
  const dialog = Object.assign(document.createElement("dialog"), { className: "explanation" });
  dialog.setAttribute("closedby", "any");
  dialog.setAttribute("aria-labelledby", "explanation-title");
  dialog.innerHTML = '<form method="dialog"><button class="btn btn-sm">Close</button></form>';
  dialog.append(...content.children);
  document.body.append(dialog);
  dialog.showModal();
}

async function draw(element) {
  const source = element.querySelector("script");
  if (!source) return;
  source.remove();
  const { data, layout } = JSON.parse(source.textContent);
  await Plotly.newPlot(element, data, layout, config);
  if (layout.meta?.fromEnd) element.parentElement.scrollLeft = element.scrollWidth;
  element.on("plotly_click", ({ points }) => points[0].customdata && explain(points[0].customdata));
  element.on("plotly_hover", ({ points }) => element.classList.toggle("clickable", Boolean(points[0].customdata)));
  element.on("plotly_unhover", () => element.classList.remove("clickable"));
}

// One at a time from the top, so that the page answers while the lower charts are drawn.
(async () => {
  for (const element of document.querySelectorAll(".chart")) {
    await draw(element);
    await new Promise((resolve) => setTimeout(resolve));
  }
  document.body.dataset.charts = "drawn";
})();

// On a phone, a row of tabs scrolls sideways.
for (const current of document.querySelectorAll(":is(.one-line, .samples) [aria-current]")) {
  const row = current.parentElement;
  row.scrollLeft = Math.max(0, current.getBoundingClientRect().right - row.getBoundingClientRect().right);
}

matchMedia("print").addEventListener("change", () => {
  for (const element of document.querySelectorAll(".js-plotly-plot")) Plotly.relayout(element, { autosize: true });
});

document.addEventListener("click", (event) => {
  const link = event.target.closest("a.score");
  if (link && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    explain(link.href);
  }
});
