// The keys: on the screen for several fingers, and on the computer's keyboard.

import { clamp, iconButton, make, onDrag, percent, write } from "../dom.js";
import { events, send, watch } from "../link.js";

const NAMES = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
// By their places, so that any layout of letters makes a piano.
const CODES = [..."AWSEDFTGYHUJKOLP"].map((letter) => `Key${letter}`).concat("Semicolon");
const NARROWEST_KEY_PX = 36;
const [USUAL_VELOCITY, SOFTEST_VELOCITY] = [100, 40];
const [MIDDLE_C, HIGHEST_C, HIGHEST_NOTE] = [60, 108, 127];

/** @type {Map<string | number, number>} The note under each finger or computer key. */
const held = new Map();

/** @param {number} note */
const nameOf = (note) => `${NAMES[note % 12]}${Math.floor(note / 12) - 1}`;

export function keyboard() {
  const keys = make("div", { class: "keys" });
  const octave = make("span", { class: "label" });
  let homeNote = MIDDLE_C;
  /** @type {number[]} */
  let sounding = [];

  const light = () => {
    for (const key of /** @type {HTMLElement[]} */ ([...keys.children])) {
      const note = Number(key.dataset.note);
      key.classList.toggle("down", [...held.values()].includes(note));
      key.classList.toggle("lit", sounding.includes(note));
    }
  };
  /** @param {string | number} holder */
  const lift = (holder) => {
    const note = held.get(holder);
    held.delete(holder);
    if (note === undefined || [...held.values()].includes(note)) return;
    send({ do: "note", note, velocity: 0 });
    light();
  };
  /**
   * @param {string | number} holder
   * @param {number} note
   * @param {number} velocity
   */
  const press = (holder, note, velocity) => {
    if (held.get(holder) === note || note > HIGHEST_NOTE) return;
    const before = held.get(holder);
    send({ do: "note", note, velocity });
    // The new note comes first, so that a slide is legato.
    if (before !== undefined) held.set("slid from", before);
    held.set(holder, note);
    lift("slid from");
    light();
  };
  const liftAll = () => [...held.keys()].forEach(lift);
  const layOut = () => {
    write(octave, nameOf(homeNote));
    keys.replaceChildren(...keysFor(homeNote, Math.floor(keys.clientWidth / NARROWEST_KEY_PX)));
    light();
  };
  /** @param {number} octaves */
  const shift = (octaves) => {
    homeNote = Math.max(0, Math.min(homeNote + 12 * octaves, HIGHEST_C));
    layOut();
  };

  onDrag(keys, (down) => {
    /** @param {PointerEvent} event */
    const move = ({ clientX, clientY, pointerId }) => {
      const key = document.elementFromPoint(clientX, clientY);
      if (!(key instanceof HTMLElement && key.dataset.note)) return lift(pointerId);
      const { top, height } = key.getBoundingClientRect();
      const velocity =
        SOFTEST_VELOCITY + clamp((clientY - top) / height) * (127 - SOFTEST_VELOCITY);
      press(pointerId, Number(key.dataset.note), Math.round(velocity));
    };
    move(down);
    return { move, end: () => lift(down.pointerId) };
  });
  keys.addEventListener("contextmenu", (event) => event.preventDefault());
  addEventListener("keydown", (event) => {
    // macOS sends no key-up while its command key is down.
    if (event.metaKey) liftAll();
    const isTyped = event.target instanceof HTMLInputElement && event.target.type !== "file";
    const octaves = { KeyZ: -1, KeyX: 1 }[event.code];
    if (isTyped || event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented) return;
    if (!octaves && !CODES.includes(event.code)) return;
    event.preventDefault();
    if (event.repeat) return;
    if (octaves) shift(octaves);
    else press(event.code, homeNote + CODES.indexOf(event.code), USUAL_VELOCITY);
  });
  addEventListener("keyup", (event) => lift(event.code));
  addEventListener("blur", liftAll);
  document.addEventListener("visibilitychange", liftAll);
  events.addEventListener("lost", liftAll);
  watch("displays", (displays) => {
    sounding = displays.keys;
    light();
  });
  new ResizeObserver(layOut).observe(keys);

  const octaves = make(
    "div",
    { class: "octaves" },
    iconButton("up", "Octave up", () => shift(1)),
    octave,
    iconButton("down", "Octave down", () => shift(-1)),
  );
  return make("section", { class: "keyboard", "aria-label": "Keyboard" }, octaves, keys);
}

/**
 * @param {number} homeNote It stands near the middle, on a screen that is wide enough.
 * @param {number} room For this many white keys.
 */
function keysFor(homeNote, room) {
  const keys = [];
  const count = Math.max(room, 8);
  let whites = 0;
  let note = Math.max(homeNote - 12 * Math.floor((count - 1) / 14), 0);
  for (; whites < count && note <= HIGHEST_NOTE; note += 1) {
    const isBlack = NAMES[note % 12].length > 1;
    const attributes = { role: "button", "aria-label": nameOf(note), "data-note": note };
    const key = make("div", { class: isBlack ? "black" : "white", ...attributes });
    key.style.left = percent((whites - (isBlack ? 0.32 : 0)) / count);
    key.style.width = percent((isBlack ? 0.64 : 1) / count);
    if (note % 12 === 0) key.append(nameOf(note));
    whites += Number(!isBlack);
    keys.push(key);
  }
  return keys;
}
