// The dialogs in which a value or a name is typed.

import { button, iconButton, make, write } from "../dom.js";
import { act, ask, pieces, Refusal } from "../link.js";

/**
 * If `accept` is refused, the dialog says why and stays open.
 * @param {string} heading
 * @param {string} advice
 * @param {string} text
 * @param {(text: string) => Promise<unknown>} accept
 * @param {[string, Command][]} [others] More buttons.
 */
function prompt(heading, advice, text, accept, others = []) {
  const input = make("input", {
    value: text,
    "aria-label": heading,
    maxlength: 8000,
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
  });
  const dialog = make("dialog", { "aria-label": heading });
  const refusal = make("p", { class: "refusal", role: "alert" });
  const buttons = others.map(([name, command]) =>
    button(name, () => {
      dialog.close();
      act(command);
    }),
  );
  const form = make(
    "form",
    {},
    make(
      "header",
      {},
      make("h2", {}, heading),
      iconButton("close", "Close", () => dialog.close()),
    ),
    make("p", { class: "advice" }, advice),
    make("div", { class: "row" }, input, make("button", { class: "main" }, "OK")),
    refusal,
    make("div", { class: "row" }, ...buttons),
  );
  dialog.append(form);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    accept(input.value).then(
      () => dialog.close(),
      (error) => write(refusal, error.message),
    );
  });
  dialog.addEventListener("close", () => dialog.remove());
  dialog.addEventListener("pointerdown", (event) => event.target === dialog && dialog.close());
  document.body.append(dialog);
  dialog.showModal();
  input.focus();
  input.select();
}

/**
 * @param {string} module
 * @param {Control} control
 */
export function askForValue(module, control) {
  const address = { module, key: control.key, subject: pieces.head?.subject };
  /** @type {[string, Command][]} */
  const others = [["Default", { do: "reset", ...address }]];
  if (control.midi) others.push(["MIDI learn", { do: "learn", ...address }]);
  if (control.midi?.knob)
    others.push([`Forget ${control.midi.knob}`, { do: "forget", ...address }]);
  const advice = [
    `${control.help}.`,
    control.range && `From ${control.range}.`,
    control.swing && `Moved by ${control.swing.sources.join(", ")}.`,
  ];
  const accept = (/** @type {string} */ text) => ask({ do: "type", text, ...address });
  prompt(control.key, advice.filter(Boolean).join(" "), control.text, accept, others);
}

/**
 * It replaces a file that it has not seen only when it is asked twice.
 * @param {string} heading
 * @param {string} offer
 * @param {Command} command
 */
export function askForName(heading, offer, command) {
  /** @type {string | null} */
  let warnedOf = null;
  prompt(heading, "It goes into your own folder on the synth's computer.", offer, async (name) => {
    try {
      await ask({ ...command, name, mayReplace: name === warnedOf });
    } catch (error) {
      if (!(error instanceof Refusal && error.wouldReplace)) throw error;
      warnedOf = name;
      throw new Refusal(`${error.message}. OK again replaces it.`);
    }
  });
}
