// Makes elements. Text only ever goes in as text, so no name from a file can be markup.

/** @typedef {Record<string, string | number | boolean | null | undefined>} Attributes */

const ICONS = {
  previous: "M15 5l-7 7 7 7",
  next: "M9 5l7 7-7 7",
  up: "M5 15l7-7 7 7",
  down: "M5 9l7 7 7-7",
  undo: "M9 5 4 10l5 5M4 10h10a5 5 0 0 1 0 10h-3",
  redo: "M15 5l5 5-5 5M20 10H10a5 5 0 0 0 0 10h3",
  play: "M7 4.5v15l12-7.5z",
  pause: "M8 5v14M16 5v14",
  rewind: "M6 5v14M19 5l-9 7 9 7z",
  loop: "M17 3l3 3-3 3M4 12v-2a4 4 0 0 1 4-4h12M7 21l-3-3 3-3M20 12v2a4 4 0 0 1-4 4H4",
  star: "M12 3.5l2.6 5.5 6 .8-4.4 4.2 1.1 6-5.3-2.9L6.7 20l1.1-6L3.4 9.8l6-.8z",
  list: "M4 6h14M4 12h8M4 18h8M18 12v8M14 16h8",
  layer: "M12 4l9 5-9 5-9-5zM3 14l9 5 9-5",
  close: "M6 6l12 12M18 6 6 18",
  download: "M12 4v11M7 11l5 5 5-5M5 20h14",
  keys: "M3 5h18v14H3zM9 5v14M15 5v14",
};

/**
 * @param {Element} target
 * @param {Attributes} attributes False and null take one away, but for ARIA's states.
 */
export function set(target, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    const isState = name.startsWith("aria-");
    if (value === null || value === undefined || (value === false && !isState)) {
      target.removeAttribute(name);
    } else if (target.getAttribute(name) !== String(value)) {
      target.setAttribute(name, value === true && !isState ? "" : String(value));
    }
  }
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {(Node | string)[]} children
 */
export function make(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  set(made, attributes);
  made.append(...children);
  return made;
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {Node[]} children
 */
export function shape(tag, attributes = {}, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  set(made, attributes);
  made.append(...children);
  return made;
}

/** @param {keyof typeof ICONS} name */
export function icon(name) {
  const attributes = { class: "icon", viewBox: "0 0 24 24", "aria-hidden": true };
  return shape("svg", attributes, shape("path", { d: ICONS[name] }));
}

/**
 * @param {Node | string} face
 * @param {() => unknown} press
 * @param {Attributes} [attributes]
 */
export function button(face, press, attributes = {}) {
  const made = make("button", { type: "button", ...attributes }, face);
  made.addEventListener("click", () => press());
  return made;
}

/**
 * @param {keyof typeof ICONS} name
 * @param {string} label
 * @param {() => unknown} press
 */
export function iconButton(name, label, press) {
  return button(icon(name), press, { class: "square", "aria-label": label, title: label });
}

/**
 * @param {Node} target
 * @param {string} text
 */
export function write(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/**
 * Children that stay are not moved, so that they keep the focus and a finger's grip.
 * @param {Element} parent
 * @param {Element[]} children
 */
export function arrange(parent, children) {
  for (const child of [...parent.children]) {
    if (!children.includes(child)) child.remove();
  }
  children.forEach((child, place) => {
    if (parent.children[place] !== child)
      parent.insertBefore(child, parent.children[place] ?? null);
  });
}

/**
 * Fills a list anew. The focus goes to the button that takes the place of the one that had it.
 * @param {Element} parent
 * @param {Element[]} children
 */
export function refill(parent, children) {
  const stops = () => [...parent.querySelectorAll("button")];
  const place = stops().findIndex((each) => each.matches(":focus"));
  parent.replaceChildren(...children);
  if (place >= 0) (stops()[place] ?? stops().at(-1))?.focus({ preventScroll: true });
}

/** @param {number} share */
export const clamp = (share) => Math.max(0, Math.min(share, 1));

/** @param {number} share */
export const percent = (share) => `${(share * 100).toFixed(2)}%`;

/**
 * Follows each finger, or the mouse, from where it went down.
 * @param {HTMLElement} target
 * @param {(down: PointerEvent) => {
 *   move: (event: PointerEvent) => void, end?: (event: PointerEvent) => void} | null} begin
 */
export function onDrag(target, begin) {
  /** @type {Map<number, ReturnType<typeof begin>>} */
  const drags = new Map();
  target.addEventListener("pointerdown", (event) => {
    const drag = event.button === 0 ? begin(event) : null;
    if (!drag) return;
    drags.set(event.pointerId, drag);
    target.setPointerCapture(event.pointerId);
  });
  target.addEventListener("pointermove", (event) => drags.get(event.pointerId)?.move(event));
  /** @param {PointerEvent} event */
  const end = (event) => {
    // A finger is first captured by the child that it lands on, which then loses it.
    if (event.type === "lostpointercapture" && event.target !== target) return;
    const drag = drags.get(event.pointerId);
    drags.delete(event.pointerId);
    drag?.end?.(event);
  };
  target.addEventListener("pointerup", end);
  target.addEventListener("pointercancel", end);
  target.addEventListener("lostpointercapture", end);
}
