// The message line, and the notice that the connection is lost.

import { button, make, set, write } from "./dom.js";
import { act, events, pieces, watch } from "./link.js";

const SHOWN_MS = 8000;

const text = make("span", { role: "status" });
const dismiss = button("", () => {
  if (own) say(null);
  else act({ do: "cancel" });
});
const line = make("div", { class: "message", "data-kind": "none" }, text, dismiss);
/** @type {Message | null} One for this page alone. It comes before the synth's. */
let own = null;
let timer = 0;

/** @param {Message | null} message */
export function say(message) {
  own = message;
  clearTimeout(timer);
  if (own) timer = setTimeout(() => say(null), SHOWN_MS);
  draw();
}

function draw() {
  const message = own ?? pieces.status?.message;
  write(text, message?.text ?? "");
  write(dismiss, message?.kind === "wait" ? "Cancel" : "OK");
  set(line, { "data-kind": message?.kind ?? "none" });
  dismiss.hidden = !message || message.kind === "news";
}

export function messageLine() {
  watch("status", draw);
  events.addEventListener("refused", (event) =>
    say({ text: /** @type {CustomEvent} */ (event).detail, kind: "trouble" }),
  );
  return line;
}

/** @param {HTMLElement} instrument It cannot be touched meanwhile. */
export function lossNotice(instrument) {
  const notice = make("div", { class: "lost", role: "alert" });
  events.addEventListener("lost", () => {
    write(notice, "The connection to the synth is lost. Trying again…");
    instrument.inert = true;
    document.querySelector("dialog")?.close();
  });
  events.addEventListener("found", () => {
    write(notice, "");
    say(null);
    instrument.inert = false;
  });
  return notice;
}
