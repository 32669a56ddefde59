// Gives each textarea[data-editor] the tools of parts/editor.html. Only the server reads the text.
"use strict";

const PREVIEW_DELAY = 400; // milliseconds after the last key

function addEditor(area, template) {
  const [tools, notice, preview] = template.content.cloneNode(true).children;
  const chooser = tools.querySelector("input[type=file]");
  area.before(tools);
  area.after(notice, preview);

  async function post(url, name, value) {
    const body = new FormData();
    body.set("csrfmiddlewaretoken", area.form.elements.csrfmiddlewaretoken.value);
    body.set(name, value);
    notice.textContent = "";
    const response = await fetch(url, { method: "POST", body, redirect: "error" }).catch(() => null);
    if (response?.ok) return response;
    notice.textContent = "The portal did not take this. It may be too large, or you may have to sign in again in another tab.";
    return null;
  }

  async function refresh() {
    if (preview.hidden) return;
    const typed = area.value;
    const html = await (await post(template.dataset.previewUrl, "text", typed))?.text();
    if (html && typed === area.value) preview.innerHTML = html;
  }

  // Replaces the selection, and puts the cursor so many characters before the end of what is new.
  function insert(text, back = 0) {
    area.focus();
    // Unlike setRangeText, this can be undone.
    if (!document.execCommand("insertText", false, text)) area.setRangeText(text, area.selectionStart, area.selectionEnd, "end");
    area.selectionStart = area.selectionEnd = area.selectionEnd - back;
    area.dispatchEvent(new Event("input"));
  }

  const selected = () => area.value.slice(area.selectionStart, area.selectionEnd);
  const newLine = () => (/(^|\n)$/.test(area.value.slice(0, area.selectionStart)) ? "" : "\n");

  function wrap(before, after) {
    const [, left, words, right] = selected().match(/^(\s*)(.*?)(\s*)$/s);
    insert(left + before + words + after + right, words ? 0 : after.length);
  }

  function markLines(mark) {
    area.selectionStart = area.value.slice(0, area.selectionStart).lastIndexOf("\n") + 1;
    insert(mark + selected().replace(/\n(?=.)/g, `\n${mark}`));
  }

  async function upload(file) {
    const answer = await (await post(template.dataset.pictureUrl, "file", file))?.json();
    if (answer?.refusal) notice.textContent = `${file.name}: ${answer.refusal}`;
    if (!answer?.line) return;
    area.selectionStart = area.selectionEnd;
    insert(`${newLine()}${answer.line}\n`, answer.line.length - 1);
  }

  tools.addEventListener("click", ({ target }) => {
    const button = target.closest("button");
    if (!button) return;
    const { dataset } = button;
    if (dataset.before) wrap(dataset.before, dataset.after);
    if (dataset.lines) markLines(dataset.lines);
    if ("picture" in dataset) chooser.click();
    if ("preview" in dataset) {
      preview.hidden = !preview.hidden;
      button.setAttribute("aria-pressed", !preview.hidden);
      refresh();
    }
  });
  tools.addEventListener("change", async ({ target }) => {
    if (target !== chooser) insert(target.value);
    else if (chooser.files.length) await upload(chooser.files[0]);
    target.value = "";
  });
  area.addEventListener("paste", (event) => {
    // A spreadsheet offers a picture of its cells too, so text comes first.
    const text = event.clipboardData.getData("text/plain");
    const [file] = event.clipboardData.files;
    if (!text && file) upload(file);
    else if (/\t.*\r?\n.*\t/.test(text) && newLine()) insert("\n");
  });
  let timer;
  area.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(refresh, PREVIEW_DELAY);
  });
}

for (const template of document.querySelectorAll("[data-editor-tools]")) {
  for (const area of template.closest("form").querySelectorAll("[data-editor]")) addEditor(area, template);
}
