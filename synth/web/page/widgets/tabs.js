// A row of tabs, of which one panel shows. The arrow keys move between them.

import { button, make, set } from "../dom.js";

let count = 0;

export class Tabs {
  chosen = "";

  /**
   * @param {string} label
   * @param {Record<string, HTMLElement>} panels
   * @param {(name: string) => void} [onChoice]
   */
  constructor(label, panels, onChoice = () => {}) {
    this.panels = panels;
    this.onChoice = onChoice;
    /** @type {Record<string, HTMLButtonElement>} */
    this.buttons = {};
    for (const [name, panel] of Object.entries(panels)) {
      count += 1;
      set(panel, { id: `panel-${count}`, role: "tabpanel", "aria-label": name });
      const attributes = { role: "tab", "aria-controls": panel.id };
      this.buttons[name] = button(name, () => this.choose(name), attributes);
    }
    const attributes = { class: "tabs", role: "tablist", "aria-label": label };
    this.element = make("div", attributes, ...Object.values(this.buttons));
    this.element.addEventListener("keydown", (event) => {
      const names = Object.keys(panels);
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!step) return;
      event.preventDefault();
      this.choose(names[(names.indexOf(this.chosen) + step + names.length) % names.length]);
      this.buttons[this.chosen].focus();
    });
    this.#show(Object.keys(panels)[0]);
  }

  /** @param {string} name */
  choose(name) {
    this.#show(name);
    this.onChoice(name);
  }

  /** @param {string} name */
  #show(name) {
    this.chosen = name;
    for (const [each, panel] of Object.entries(this.panels)) {
      panel.hidden = each !== name;
      set(this.buttons[each], { "aria-selected": each === name, tabindex: each === name ? 0 : -1 });
    }
  }
}
