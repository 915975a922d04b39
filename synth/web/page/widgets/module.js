// A module: its picture and its controls, whichever the synth lists.

import { arrange, make, set } from "../dom.js";
import { watch } from "../link.js";
import { field } from "./fields.js";
import { Picture } from "./picture.js";
import { Fader, Knob } from "./sliders.js";
import { isStep, Step, stepRow } from "./steps.js";

/** Keeps a widget for each control that is listed. */
export class Widgets {
  /** @type {Map<string, Widget>} */
  byKey = new Map();

  /**
   * @param {string} module
   * @param {(control: Control) => boolean} isFader
   */
  constructor(module, isFader) {
    this.module = module;
    this.isFader = isFader;
  }

  /** @param {Control[]} controls */
  show(controls) {
    const known = this.byKey;
    this.byKey = new Map();
    for (const control of controls) {
      const widget = known.get(control.key) ?? this.#widgetFor(control);
      widget.show(control);
      this.byKey.set(control.key, widget);
    }
  }

  /** @param {Control[]} controls */
  elementsOf(controls) {
    return controls.flatMap((control) => this.byKey.get(control.key)?.element ?? []);
  }

  /**
   * @param {Control} control
   * @returns {Widget}
   */
  #widgetFor(control) {
    if (control.kind !== "knob") return field(this.module, control);
    const Look = isStep(control) ? Step : this.isFader(control) ? Fader : Knob;
    return new Look(this.module, control);
  }
}

/**
 * @param {string} name
 * @param {{faders?: string[], without?: string[], empty?: string}} [options]
 */
export function moduleView(name, { faders = [], without = [], empty = "" } = {}) {
  const widgets = new Widgets(name, (control) => faders.includes(control.key));
  const [picture, steps] = [new Picture(name), stepRow(name)];
  const [fields, knobs] = [make("div", { class: "fields" }), make("div", { class: "knobs" })];
  const nothing = make("p", { class: "advice" }, empty);
  const screen = make("div", { class: "screen" }, picture.element, steps);
  const element = make(
    "div",
    { class: "module", "data-module": name },
    screen,
    fields,
    knobs,
    nothing,
  );
  watch(`module:${name}`, (piece) => {
    const controls = piece.controls.filter((each) => !without.includes(each.key));
    const sliders = controls.filter((each) => each.kind === "knob");
    element.style.setProperty("--accent", piece.accent);
    set(element, { "data-silent": !piece.isHeard });
    widgets.show(controls);
    picture.show(piece);
    arrange(fields, widgets.elementsOf(controls.filter((each) => each.kind !== "knob")));
    arrange(knobs, widgets.elementsOf(sliders.filter((each) => !isStep(each))));
    arrange(steps, widgets.elementsOf(sliders.filter(isStep)));
    screen.hidden = !piece.picture;
    nothing.hidden = controls.length > 0 || !empty;
  });
  watch("displays", (displays) => {
    if (element.closest("[hidden]")) return;
    picture.showLive(displays);
    for (const [key, widget] of widgets.byKey) widget.showLive?.(displays.positions?.[key]);
  });
  return element;
}

/**
 * @param {string} title
 * @param {(Node | string)[]} content
 */
export function card(title, ...content) {
  const attributes = { class: "card", "aria-label": title };
  return make("section", attributes, make("h2", {}, title), ...content);
}
