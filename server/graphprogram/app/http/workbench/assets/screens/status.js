// The bottom of the page: the status, and on a narrow screen the choice of pane.

import { assign, fill, html, prose } from "viewer/dom.js";
import { tabBar } from "viewer/focus.js";
import { isAdvice } from "viewer/steps.js";
import { counted } from "viewer/values.js";
import { abortText } from "viewer/viewer.js";
import { store } from "../state.js";

/**
 * @param {State} state
 * @returns {[text: string, tone: string]}
 */
function status({ notice, run, picture, graphs, work }) {
  if (notice) return [notice.text, notice.failed ? "bad" : "note"];
  if (run.phase === "running") return ["Running…", "busy"];
  if (run.phase === "cancelled") return ["Cancelled.", "note"];
  if (run.phase === "failed" && run.work === work) return [run.error, "bad"];
  if (!picture) return [graphs.length ? "Ready." : "No graph is open to you.", "idle"];
  const aborted = abortText(picture);
  if (aborted) return [aborted, "bad"];
  const last = picture.tables.at(-1);
  const table = picture.tables.find(({ name }) => name === "answer") ?? (picture.nodes.length ? undefined : last);
  const found = table ? `${counted(table.total_rows, "row")} from ${picture.graph}` : picture.summary;
  const warnings = picture.steps.flatMap((step) => step.warnings).filter((warning) => !isAdvice(warning)).length;
  return warnings ? [`${found}, with ${counted(warnings, "warning")} in the steps.`, "wary"] : [`${found}.`, "good"];
}

export function statusBar() {
  const element = html("p", { id: "status", role: "status" });
  store.watch(status, (state) => {
    const [text, tone] = status(state);
    fill(assign(element, { class: tone }), html("span", {}, prose(text)));
  });
  return element;
}

export function paneBar() {
  /** @type {[Pane, Child][]} */
  const panes = [
    ["program", "Program"],
    ["result", "Result"],
    ["browse", "Browse"],
  ];
  const { element, mark } = tabBar("Parts of the page", panes, (pane) => store.set({ pane }));
  store.watch(
    ({ pane }) => [pane],
    ({ pane }) => mark(pane),
  );
  return assign(element, { class: "tabs panes" });
}
