// The set list: going to a song, and changing the order and each song's settings.

import { button, iconButton, make, refill, write } from "../dom.js";
import { act, pieces, watch } from "../link.js";
import { askForName } from "../widgets/dialogs.js";
import { card, moduleView } from "../widgets/module.js";

export function setList() {
  const list = make("div", { class: "list" });
  const advice = make("p", { class: "advice" }, "There is none yet. Add sounds to it in Browse.");
  const title = make("span", { class: "title" });
  /** @param {number} by */
  const move = (by) => {
    const song = pieces.stage?.chosen ?? 0;
    act({ do: "move", song, to: song + by });
  };
  const editor = make(
    "div",
    { class: "entry", hidden: true },
    make(
      "div",
      { class: "row" },
      iconButton("up", "Move the song up", () => move(-1)),
      iconButton("down", "Move the song down", () => move(1)),
      button("Remove", () => act({ do: "remove", song: pieces.stage?.chosen })),
      button("Put the list away", () => act({ do: "put_list_away" })),
    ),
    moduleView("entry"),
  );
  const edit = button("Edit", () => {
    editor.hidden = !editor.hidden;
    if (pieces.stage) draw(pieces.stage);
  });
  const save = button("Save", () =>
    askForName("Save the set list", pieces.stage?.listName ?? "", { do: "save_list" }),
  );
  const bar = make("div", { class: "row" }, title, edit, save);

  /** @param {Pieces["stage"]} stage */
  function draw({ songs, playing, chosen, listName, isListEdited }) {
    editor.hidden ||= songs.length === 0;
    edit.setAttribute("aria-pressed", String(!editor.hidden));
    advice.hidden = songs.length > 0;
    bar.hidden = songs.length === 0;
    write(title, isListEdited ? `${listName}, not saved` : listName);
    // While the list is edited, a press only chooses a song, and the sound stays.
    const rows = songs.map((name, song) =>
      button(`${song + 1}  ${name}`, () => act({ do: editor.hidden ? "go" : "choose", song }), {
        class: !editor.hidden && song === chosen ? "item chosen" : "item",
        "aria-current": song === playing,
      }),
    );
    refill(list, rows);
  }

  watch("stage", draw);
  return card("Set list", make("div", { class: "module" }, bar, list, advice, editor));
}
