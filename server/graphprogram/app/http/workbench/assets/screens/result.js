// The result's side of the page: the viewer, or the first screen, or why a run gave nothing.

import { assign, button, commandButton, div, fill, html, prose, span } from "viewer/dom.js";
import { copy, download, fileName } from "viewer/files.js";
import { icon } from "viewer/icons.js";
import { asText } from "viewer/values.js";
import { viewer } from "viewer/viewer.js";
import { linkTo } from "../actions/address.js";
import { explore } from "../actions/exploration.js";
import { attempt, say } from "../actions/feedback.js";
import { restoreRun, run } from "../actions/runs.js";
import { get, route } from "../api.js";
import { goToProgram } from "../shortcuts.js";
import { pictureStanding, store } from "../state.js";
import { startScreen } from "./start.js";

/** @type {ViewerOptions} */
const OPTIONS = {
  savesFiles: true,
  wholeTable: (picture, name) => get(route`runs/${picture.run_id}/tables/${name}`),
  nodeActions: (node) =>
    !store.state.session.notarized_only &&
    div(
      "bar",
      commandButton([icon("plus"), "Expand"], () => explore("Expand", node), { title: "Add its neighbours, as a new step (E)" }),
      commandButton([icon("minus"), "Remove"], () => explore("Remove", node), { title: "Remove it from W, as a new step (Delete)" }),
    ),
  pageButton: (picture) => {
    const save = attempt(async () =>
      download(fileName(picture, ".html"), (await get(route`runs/${picture.run_id}/picture/html`)).content, "text/html"),
    );
    const share = async () => say(await copy(linkTo("run", picture.run_id), "this run's address"));
    return [
      commandButton([icon("download"), "Page"], save, { class: "quiet", "aria-label": "Download page" }),
      commandButton(icon("link"), share, {
        class: "quiet square",
        "aria-label": "Copy this run's address",
        title: "Copy this run's address",
      }),
    ];
  },
};

/**
 * What sets the picture apart from the program in the editor.
 * @param {State} state
 */
function standingNote(state) {
  const [{ picture, work }, standing] = [state, pictureStanding(state)];
  if (!picture || standing === "current") return null;
  if (standing === "stale") {
    const text =
      work.graph === picture.graph ? "The program or its parameters have changed since this run." : `This result is from ${picture.graph}.`;
    return [span("", text), commandButton(work.graph === picture.graph ? "Run again" : `Run on ${work.graph}`, run, { class: "plain" })];
  }
  const values = Object.entries(picture.params).map(([name, value]) => `$${name} = ${asText(value)}`);
  const text = `An earlier run${picture.title ? ` of ${picture.title}` : ""} on ${picture.graph}${values.length ? `, with ${values.join(", ")}` : ""}.`;
  const restore = attempt(() => restoreRun(picture.run_id));
  return [span("", text), commandButton("Restore its program", restore, { class: "plain" })];
}

/** @param {State["run"]} run */
function outcome(run) {
  if (run.phase === "running") return html("h2", { class: "faint" }, "Running…");
  if (run.phase === "cancelled") return html("h2", {}, "The run was cancelled");
  if (run.phase !== "failed") return null;
  const errors = run.issues.filter(({ severity }) => severity === "error");
  return [
    html("h2", { class: "error" }, icon("warning"), "The last run gave no result"),
    html("p", {}, prose(run.error)),
    errors.map(({ message, hint }) => html("p", { class: "cause" }, prose(message), " ", span("faint", prose(hint)))),
    button("Go to the program", goToProgram),
  ];
}

export function result() {
  const [note, message, start] = [html("p", { id: "standing", class: "banner" }), div("outcome"), startScreen()];
  const element = html("section", { class: "result", "aria-label": "Result" }, note, viewer(store, OPTIONS), message, start);
  store.watch(
    (state) => [state.picture, pictureStanding(state), state.work.graph, state.run],
    (state) => {
      const { picture, run } = state;
      const standing = run.phase !== "running" && standingNote(state);
      fill(note, standing).hidden = !standing;
      fill(message, !picture && outcome(run)).hidden = Boolean(picture) || run.phase === "idle";
      start.hidden = Boolean(picture) || run.phase !== "idle";
      assign(element, { "aria-busy": run.phase === "running" });
    },
  );
  return element;
}
