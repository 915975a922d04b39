// Puts the page together.

import { iconButton, make, set } from "./dom.js";
import { editButtons, outputBar, save, soundBar } from "./header.js";
import { act, connect, send, setEditShown } from "./link.js";
import { lossNotice, messageLine } from "./message.js";
import { browsePage } from "./pages/browse.js";
import { takeDrops } from "./pages/drop.js";
import { editPage } from "./pages/edit.js";
import { stagePage } from "./pages/stage.js";
import { keyboard } from "./widgets/keyboard.js";
import { disarm } from "./widgets/sources.js";
import { Tabs } from "./widgets/tabs.js";

const pages = { Stage: stagePage(), Browse: browsePage(), Edit: editPage() };
const keys = keyboard();
const keysButton = iconButton("keys", "Keyboard", () => showKeys(Boolean(keys.hidden)));
/** @type {Record<string, boolean>} */
const hasKeys = { Stage: false, Browse: true, Edit: true };
const tabs = new Tabs("Pages", pages, (name) => {
  history.replaceState(null, "", `#${name.toLowerCase()}`);
  document.body.dataset.page = name;
  disarm();
  showKeys(hasKeys[name]);
  setEditShown(name === "Edit");
  if (name === "Browse") send({ do: "refresh" });
});

/** @param {boolean} isShown */
function showKeys(isShown) {
  hasKeys[tabs.chosen] = isShown;
  keys.hidden = !isShown;
  set(keysButton, { "aria-pressed": isShown });
}

function followAddress() {
  const named = Object.keys(pages).find((name) => `#${name.toLowerCase()}` === location.hash);
  tabs.choose(named ?? "Stage");
}

/** @param {KeyboardEvent} event */
function takeShortcut(event) {
  if (event.target instanceof HTMLInputElement || document.querySelector("dialog")) return;
  const key = event.ctrlKey || event.metaKey ? event.key.toLowerCase() : "";
  if (event.key === "Escape") {
    disarm();
    act({ do: "cancel" });
  } else if (key === "z" || key === "y") {
    act({ do: key === "y" || event.shiftKey ? "redo" : "undo" });
  } else if (key === "s") {
    save();
  } else {
    return;
  }
  event.preventDefault();
}

const instrument = make(
  "div",
  { class: "instrument" },
  make("nav", { class: "row" }, tabs.element, keysButton),
  soundBar(() => tabs.choose("Browse")),
  editButtons(),
  outputBar(),
  make("main", {}, ...Object.values(pages)),
  messageLine(),
  keys,
);
document.body.append(instrument, lossNotice(instrument));
addEventListener("hashchange", followAddress);
addEventListener("keydown", takeShortcut);
followAddress();
takeDrops();
connect();
