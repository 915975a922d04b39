// The Edit page. The synth says which modules there are, and where they stand.

import { arrange, button, iconButton, make, refill, set } from "../dom.js";
import { act, pieces, watch } from "../link.js";
import { scope, spectrum } from "../widgets/displays.js";
import { card, moduleView, Widgets } from "../widgets/module.js";
import { disarm, sourceBar } from "../widgets/sources.js";
import { Tabs } from "../widgets/tabs.js";

const NO_ROUTING = "Nothing is modulated yet. Drag a source onto a knob.";
const NO_ZONE = "A single patch plays on every key. Layer another sound on it from Browse.";

/** @param {Command} command */
const edit = (command) => act({ ...command, subject: pieces.head?.subject });

export function editPage() {
  const page = make("div", { class: "edit" });
  let laidOut = "";
  watch("layout", (layout) => {
    if (laidOut && laidOut !== JSON.stringify(layout)) location.reload();
    if (laidOut) return;
    laidOut = JSON.stringify(layout);
    /** @type {Record<string, HTMLElement>} */
    const panels = {};
    for (const [name, cards] of Object.entries(layout.tabs)) {
      panels[name] = make("div", { class: `cards ${name.toLowerCase()}` }, ...cards.map(cardOf));
    }
    panels.Parts.prepend(partList());
    const tabs = new Tabs("What to edit", panels, disarm);
    const choices = make("div", { class: "choices" }, tabs.element, partPicker());
    page.append(
      make("div", { class: "strip" }, choices, scope(), spectrum(layout.frequencies)),
      make("div", { class: "dock" }, sourceBar(layout.sources), chosenRouting()),
      ...Object.values(panels),
    );
  });
  return page;
}

/** @param {string[]} groups Each has a tab, and names the modules that stand on it. */
function cardOf(groups) {
  if (groups[0] === "amounts") return card("Routings", routingList());
  const empty = { routing: NO_ROUTING, zone: NO_ZONE }[groups[0]];
  /** @type {Record<string, HTMLElement>} */
  const panels = {};
  for (const group of groups.map((each) => each.split(" "))) {
    const modules = group.map((name) => moduleView(name, { empty }));
    panels[group[0]] = make("div", { class: "modules" }, ...modules);
  }
  const names = Object.keys(panels);
  const tabs = new Tabs(names.join(", "), panels);
  for (const name of names) {
    watch(`module:${name}`, ({ accent, isHeard }) => {
      tabs.buttons[name].style.setProperty("--accent", accent);
      set(tabs.buttons[name], { "data-silent": !isHeard });
    });
  }
  // With each new sound it turns from a silent module to one that is heard.
  let subject = -1;
  watch("head", (head) => {
    const isHeard = (/** @type {string} */ name) => pieces[`module:${name}`]?.isHeard;
    if (head.subject !== subject && !isHeard(tabs.chosen))
      tabs.choose(names.find(isHeard) ?? names[0]);
    subject = head.subject;
  });
  return make("section", { class: "card" }, tabs.element, ...Object.values(panels));
}

/**
 * @param {Control} control
 * @param {number} routing
 */
function removeButton(control, routing) {
  return iconButton("close", `Remove ${control.label}`, () =>
    edit({ do: "remove_routing", routing }),
  );
}

function routingList() {
  const widgets = new Widgets("amounts", () => true);
  const list = make("div", { class: "routings" });
  const nothing = make("p", { class: "advice" }, NO_ROUTING);
  const mark = () =>
    [...list.children].forEach((row, index) => {
      set(row, { "aria-current": index === pieces.head?.routing });
    });
  watch("module:amounts", ({ controls, accent }) => {
    list.style.setProperty("--accent", accent);
    widgets.show(controls);
    const rows = widgets.elementsOf(controls).map((fader, routing) => {
      const row = fader.parentElement ?? make("div", { class: "row" });
      row.onpointerdown = row.onkeyup = () => {
        if (routing !== pieces.head?.routing) edit({ do: "choose_routing", routing });
      };
      const name = `Remove ${controls[routing].label}`;
      const isSame = row.lastElementChild?.getAttribute("aria-label") === name;
      if (!isSame) arrange(row, [fader, removeButton(controls[routing], routing)]);
      return row;
    });
    arrange(list, rows);
    nothing.hidden = rows.length > 0;
    mark();
  });
  watch("head", mark);
  return make("div", { class: "module" }, list, nothing);
}

/** The amount of the routing that was made or chosen last, within reach of every knob. */
function chosenRouting() {
  const widgets = new Widgets("amounts", () => true);
  const element = make("div", {
    class: "chosen-routing",
    role: "group",
    "aria-label": "Chosen routing",
  });
  const draw = () => {
    const [piece, routing] = [pieces["module:amounts"], pieces.head?.routing ?? 0];
    const controls = piece?.controls.slice(routing, routing + 1) ?? [];
    element.style.setProperty("--accent", piece?.accent ?? "");
    widgets.show(controls);
    arrange(element, widgets.elementsOf(controls));
  };
  watch("module:amounts", draw);
  watch("head", draw);
  return element;
}

function partPicker() {
  const picker = make("select", { "aria-label": "The part that is edited" });
  picker.addEventListener("change", () => act({ do: "choose_part", part: picker.selectedIndex }));
  watch("head", ({ parts, part }) => {
    picker.hidden = parts.length === 0;
    picker.replaceChildren(
      ...parts.map((name, index) => make("option", {}, `${index + 1} ${name}`)),
    );
    picker.selectedIndex = part;
  });
  return picker;
}

function partList() {
  const list = make("div", { class: "list" });
  const split = button("Split at the next key", () => edit({ do: "split" }));
  const remove = button("Remove the part", () => edit({ do: "remove_part" }));
  watch("head", ({ parts, part: chosen, name }) => {
    const rows = (parts.length ? parts : [name]).map((each, part) =>
      button(`${part + 1}  ${each}`, () => act({ do: "choose_part", part }), {
        class: "item",
        "aria-current": part === chosen,
      }),
    );
    refill(list, rows);
    split.disabled = remove.disabled = parts.length < 2;
  });
  const buttons = make("div", { class: "row" }, split, remove);
  return card("Parts", make("div", { class: "module" }, list, buttons));
}
