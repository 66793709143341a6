// The keyboard's shortcuts, and the dialog that lists them.

import { html } from "viewer/dom.js";
import { isLink } from "viewer/presence.js";
import { explore } from "./actions/exploration.js";
import { cancel, run } from "./actions/runs.js";
import { redo, undo } from "./actions/work.js";
import { openDialog } from "./dialogs/dialog.js";
import { openNotarize } from "./dialogs/notarize.js";
import { store } from "./state.js";

const IS_APPLE = /Mac|iPhone|iPad/.test(navigator.platform);

/**
 * Show a part of the page, and put the focus on the first of some elements that is there.
 * @type {(change: Partial<State>, ...selectors: string[]) => void}
 */
export function goTo(change, ...selectors) {
  store.set(change);
  const candidates = selectors.flatMap((selector) => [.../** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll(selector))]);
  candidates.find((element) => element.checkVisibility())?.focus();
}

export const goToProgram = () =>
  goTo({ pane: "program", panelSize: store.state.panelSize === "full" ? "half" : store.state.panelSize }, "#source", ".blocks select");

/** @param {Panel} panel */
export const goToPanel = (panel) =>
  goTo(
    { panel, pane: "browse", panelSize: panel === "guide" || store.state.panelSize === "full" ? "full" : "half" },
    "#panel input",
    "#panel",
  );

/** @param {"Expand" | "Remove"} verb */
async function onSelection(verb) {
  const { selection, session } = store.state;
  if (!selection || isLink(selection) || session.notarized_only) return;
  await explore(verb, selection);
  goTo({}, ".canvas");
}

/** @type {[keys: string, what: string, act?: () => unknown][]} Those without an action belong to one control. */
const SHORTCUTS = [
  ["Ctrl+Enter", "Run", run],
  ["Ctrl+.", "Cancel the run", cancel],
  ["Ctrl+S", "Notarize", openNotarize],
  ["Ctrl+Z", "Undo", undo],
  ["Ctrl+Shift+Z", "Redo", redo],
  ["Ctrl+Y", "Redo", redo],
  ["Ctrl+Space", "Complete a name in the editor"],
  ["Alt+Shift+P", "Go to the program", goToProgram],
  ["Alt+Shift+R", "Go to the result", () => goTo({ pane: "result" }, ".canvas", ".rows", ".examples button")],
  ["Alt+Shift+S", "Go to the schema", () => goToPanel("schema")],
  ["Alt+Shift+L", "Go to the library", () => goToPanel("library")],
  ["Alt+Shift+H", "Go to the history", () => goToPanel("history")],
  ["Alt+Shift+G", "Go to the guide", () => goToPanel("guide")],
  ["/", "Find a node, or filter a table", () => goTo({ pane: "result" }, ".finder")],
  ["N", "Select the next node in the drawing; P selects the previous"],
  ["E", "Expand the selected node", () => onSelection("Expand")],
  ["Delete", "Remove the selected node", () => onSelection("Remove")],
  ["?", "Show these shortcuts", showShortcuts],
];

/** @param {string} keys */
export const keysText = (keys) => (IS_APPLE && keys !== "Ctrl+Space" ? keys.replace("Ctrl", "⌘").replace("Alt", "⌥") : keys);

export function showShortcuts() {
  const rows = SHORTCUTS.map(([keys, what]) => [html("dt", {}, html("kbd", {}, keysText(keys))), html("dd", {}, what)]);
  const hint = html("p", { class: "faint" }, "A list or a row of tabs is one stop for Tab. Move within it with the arrow keys.");
  openDialog("Keyboard shortcuts", [html("dl", { class: "shortcuts" }, rows), hint]);
}

/**
 * A key press as SHORTCUTS writes it. Alt changes the letter that a key gives, so then its place counts.
 * @param {KeyboardEvent} event
 */
function keysOf({ key = "", code, ctrlKey, metaKey, altKey, shiftKey }) {
  const name = altKey ? code.replace("Key", "") : key.length === 1 ? key.toUpperCase() : key;
  const isCommand = ctrlKey || metaKey;
  return [isCommand && "Ctrl", altKey && "Alt", shiftKey && (isCommand || altKey) && "Shift", name].filter(Boolean).join("+");
}

export function listenForShortcuts() {
  document.addEventListener("keydown", (event) => {
    const [keys, target] = [keysOf(event), /** @type {Element} */ (event.target)];
    const act = SHORTCUTS.find(([each]) => each === keys)?.[2];
    if (!act || event.isComposing || document.querySelector("dialog[open], .sign-in")) return;
    const isUndo = act === undo || act === redo;
    if (target.matches(isUndo ? "[type=search]" : "input, textarea, select") && (isUndo || !/^(?:Ctrl|Alt)\+/.test(keys))) return;
    if (["E", "Delete"].includes(keys) && !target.closest(".viewer")) return;
    event.preventDefault();
    if (isUndo || !event.repeat) act();
  });
}
