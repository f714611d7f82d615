// Small comforts for every page. Each page works without them.
"use strict";

// Times are written in UTC, and shown in the reader's own zone.
for (const time of document.querySelectorAll("time[datetime]")) {
  if (!time.textContent.endsWith("UTC")) continue;
  time.title = time.textContent;
  time.textContent = new Date(time.dateTime).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
}

// A button with data-confirm asks first.
document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});
