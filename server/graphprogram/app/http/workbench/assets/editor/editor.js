// The program's side of the page: what it is, its form, its editor, its issues and its parameters.

import { assign, button, commandButton, div, fill, html, span } from "viewer/dom.js";
import { roving, tabBar } from "viewer/focus.js";
import { icon, iconButton } from "viewer/icons.js";
import { cancel, run } from "../actions/runs.js";
import { changeWork, redo, switchForm, undo } from "../actions/work.js";
import { openNotarize } from "../dialogs/notarize.js";
import { openVersions } from "../dialogs/versions.js";
import { keysText } from "../shortcuts.js";
import { isEmpty, isUnsaved, store, storedProgram } from "../state.js";
import { blockEditor } from "./blocks.js";
import { issueList } from "./issues.js";
import { parameterForm } from "./parameters.js";
import { textEditor } from "./text-editor.js";

/** @type {[Form, Child][]} */
const FORMS = [
  ["text", "Text"],
  ["blocks", "Blocks"],
  ["json", "JSON"],
];

function toolbar() {
  const forms = tabBar("Form of the program", FORMS, switchForm);
  const title = div("program-title");
  const [undoing, redoing] = [iconButton("undo", "Undo", undo), iconButton("redo", "Redo", redo)];
  store.watch(
    ({ work, past, future }) => [work.form, past.length, future.length],
    ({ work, past, future }) => {
      forms.mark(work.form);
      assign(undoing, { "aria-disabled": !past.length });
      assign(redoing, { "aria-disabled": !future.length });
    },
  );
  store.watch(
    ({ work }) => [work.origin, isUnsaved(work)],
    ({ work }) => {
      const { origin } = work;
      const name = origin && button(origin.name, () => openVersions(origin.id), { class: "plain", title: "Versions and sharing" });
      fill(title, name, origin && span("badge", `v${origin.version}`), isUnsaved(work) && span("badge", origin ? "edited" : "draft"));
    },
  );
  return div("editor-bar", forms.element, roving(div("editor-tools", title, undoing, redoing)));
}

/**
 * What the user should know before running the work.
 * @param {State} state
 */
function cautions({ work, graphs, session }) {
  const [stored, own] = [storedProgram(work), work.origin?.graph];
  const back = own && graphs.includes(own) && button(`Use ${own}`, () => changeWork({ graph: own }), { class: "plain" });
  const notes = [
    own && own !== work.graph && [span("", `It was notarized for ${own}, and will run on ${work.graph}.`), back],
    stored?.retired_at && "This version is retired, and cannot be run.",
    session.notarized_only && !stored && !isEmpty(work) && "This server runs only notarized programs, and this one is not.",
  ];
  return notes.map((note) => note && html("p", { class: "banner wary" }, icon("warning"), note));
}

function commands() {
  const running = commandButton([icon("play"), "Run"], run, { class: "primary", title: keysText("Ctrl+Enter") });
  const cancelling = commandButton("Cancel", cancel, { title: keysText("Ctrl+.") });
  const { admin, notarized_only } = store.state.session;
  const notarizing = (admin || !notarized_only) && commandButton("Notarize…", openNotarize, { title: keysText("Ctrl+S") });
  store.watch(
    ({ run }) => [run.phase],
    ({ run }) => {
      assign(running, { "aria-disabled": run.phase === "running" });
      cancelling.hidden = run.phase !== "running";
    },
  );
  return div("editor-foot", running, cancelling, span("spacer"), notarizing);
}

export function editor() {
  const [text, blocks, notes] = [textEditor(), blockEditor(), div("cautions")];
  store.watch(
    ({ work }) => [work.form],
    ({ work }) => {
      text.element.hidden = work.form === "blocks";
      blocks.hidden = work.form !== "blocks";
    },
  );
  store.watch(
    ({ work, graphs }) => [work.origin, work.graph, storedProgram(work), isEmpty(work), graphs],
    (state) => fill(notes, cautions(state)),
  );
  const parts = [toolbar(), notes, text.element, blocks, issueList(text.moveTo), parameterForm(), commands()];
  return html("section", { class: "editor", "aria-label": "Program editor" }, parts);
}
