// The controls that are picked, switched or typed.

import { button, make, set, write } from "../dom.js";
import { act, pieces } from "../link.js";
import { askForValue } from "./dialogs.js";
import { nameOf, showState } from "./sliders.js";

/**
 * @param {string} module
 * @param {Control} first
 * @returns {Widget}
 */
export function field(module, first) {
  let control = first;
  const open = () => askForValue(module, control);
  /** @param {string} text */
  const give = async (text) => {
    await act({ do: "type", module, key: control.key, text, subject: pieces.head?.subject });
  };
  const input = { choice: picker, switch: toggle, text: typed, knob: typed }[first.kind](
    give,
    open,
  );
  const label = button("", open, { class: "label", tabindex: -1 });
  const element = make("div", { class: `control field ${first.kind}` }, label, input.element);
  input.element.addEventListener("keydown", (event) => {
    if (event.key.toLowerCase() !== "m" || !control.midi) return;
    event.preventDefault();
    act({ do: event.shiftKey ? "forget" : "learn", module, key: control.key });
  });
  return {
    element,
    show(shown) {
      control = shown;
      write(label, control.label);
      set(label, { "aria-label": `Type ${nameOf(module, control)}` });
      set(input.element, { "aria-label": nameOf(module, control) });
      showState(element, control);
      input.show(control);
    },
  };
}

/**
 * @param {(text: string) => Promise<void>} give
 * @returns {Widget}
 */
function picker(give) {
  const element = make("select");
  let [listed, present] = ["", ""];
  element.addEventListener("change", async () => {
    await give(element.value);
    // If that was refused, no new value comes.
    setTimeout(() => {
      element.value = present;
    }, 500);
  });
  return {
    element,
    show({ options = [], text }) {
      const all = options.includes(text) ? options : [text, ...options];
      if (listed !== JSON.stringify(all)) {
        listed = JSON.stringify(all);
        element.replaceChildren(...all.map((each) => make("option", { value: each }, each)));
      }
      element.value = present = text;
    },
  };
}

/**
 * @param {(text: string) => Promise<void>} give
 * @returns {Widget}
 */
function toggle(give) {
  const element = button(
    "",
    () => give(element.getAttribute("aria-checked") === "true" ? "off" : "on"),
    {
      role: "switch",
    },
  );
  return { element, show: ({ isOn }) => set(element, { "aria-checked": Boolean(isOn) }) };
}

/**
 * @param {unknown} _give
 * @param {() => void} open
 * @returns {Widget}
 */
function typed(_give, open) {
  const element = button("", open, { class: "typed" });
  return { element, show: ({ text }) => write(element, text || "…") };
}
