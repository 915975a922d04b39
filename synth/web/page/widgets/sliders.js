// Knobs and faders. A drag moves one from where it stands, so a touch alone never makes it jump.

import { button, clamp, make, onDrag, percent, set, shape, write } from "../dom.js";
import { act, pieces, turn } from "../link.js";
import { askForValue } from "./dialogs.js";
import { routeTo } from "./sources.js";

const KNOB_TRAVEL_PX = 220;
const FINE_SHARE = 0.2;
const SLACK_PX = 3;
const LONGEST_CATCH_UP_MS = 300;
/** @type {Record<string, number>} */
const STEPS = {
  ArrowUp: 1,
  ArrowRight: 1,
  ArrowDown: -1,
  ArrowLeft: -1,
  PageUp: 10,
  PageDown: -10,
};

export class Slider {
  /** @type {number | null} Where the finger has it, until the synth has caught up. */
  #held = null;
  #release = 0;

  /**
   * @param {string} module
   * @param {Control} control
   * @param {string} look
   */
  constructor(module, control, look) {
    this.module = module;
    this.control = control;
    const limits = { "aria-valuemin": 0, "aria-valuemax": 100 };
    this.grip = make("div", { class: "grip", role: "slider", tabindex: 0, ...limits });
    this.label = make("span", { class: "label", "aria-hidden": true });
    this.value = button("", () => askForValue(module, this.control), {
      class: "value",
      tabindex: -1,
    });
    this.element = make("div", { class: `control ${look}` }, this.label, this.grip, this.value);
    onDrag(this.grip, (down) => (routeTo(this.control) ? null : this.beginDrag(down)));
    this.grip.addEventListener("keydown", (event) => this.#takeKey(event));
    this.grip.addEventListener("dblclick", () => this.#do({ do: "reset" }));
    this.grip.addEventListener("wheel", (event) => {
      if (document.activeElement !== this.grip || !event.deltaY) return;
      event.preventDefault();
      this.#do({ do: "step", steps: -Math.sign(event.deltaY) });
    });
  }

  /** @param {Control} control */
  show(control) {
    this.control = control;
    const name = nameOf(this.module, control);
    write(this.label, control.label);
    write(this.value, control.midi?.isLearning ? "learn…" : control.text);
    set(this.value, { "aria-label": `Type ${name}` });
    set(this.grip, {
      "aria-label": name,
      "aria-valuenow": Math.round((control.position ?? 0) * 100),
      "aria-valuetext": control.text,
    });
    showState(this.element, control);
    this.draw(this.#held ?? control.position ?? 0);
  }

  /** @param {number} _position */
  draw(_position) {}

  /**
   * How far a movement turns it.
   * @param {number} across
   * @param {number} _up
   */
  travel(across, _up) {
    return across / this.grip.clientWidth;
  }

  /** @param {PointerEvent} down */
  beginDrag(down) {
    const subject = pieces.head?.subject;
    let [last, position, hasMoved] = [down, this.#held ?? this.control.position ?? 0, false];
    return {
      move: (/** @type {PointerEvent} */ event) => {
        const [across, up] = [event.clientX - last.clientX, last.clientY - event.clientY];
        hasMoved ||= Math.abs(this.travel(across, up)) >= this.travel(SLACK_PX, 0);
        if (!hasMoved) return;
        position = clamp(position + this.travel(across, up) * (event.shiftKey ? FINE_SHARE : 1));
        last = event;
        clearTimeout(this.#release);
        this.#held = position;
        this.draw(position);
        turn(this.module, this.control.key, position, subject);
      },
      end: () => {
        this.#release = setTimeout(() => {
          this.#held = null;
          this.show(this.control);
        }, LONGEST_CATCH_UP_MS);
      },
    };
  }

  /** @param {KeyboardEvent} event */
  #takeKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in STEPS) {
      this.#do({ do: "step", steps: STEPS[event.key] * (event.shiftKey ? 0.25 : 1) });
    } else if (event.key === "Home" || event.key === "End") {
      this.#do({ do: "turn", position: Number(event.key === "End") });
    } else if (event.key === "Backspace" || event.key === "Delete") {
      this.#do({ do: "reset" });
    } else if (event.key === "Enter") {
      if (!routeTo(this.control)) askForValue(this.module, this.control);
    } else if (event.key.toLowerCase() === "m" && this.control.midi) {
      this.#do({ do: event.shiftKey ? "forget" : "learn" });
    } else {
      return;
    }
    event.preventDefault();
  }

  /** @param {Command} command */
  #do(command) {
    this.#held = null;
    act({ ...command, module: this.module, key: this.control.key, subject: pieces.head?.subject });
  }
}

