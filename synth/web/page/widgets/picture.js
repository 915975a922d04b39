// A module's picture: a curve with handles, or a wavetable's frames.

import { arrange, clamp, make, onDrag, percent, set, shape } from "../dom.js";
import { pieces, turn } from "../link.js";

const FRAME_WIDTH = 0.74;
const FRAME_HEIGHT = 0.56;

/**
 * @param {number[]} ys
 * @param {number[]} [xs] By default they are evenly spread.
 */
export function line(ys, xs) {
  const points = ys.map((y, index) => {
    const x = xs?.[index] ?? index / (ys.length - 1);
    return `${(x * 100).toFixed(1)} ${((1 - y) * 100).toFixed(1)}`;
  });
  return `M${points.join("L")}`;
}

/** @param {SVGElement[]} paths */
export function plot(...paths) {
  const attributes = { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": true };
  return shape("svg", attributes, ...paths);
}

/** @param {[number, string][]} marks */
export function axis(marks) {
  return marks.map(([x, text]) => {
    const mark = make("span", { class: x === 1 ? "mark last" : "mark" }, text);
    if (x < 1) mark.style.left = percent(x);
    return mark;
  });
}

/**
 * @param {HTMLElement} element
 * @param {number} x
 * @param {number} y
 */
function place(element, x, y) {
  element.style.left = percent(x);
  element.style.top = percent(1 - clamp(y));
}

export class Picture {
  /** @type {ModulePiece | null} */
  #piece = null;
  #fill = shape("path", { class: "fill" });
  #others = shape("path", { class: "others" });
  #curve = shape("path", { class: "curve" });
  #marks = make("div", { class: "marks" });
  #handles = make("div");
  #dot = make("i", { class: "dot", hidden: true });
  #area = make("div", { class: "area" });
  /** @type {number | undefined} */
  #livePosition;

  /** @param {string} module */
  constructor(module) {
    this.module = module;
    const paths = plot(this.#fill, this.#others, this.#curve);
    this.#area.append(this.#marks, paths, this.#dot, this.#handles);
    const attributes = { class: "picture", role: "img", "aria-label": `Picture of ${module}` };
    this.element = make("div", attributes, this.#area);
    onDrag(this.element, (down) => {
      const picture = this.#piece?.picture;
      if (!picture) return null;
      if ("frames" in picture) {
        return picture.frames.length > 1 ? this.#drag(down, [picture.position, 1], null) : null;
      }
      const key = down.target instanceof HTMLElement && down.target.dataset.key;
      const handle = picture.handles.find(({ across }) => across[0] === key);
      return handle ? this.#drag(down, handle.across, handle.up) : null;
    });
  }

  /** @param {ModulePiece} piece */
  show(piece) {
    this.#piece = piece;
    const picture = piece.picture;
    this.element.hidden = !picture;
    if (!picture) return;
    if ("frames" in picture) {
      this.element.classList.toggle("scanned", picture.frames.length > 1);
      const stack = picture.frames.map((_, index) => framePath(picture, index));
      set(this.#others, { d: stack.length > 1 ? stack.join("") : "" });
      this.#drawFrame(picture);
      return;
    }
    const [path, base] = [line(picture.ys, picture.xs), (1 - picture.base) * 100];
    set(this.#curve, { d: path });
    set(this.#fill, { d: `${path}V${base}H0Z` });
    this.#marks.replaceChildren(...axis(picture.marks));
    const handles = picture.handles.map(({ x, y, across }, index) => {
      const handle = /** @type {HTMLElement} */ (this.#handles.children[index] ?? make("i"));
      set(handle, { class: "handle", "data-key": across[0] });
      place(handle, x, y);
      return handle;
    });
    arrange(this.#handles, handles);
  }

  /** @param {Displays} displays */
  showLive({ stages, positions }) {
    const picture = this.#piece?.picture;
    if (picture && "frames" in picture) {
      const before = this.#livePosition;
      this.#livePosition = positions?.[picture.position];
      if (this.#livePosition !== before) this.#drawFrame(picture);
      return;
    }
    const [stage, progress] = stages?.[this.module] ?? [-1, 0];
    const span = picture?.stages[stage];
    this.#dot.hidden = !span;
    if (!picture || !span) return;
    const { xs, ys } = picture;
    const x = clamp(span[0] + (span[1] - span[0]) * progress);
    const index = xs ? xs.findIndex((each) => each >= x) : Math.round(x * (ys.length - 1));
    place(this.#dot, x, ys.at(index) ?? 0);
  }

  /** @param {Wavetable} table */
  #drawFrame(table) {
    const position = this.#livePosition ?? this.#positionOf(table.position);
    const path = framePath(table, Math.round(position * (table.frames.length - 1)));
    set(this.#curve, { d: path });
    set(this.#fill, { d: table.frames.length > 1 ? "" : `${path}V50H0Z` });
  }

  /** @param {string} key */
  #positionOf(key) {
    return this.#piece?.controls.find((each) => each.key === key)?.position ?? 0;
  }

  /**
   * @param {PointerEvent} down
   * @param {Axis} across
   * @param {Axis | null} up
   */
  #drag(down, across, up) {
    const subject = pieces.head?.subject;
    const { width, height } = this.#area.getBoundingClientRect();
    const axes = up ? [across, up] : [across];
    const starts = axes.map(([key]) => this.#positionOf(key));
    const sent = [...starts];
    return {
      move: (/** @type {PointerEvent} */ { clientX, clientY }) => {
        const moved = [(clientX - down.clientX) / width, (down.clientY - clientY) / height];
        axes.forEach(([key, gain], index) => {
          const position = clamp(starts[index] + moved[index] * gain);
          if (position !== sent[index]) turn(this.module, key, position, subject);
          sent[index] = position;
        });
      },
    };
  }
}

/**
 * The frames stand one behind the other.
 * @param {Wavetable} table
 * @param {number} index
 */
function framePath({ frames }, index) {
  const frame = frames[index];
  if (frames.length === 1) return line(frame);
  const depth = index / (frames.length - 1);
  return line(
    frame.map((y) => y * FRAME_HEIGHT + depth * (1 - FRAME_HEIGHT)),
    frame.map((_, x) => (x / (frame.length - 1)) * FRAME_WIDTH + depth * (1 - FRAME_WIDTH)),
  );
}
