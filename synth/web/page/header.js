// The bar that is on every page: the sound, undo and saving, the meters, record and panic.

import { button, iconButton, make, set, write } from "./dom.js";
import { act, ask, pieces, watch } from "./link.js";
import { askForName } from "./widgets/dialogs.js";
import { meters } from "./widgets/displays.js";

function saveAs() {
  const { nameToOffer = "", subject } = pieces.head ?? {};
  askForName("Save as", nameToOffer, { do: "save", subject });
}

/** A sound of the user's own goes back to its file. */
export function save() {
  const { isOwn, name, subject } = pieces.head ?? {};
  if (isOwn) ask({ do: "save", name, mayReplace: false, subject }).catch(saveAs);
  else saveAs();
}

/** @param {() => void} browse */
export function soundBar(browse) {
  const name = button("", browse, { class: "name", title: "Browse the sounds" });
  watch("head", (head) => {
    write(name, head.name);
    set(name, { "data-edited": head.isEdited });
    document.title = `${head.name} · livesynth`;
  });
  const back = iconButton("previous", "Previous sound", () => act({ do: "previous" }));
  const forward = iconButton("next", "Next sound", () => act({ do: "next" }));
  return make("div", { class: "sound-bar" }, back, name, forward);
}

export function editButtons() {
  const undo = iconButton("undo", "Undo", () => act({ do: "undo" }));
  const redo = iconButton("redo", "Redo", () => act({ do: "redo" }));
  const saveHere = button("Save", save);
  watch("head", ({ canUndo, canRedo, isOwn }) => {
    [undo.disabled, redo.disabled, saveHere.hidden] = [!canUndo, !canRedo, !isOwn];
  });
  return make("div", { class: "row edits" }, undo, redo, saveHere, button("Save as", saveAs));
}

export function outputBar() {
  const time = make("span");
  const record = button(time, () => act({ do: "record" }), {
    class: "record",
    "aria-label": "Record",
  });
  const load = make("small");
  watch("status", (status) => {
    write(time, status.recording ?? "Rec");
    set(record, { "aria-pressed": status.recording !== null });
    write(load, `load ${status.load}${status.underruns ? ` · ${status.underruns} late` : ""}`);
    set(load, { "data-heavy": status.isHeavy, title: `${status.underruns} underruns` });
  });
  const panic = button("Panic", () => act({ do: "panic" }), { class: "panic" });
  const readings = make("div", { class: "readings" }, meters(), load);
  return make("div", { class: "row output" }, readings, record, panic);
}
