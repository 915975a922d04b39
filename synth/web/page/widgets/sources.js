// The sources of modulation. One is dragged onto a knob, or pressed and then its knob.

import { button, make, onDrag, set } from "../dom.js";
import { act, pieces } from "../link.js";

const SLACK_PX = 8;

/** @type {HTMLButtonElement | null} */
let armed = null;

/**
 * Returns whether a source was waiting for its knob.
 * @param {Control} control
 */
export function routeTo(control) {
  if (!armed || !control.isTarget) return false;
  route(armed, control.key);
  return true;
}

export function disarm() {
  arm(null);
}

/** @param {Pieces["layout"]["sources"]} sources */
export function sourceBar(sources) {
  const attributes = { class: "sources", role: "group", "aria-label": "Modulation sources" };
  const hint = make("span", { class: "hint" }, "Drag onto a knob");
  return make("div", attributes, ...sources.map(chip), hint);
}

/** @param {{name: string, accent: string}} source */
function chip({ name, accent }) {
  let wasDragged = false;
  const press = () => {
    if (!wasDragged) arm(armed === made ? null : made);
    wasDragged = false;
  };
  const made = button(name, press, { class: "chip", "aria-pressed": false, value: name });
  made.style.setProperty("--accent", accent);
  onDrag(made, (down) => {
    const ghost = make("div", { class: "chip ghost" }, name);
    ghost.style.setProperty("--accent", accent);
    /** @type {Element | null | undefined} */
    let target = null;
    wasDragged = false;
    return {
      move({ clientX, clientY }) {
        if (!wasDragged) {
          wasDragged = Math.hypot(clientX - down.clientX, clientY - down.clientY) > SLACK_PX;
          if (!wasDragged) return;
          arm(made);
          document.body.append(ghost);
        }
        ghost.style.translate = `${clientX}px ${clientY}px`;
        target?.classList.remove("aimed-at");
        target = document.elementFromPoint(clientX, clientY)?.closest("[data-target]");
        target?.classList.add("aimed-at");
      },
      end(event) {
        if (!wasDragged) return;
        ghost.remove();
        target?.classList.remove("aimed-at");
        disarm();
        const key = target?.getAttribute("data-target");
        if (key && event.type === "pointerup") route(made, key);
        setTimeout(() => {
          wasDragged = false;
        });
      },
    };
  });
  return made;
}

/**
 * @param {HTMLButtonElement} source
 * @param {string} target
 */
function route(source, target) {
  disarm();
  act({ do: "route", source: source.value, target, subject: pieces.head?.subject });
}

/** @param {HTMLButtonElement | null} source */
function arm(source) {
  if (armed) set(armed, { "aria-pressed": false });
  armed = source;
  if (armed) set(armed, { "aria-pressed": true });
  document.body.classList.toggle("routing", Boolean(armed));
  document.body.style.setProperty("--armed", armed?.style.getPropertyValue("--accent") ?? "");
}
