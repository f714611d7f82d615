// Adds a row without the round trip that the button would otherwise make, and guards unsaved edits.
"use strict";

(() => {
  const form = document.getElementById("metadata");
  if (!form) return;
  let added = 0, unsaved = false;

  for (const button of form.querySelectorAll("button[name=add]")) {
    button.addEventListener("click", (event) => {
      event.preventDefault();
      const template = button.previousElementSibling, row = template.content.firstElementChild.cloneNode(true);
      const suffix = `-new-${++added}`;
      for (const element of [row, ...row.querySelectorAll("[id]")]) element.id += suffix;
      for (const label of row.querySelectorAll("label[for]")) label.htmlFor += suffix;
      row.ariaLabel = row.ariaLabel.replace(/^(.*) \d+$/, "new $1");
      template.before(row);
      row.querySelector("[id]").focus();
    });
  }

  form.addEventListener("input", () => { unsaved = true; });
  form.addEventListener("submit", () => { unsaved = false; });
  addEventListener("beforeunload", (event) => { if (unsaved) event.preventDefault(); });
})();
