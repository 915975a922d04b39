// The Browse page: sounds, takes, songs and set lists.

import { button, icon, iconButton, make, refill, set } from "../dom.js";
import { act, ask, events, pieces, report, watch } from "../link.js";
import { card } from "../widgets/module.js";
import { Tabs } from "../widgets/tabs.js";
import { filePicker } from "./drop.js";

/** @param {() => void} list It is called whenever the synth has read its folders again. */
function onNewFiles(list) {
  let shelf = 0;
  events.addEventListener("lost", () => {
    shelf = 0;
  });
  watch("status", (status) => {
    if (status.shelf !== shelf) list();
    shelf = status.shelf;
  });
}

export function browsePage() {
  const [takes, songs] = fileLists();
  const panels = { Sounds: sounds(), Takes: takes, Songs: songs };
  const bar = make(
    "div",
    { class: "row" },
    new Tabs("What to browse", panels).element,
    filePicker(),
  );
  return make("div", { class: "browse" }, bar, ...Object.values(panels));
}

function sounds() {
  const label = "Search the sounds";
  const search = make("input", {
    type: "search",
    placeholder: label,
    "aria-label": label,
    maxlength: 200,
  });
  const categories = make("div", {
    class: "categories",
    role: "group",
    "aria-label": "Categories",
  });
  const list = make("ul", { class: "sounds", "aria-label": "Sounds" });
  const nothing = make("p", { class: "advice", role: "status" });
  let [category, asked] = ["", 0];
  /** @type {Sound | null} */
  let font = null;

  /** @param {Sound | null} opened */
  const openFont = (opened) => {
    [font, category, search.value] = [opened, "", ""];
    find();
  };
  const mark = () => {
    for (const row of list.querySelectorAll("button.sound")) {
      set(row, { "aria-current": row.getAttribute("value") === pieces.head?.id });
    }
  };
  /** @param {string} name */
  const chip = (name) => {
    const choose = () => {
      category = name;
      find();
    };
    return button(name || "all", choose, { class: "chip", "aria-pressed": name === category });
  };
  async function find() {
    asked += 1;
    const question = asked;
    const command = { do: "browse", search: search.value, category, font: font?.id ?? "" };
    const found = /** @type {Found | undefined} */ (await ask(command).catch(report));
    if (question !== asked) return;
    if (!found) {
      font = null;
      return;
    }
    const back = font && button(font.name, () => openFont(null), { class: "chip back" });
    back?.prepend(icon("previous"));
    refill(categories, [...(back ? [back] : []), ...["", ...found.categories].map(chip)]);
    refill(
      list,
      found.sounds.map((sound) => soundRow(sound, openFont)),
    );
    nothing.textContent = found.sounds.length ? "" : "Nothing matches.";
    mark();
  }

  search.addEventListener("input", find);
  search.addEventListener("keydown", (event) => {
    const first = list.querySelector("button");
    if (event.key !== "Enter" || !first) return;
    event.preventDefault();
    first.focus();
    first.click();
  });
  onNewFiles(find);
  watch("head", mark);
  return make("div", { class: "finder" }, search, categories, list, nothing);
}

/**
 * @param {Sound} sound
 * @param {(font: Sound) => void} openFont
 */
function soundRow(sound, openFont) {
  const { id, name, isFont, isFavourite } = sound;
  const face = make(
    "span",
    {},
    make("strong", {}, name),
    make("small", {}, isFont ? "SoundFont" : sound.category),
    make("span", { class: "description" }, sound.description),
  );
  const take = () => (isFont ? openFont(sound) : act({ do: "load", sound: id }));
  const star = iconButton("star", `Favourite: ${name}`, () =>
    act({ do: "favourite", sound: id, isFavourite: !isFavourite }),
  );
  set(star, { "aria-pressed": isFavourite });
  const others = [
    iconButton("list", `Add ${name} to the set list`, () => act({ do: "add_song", sound: id })),
    iconButton("layer", `Layer ${name} on this sound`, () => act({ do: "add_part", sound: id })),
  ];
  const main = button(face, take, { class: "sound", value: id, title: sound.description });
  return make("li", {}, main, star, ...(isFont ? [] : others));
}

function fileLists() {
  const [takes, songs, setLists] = [0, 1, 2].map(() => make("div", { class: "module list" }));
  const player = make("audio", { controls: true, hidden: true, "aria-label": "The take" });
  /**
   * @param {Element} list
   * @param {Element[]} rows
   * @param {string} otherwise
   */
  const fill = (list, rows, otherwise) =>
    refill(list, rows.length ? rows : [make("p", { class: "advice" }, otherwise)]);
  /** @param {string} command */
  const opener = (command) => (/** @type {string} */ name) =>
    button(name, () => act({ do: command, name }), { class: "item" });

  /** @param {Files["takes"][number]} take */
  function takeRow({ name, isMidi }) {
    const address = `takes/${encodeURIComponent(name)}`;
    const play = iconButton("play", `Play ${name}`, () => {
      if (isMidi) return act({ do: "open_song", name });
      Object.assign(player, { src: address, hidden: false });
      return player.play().catch(report);
    });
    const attributes = { href: address, download: name, "aria-label": `Download ${name}` };
    const where = make("small", {}, isMidi ? "plays on the synth" : "plays here");
    const title = make("span", { class: "title" }, name, " ", where);
    const download = make("a", { class: "square", ...attributes }, icon("download"));
    return make("div", { class: "row" }, play, title, download);
  }

  onNewFiles(() =>
    ask({ do: "files" }).then((answer) => {
      const files = /** @type {Files} */ (answer);
      fill(takes, files.takes.map(takeRow), "There is no take yet.");
      fill(songs, files.songs.map(opener("open_song")), "Drop a MIDI file here to play along.");
      fill(setLists, files.setLists.map(opener("open_list")), "None has been saved yet.");
    }, report),
  );
  const capture = button("Keep the last ten minutes of playing", () => act({ do: "capture" }));
  return [
    make(
      "div",
      { class: "cards" },
      card("Takes", make("div", { class: "module" }, player, capture), takes),
    ),
    make("div", { class: "cards" }, card("Backings", songs), card("Set lists", setLists)),
  ];
}
