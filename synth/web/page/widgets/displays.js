// The meters, the scope and the spectrum.

import { make, percent, set, shape } from "../dom.js";
import { watch } from "../link.js";
import { axis, line, plot } from "./picture.js";

const FALL_A_FRAME = 0.06;

/** @param {number[]} bytes */
const shares = (bytes) => bytes.map((each) => each / 255);

export function meters() {
  const bars = [make("i"), make("i")];
  const limits = { "aria-valuemin": 0, "aria-valuemax": 255 };
  const attributes = { class: "meters", role: "meter", "aria-label": "Output level", ...limits };
  const element = make("div", attributes, ...bars.map((bar) => make("div", {}, bar)));
  watch("displays", ({ levels, isLimited }) => {
    set(element, { "aria-valuenow": Math.max(...levels), "data-limited": isLimited });
    shares(levels).forEach((level, side) => {
      bars[side].style.clipPath = `inset(0 ${percent(1 - level)} 0 0)`;
    });
  });
  return element;
}

export function scope() {
  const curve = shape("path", { class: "curve" });
  watch("displays", ({ scope }) => set(curve, { d: line(scope ? shares(scope) : [0.5, 0.5]) }));
  return display("Scope", plot(curve));
}

/** @param {[number, string][]} marks */
export function spectrum(marks) {
  const [fill, curve] = [shape("path", { class: "fill" }), shape("path", { class: "curve" })];
  /** @type {number[]} */
  let heights = [];
  watch("displays", ({ spectrum = [0, 0] }) => {
    const before = heights.length === spectrum.length ? heights : [];
    heights = shares(spectrum).map((each, band) =>
      Math.max(each, (before[band] ?? 0) - FALL_A_FRAME),
    );
    set(curve, { d: line(heights) });
    set(fill, { d: `${line(heights)}V100H0Z` });
  });
  return display("Spectrum", make("div", { class: "marks" }, ...axis(marks)), plot(fill, curve));
}

/**
 * @param {string} name
 * @param {Element[]} content
 */
function display(name, ...content) {
  const attributes = { class: `picture ${name.toLowerCase()}`, role: "img", "aria-label": name };
  return make("div", attributes, make("div", { class: "area" }, ...content));
}
