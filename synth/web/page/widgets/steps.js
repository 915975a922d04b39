// An LFO's steps, as bars that a finger paints across.

import { clamp, make, onDrag, percent } from "../dom.js";
import { pieces, turn } from "../link.js";
import { Slider } from "./sliders.js";

/** @param {Control} control */
export const isStep = (control) => / step \d+$/.test(control.key);

export class Step extends Slider {
  #level = make("i", { class: "level" });

  /**
   * @param {string} module
   * @param {Control} control
   */
  constructor(module, control) {
    super(module, control, "step");
    this.grip.append(this.#level);
    this.element.dataset.key = control.key;
  }

  /** @param {number} position */
  draw(position) {
    this.#level.style.bottom = percent(Math.min(position, 0.5));
    this.#level.style.height = percent(Math.abs(position - 0.5));
  }
}

/** @param {string} module */
export function stepRow(module) {
  const row = make("div", { class: "steps", role: "group", "aria-label": `${module} steps` });
  onDrag(row, (down) => {
    const subject = pieces.head?.subject;
    /** @type {number | null} */
    let last = null;
    /** @param {PointerEvent} event */
    const move = ({ clientX, clientY }) => {
      const { left, bottom, width, height } = row.getBoundingClientRect();
      const bars = /** @type {HTMLElement[]} */ ([...row.children]);
      const place = Math.min(
        Math.floor(clamp((clientX - left) / width) * bars.length),
        bars.length - 1,
      );
      // A quick stroke leaves out none of the bars that it has crossed.
      const from = last === null || last === place ? place : last + Math.sign(place - last);
      for (const bar of bars.slice(Math.min(from, place), Math.max(from, place) + 1)) {
        turn(module, bar.dataset.key ?? "", clamp((bottom - clientY) / height), subject);
      }
      last = place;
    };
    move(down);
    return { move };
  });
  return row;
}
