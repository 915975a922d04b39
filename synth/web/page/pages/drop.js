// Sends the synth the files that are dropped on the page or picked.

import { button, make } from "../dom.js";
import { say } from "../message.js";

/** @typedef {[path: string, file: File]} Dropped */

export function takeDrops() {
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  addEventListener("dragleave", () => document.body.classList.remove("dropping"));
  addEventListener("drop", async (event) => {
    document.body.classList.remove("dropping");
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    const module = event.target instanceof Element ? event.target.closest("[data-module]") : null;
    const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
    const found = items.map((item) => {
      const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
      return entry?.isDirectory ? filesUnder(entry) : named(file ? [file] : []);
    });
    upload((await Promise.all(found)).flat(), module?.getAttribute("data-module") ?? "");
  });
}

export function filePicker() {
  const input = make("input", { type: "file", multiple: true, hidden: true });
  input.addEventListener("change", () => {
    upload(named([...(input.files ?? [])]), "");
    input.value = "";
  });
  return make(
    "div",
    { class: "picker" },
    button("Add files", () => input.click()),
    input,
  );
}

/**
 * @param {File[]} files
 * @returns {Dropped[]}
 */
const named = (files) => files.map((file) => [file.name, file]);

/**
 * @param {FileSystemEntry} entry
 * @returns {Promise<Dropped[]>}
 */
async function filesUnder(entry) {
  if (entry.name.startsWith(".")) return [];
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) =>
      /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject),
    );
    return [[entry.fullPath.slice(1), file]];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  const files = [];
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return files;
    for (const each of batch) files.push(...(await filesUnder(each)));
  }
}

/**
 * @param {Dropped[]} files
 * @param {string} module An audio file goes to the source that it was dropped on.
 */
function upload(files, module) {
  if (files.length === 0) return;
  const form = new FormData();
  for (const [path, file] of files) form.append("file", file, encodeURIComponent(path));
  // Unlike fetch, this tells how far it has got.
  const request = new XMLHttpRequest();
  request.open("POST", `files?module=${encodeURIComponent(module)}`);
  request.responseType = "json";
  request.upload.onprogress = ({ loaded, total }) =>
    say({ text: `Sending ${Math.round((100 * loaded) / total)}%`, kind: "news" });
  request.onloadend = () => {
    const text = request.response?.error ?? "the files did not arrive whole";
    say(request.status === 200 ? null : { text, kind: "trouble" });
  };
  request.send(form);
}
