// The Stage page, for a phone or a tablet on a music stand.

import { arrange, button, icon, iconButton, make, refill, set, write } from "../dom.js";
import { act, watch } from "../link.js";
import { card, moduleView, Widgets } from "../widgets/module.js";
import { setList } from "./set_list.js";

export function stagePage() {
  const tap = button("Tap tempo", () => act({ do: "tap" }));
  const master = moduleView("master", { faders: ["master.volume_db"] });
  master.append(tap);
  const columns = [
    [card("Parts", mixer()), card("Macros", moduleView("macros"))],
    [transport(), card("Master", master)],
    [setList(), footswitches()],
  ];
  const below = columns.map((cards) => make("div", { class: "column" }, ...cards));
  return make("div", { class: "stage" }, names(), ...below);
}

function names() {
  const [caption, now] = [make("p", { class: "caption" }), make("h1")];
  const [details, notes] = [make("p", { class: "details" }), make("p", { class: "notes" })];
  const next = make("strong");
  const face = make("span", {}, make("span", { class: "caption" }, "Next"), next);
  const forward = button(face, () => act({ do: "next" }), { class: "following" });
  forward.append(icon("next"));
  watch("stage", (stage) => {
    const { playing, songs, listName } = stage;
    write(caption, playing === null ? "Now" : `${listName} · ${playing + 1} of ${songs.length}`);
    write(now, stage.now);
    write(next, stage.next);
    write(notes, stage.notes.join("\n"));
    details.replaceChildren(...stage.details.map((each) => make("span", {}, each)));
    now.classList.toggle("long", stage.now.length > 18);
  });
  const back = iconButton("previous", "The song before", () => act({ do: "previous" }));
  const present = make(
    "div",
    { class: "present", "aria-live": "polite" },
    caption,
    now,
    details,
    notes,
  );
  const steps = make("div", { class: "row" }, back, forward);
  return make(
    "section",
    { class: "names", "aria-label": "This song and the next" },
    present,
    steps,
  );
}

function mixer() {
  const widgets = new Widgets("mixer", () => true);
  const element = make("div", { class: "module mixer" });
  watch("module:mixer", ({ controls, accent }) => {
    element.style.setProperty("--accent", accent);
    widgets.show(controls);
    const partOf = (/** @type {Control} */ control) => control.key.split(".")[0];
    const rows = [...new Set(controls.map(partOf))].map((part, index) => {
      const row = element.children[index] ?? make("div", { class: "row" });
      arrange(row, widgets.elementsOf(controls.filter((each) => partOf(each) === part)));
      return row;
    });
    arrange(element, rows);
  });
  return element;
}

function transport() {
  const play = iconButton("play", "Play", () => act({ do: "play" }));
  const title = make("span", { class: "title" });
  const buttons = [
    iconButton("rewind", "Rewind", () => act({ do: "rewind" })),
    play,
    iconButton("loop", "Mark a loop", () => act({ do: "mark_loop" })),
  ];
  const without = ["playing", "sounds"];
  const controls = moduleView("transport", { faders: ["position"], without });
  watch("status", ({ song, isPlaying }) => {
    write(title, song ?? "No backing. Choose one in Browse.");
    if (play.getAttribute("aria-pressed") !== String(isPlaying)) {
      play.replaceChildren(icon(isPlaying ? "pause" : "play"));
    }
    set(play, { "aria-pressed": isPlaying });
    for (const each of buttons) each.disabled = song === null;
    controls.hidden = song === null;
  });
  return card("Backing", make("div", { class: "row transport" }, ...buttons, title), controls);
}

function footswitches() {
  const list = make("div", { class: "module list" });
  watch("footswitches", (switches) => {
    const rows = switches.map(({ key, help, knob, isLearning }) => {
      const face = isLearning ? "Press it…" : (knob ?? "Learn");
      const learn = button(face, () => act({ do: "learn", footswitch: key }), {
        "aria-label": `Learn a footswitch that ${help}`,
        "aria-pressed": isLearning,
      });
      const forget = iconButton("close", `Forget the footswitch that ${help}`, () =>
        act({ do: "forget", footswitch: key }),
      );
      forget.disabled = !knob;
      return make("div", { class: "row" }, make("span", { class: "title" }, help), learn, forget);
    });
    refill(list, rows);
  });
  return make("details", { class: "card" }, make("summary", {}, "Footswitches"), list);
}