export class Knob extends Slider {
  #level = shape("path", { class: "level" });
  #swing = shape("path", { class: "swing" });
  #pointer = shape("path", { class: "pointer", d: "M0 -6V-12.5" });
  #live = shape("circle", { class: "live", cy: -24, r: 2.6, visibility: "hidden" });
  #waiting = shape("path", { class: "waiting", d: "M0 -16V-27", visibility: "hidden" });

  /**
   * @param {string} module
   * @param {Control} control
   */
  constructor(module, control) {
    super(module, control, "knob");
    const track = shape("path", { class: "track", d: arc(0, 1, 19) });
    const cap = shape("circle", { class: "cap", r: 14.5 });
    const parts = [track, this.#level, this.#swing, cap, this.#pointer, this.#waiting, this.#live];
    this.grip.append(shape("svg", { viewBox: "-28 -28 56 50", "aria-hidden": true }, ...parts));
  }

  /** @param {number} position */
  draw(position) {
    const { origin = 0, swing, midi } = this.control;
    set(this.#level, { d: arc(origin, position, 19) });
    set(this.#swing, { d: swing ? arc(...swing.ends, 24) : "" });
    this.element.style.setProperty("--source", swing?.accent ?? "");
    point(this.#pointer, position);
    point(this.#waiting, midi?.position);
  }

  /** @param {number | undefined} position */
  showLive(position) {
    point(this.#live, position);
  }

  /**
   * @param {number} across
   * @param {number} up
   */
  travel(across, up) {
    return (across + up) / KNOB_TRAVEL_PX;
  }
}

export class Fader extends Slider {
  #level = make("i", { class: "level" });
  #cap = make("i", { class: "cap" });
  #waiting = make("i", { class: "waiting" });

  /**
   * @param {string} module
   * @param {Control} control
   */
  constructor(module, control) {
    super(module, control, "fader");
    this.grip.append(make("i", { class: "track" }), this.#level, this.#waiting, this.#cap);
  }

  /** @param {number} position */
  draw(position) {
    const { origin = 0, midi } = this.control;
    this.#level.style.left = percent(Math.min(origin, position));
    this.#level.style.width = percent(Math.abs(position - origin));
    this.#cap.style.left = percent(position);
    this.#waiting.hidden = midi?.position === undefined;
    this.#waiting.style.left = percent(midi?.position ?? 0);
  }
}

/**
 * @param {string} module
 * @param {Control} control
 */
export function nameOf(module, control) {
  return `${module} ${control.label}`;
}

/**
 * @param {HTMLElement} element
 * @param {Control} control
 */
export function showState(element, control) {
  set(element, {
    title: control.help,
    "data-target": control.isTarget && control.key,
    "data-silent": !control.isHeard,
    "data-midi": Boolean(control.midi?.knob),
    "data-learning": control.midi?.isLearning,
  });
}

/** @param {number} position */
const degrees = (position) => position * 270 - 135;

/**
 * @param {SVGElement} mark
 * @param {number | undefined} position
 */
function point(mark, position) {
  const transform = `rotate(${degrees(position ?? 0).toFixed(1)})`;
  set(mark, { transform, visibility: position === undefined ? "hidden" : null });
}

/**
 * @param {number} from
 * @param {number} to
 * @param {number} radius
 */
function arc(from, to, radius) {
  const [start, end] = [Math.min(from, to), Math.max(from, to)].map((position) => {
    const angle = (degrees(position) * Math.PI) / 180;
    return `${(radius * Math.sin(angle)).toFixed(2)} ${(-radius * Math.cos(angle)).toFixed(2)}`;
  });
  return `M${start}A${radius} ${radius} 0 ${Number(Math.abs(to - from) > 2 / 3)} 1 ${end}`;
}
