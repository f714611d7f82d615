// Uploads dropped or chosen files to the folder's PUT route, a few at a time.
"use strict";

(() => {
  const zone = document.getElementById("upload");
  if (!zone) return;
  const parallel = 4, attempts = 3, listedFailures = 50;
  const bar = zone.querySelector("progress"), state = document.getElementById("upload-state");
  const failures = document.getElementById("upload-failures");
  // An item is {path, read}, where read gives its File.
  let waiting = [], failed = [], running = 0, finished = 0, total = 0;
  const underWay = new Map(); // from an item to the share of it that has been sent

  function add(items) {
    if (!items.length) {
      if (!running) state.textContent = "There were no files in that.";
      return;
    }
    if (!running) finished = total = 0;
    const paths = new Set(items.map((item) => item.path));
    failed = failed.filter((item) => !paths.has(item.path)); // One that is dropped again starts afresh.
    waiting = items.reverse().concat(waiting);
    total += items.length;
    while (running < parallel && waiting.length) work();
  }

  async function work() {
    running++;
    for (let item; (item = waiting.pop()); finished++) {
      try {
        await send(item);
      } catch (error) {
        failed.push({ ...item, reason: error.message });
      }
      underWay.delete(item);
    }
    if (--running === 0) end();
  }

  async function send(item) {
    const file = await item.read();
    for (let attempt = 1; ; attempt++) {
      const reply = await put(item, file);
      if (reply.status === 200) return;
      if (![0, 429, 502, 503, 504].includes(reply.status) || attempt === attempts) throw new Error(explain(reply));
      await new Promise((resume) => setTimeout(resume, 1000 * attempt));
    }
  }

  // XMLHttpRequest, because fetch does not report an upload's progress.
  function put(item, file) {
    return new Promise((resolve) => {
      const call = new XMLHttpRequest();
      call.open("PUT", zone.dataset.files + item.path.split("/").map(encodeURIComponent).join("/"));
      call.responseType = "json";
      call.upload.onprogress = (event) => show(item, event.loaded / (event.total || 1));
      call.onloadend = () => resolve(call);
      show(item, 0);
      call.send(file);
    });
  }

  function explain(reply) {
    if (reply.status === 401) return "You were signed out. Sign in from another tab, then try again.";
    if (reply.status === 0) return "The connection broke, the file could not be read, or it is more than your quota allows.";
    return reply.response?.reason ?? `The server answered ${reply.status}.`;
  }

  let spoken = 0;
  function show(item, share) {
    underWay.set(item, share);
    Object.assign(bar, { hidden: false, max: total, value: [...underWay.values()].reduce((a, b) => a + b, finished) });
    if (Date.now() - spoken < 1000) return; // A screen reader reads out every change.
    spoken = Date.now();
    state.textContent = `Uploading: ${finished} of ${total} files done. Keep this page open.`;
  }

  function end() {
    bar.hidden = true;
    if (!failed.length) return location.replace(`${location.pathname}?done=upload`);
    state.textContent = `${failed.length} of ${total} could not be uploaded.`;
    failures.querySelector("ul").replaceChildren(...failed.slice(0, listedFailures).map(({ path, reason }) =>
      Object.assign(document.createElement("li"), { textContent: `${path}: ${reason}` })));
    failures.hidden = false;
    showWhatArrived().catch(() => state.append(" Load the page again to see what arrived."));
  }

  // A reload would forget the failures, so only the list is replaced.
  async function showWhatArrived() {
    const reply = await fetch(location.pathname);
    const listing = new DOMParser().parseFromString(await reply.text(), "text/html").getElementById("listing");
    document.getElementById("listing").replaceChildren(...listing.childNodes);
  }

  // walk collects what is at or below a dropped entry. What cannot be read becomes an item that fails.
  async function walk(entry, path, items) {
    if (entry.isFile) return items.push({ path, read: () => new Promise((resolve, reject) => entry.file(resolve, reject)) });
    const reader = entry.createReader();
    try {
      // A reader gives a directory in batches, and an empty one at the end.
      for (let batch; (batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject))).length; ) {
        for (const child of batch) await walk(child, path ? `${path}/${child.name}` : child.name, items);
      }
    } catch {
      items.push({ path: path || entry.name, read: () => Promise.reject(new Error("This folder could not be read. Drop it again.")) });
    }
  }

  // The whole page takes a drop, since a near miss would otherwise open the file.
  document.addEventListener("dragover", (event) => { event.preventDefault(); zone.classList.add("over"); });
  document.addEventListener("dragleave", () => zone.classList.remove("over"));
  document.addEventListener("drop", async (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean), items = [];
    // A folder that is dropped alone is the dataset, so what it holds goes to the top.
    for (const entry of entries) await walk(entry, entries.length === 1 && entry.isDirectory ? "" : entry.name, items);
    add(items);
  });

  for (const button of zone.querySelectorAll("[data-opens]")) {
    const input = document.getElementById(button.dataset.opens);
    button.addEventListener("click", () => input.click());
    input.addEventListener("change", () => {
      add([...input.files].map((file) => ({ path: file.webkitRelativePath.replace(/^[^/]*\//, "") || file.name, read: () => file })));
      input.value = "";
    });
  }
  failures.querySelector("button").addEventListener("click", () => {
    failures.hidden = true;
    add(failed.splice(0));
  });
  addEventListener("beforeunload", (event) => { if (running) event.preventDefault(); });
  zone.hidden = false;
})();
