// The history panel: earlier runs, to look at or to restore.

import { assign, commandButton, html, span } from "viewer/dom.js";
import { asText, counted } from "viewer/values.js";
import { attempt, say } from "../actions/feedback.js";
import { openRun, restoreRun } from "../actions/runs.js";
import { workOfRun } from "../actions/storage.js";
import { get } from "../api.js";
import { gist, when } from "../format.js";
import { store } from "../state.js";
import { pagedList } from "./paged-list.js";

/** @param {RunRecord} run */
function titleOfRun({ run_id, programs }) {
  const own = workOfRun(run_id);
  const titles = programs.map(({ name, log }) => name ?? log.flatMap(({ label }) => label ?? []).join(" → "));
  return titles.filter(Boolean).join(", ") || (own && gist(own)) || "A program without a name";
}

/** @param {RunRecord} run */
function row(run) {
  const { run_id, outcome, totals, programs, error } = run;
  const size = totals && (totals.rows && !totals.nodes ? counted(totals.rows, "row") : counted(totals.nodes, "node"));
  const values = programs.flatMap(({ params }) => Object.entries(params).map(([name, value]) => `$${name} = ${asText(value)}`));
  const facts = [when(run.created_at), run.graph, run.user !== store.state.session.user && run.user, size, ...values];
  const badge = outcome !== "completed" && span(outcome === "cancelled" ? "badge" : "badge bad", outcome);
  const content = [span("row-title", html("b", {}, titleOfRun(run)), badge), span("faint", facts.filter(Boolean).join(" · "))];
  const open = () => (totals ? openRun(run_id) : say(`That run has no result. ${error ?? "It was cancelled."}`));
  const restore = attempt(() => restoreRun(run_id));
  return html(
    "article",
    { class: "row" },
    commandButton(content, open, { "data-run": run_id, "aria-current": run_id === store.state.picture?.run_id }),
    programs.length === 1 && commandButton("Restore", restore, { class: "quiet", title: "Put its program and parameters in the editor" }),
  );
}

export function historyPanel() {
  /** @type {(limit: number, earlier: RunRecord[]) => Promise<RunRecord[]>} */
  const read = async (limit, earlier) => (await get("runs", { limit, before: earlier.at(-1)?.run_id ?? "" })).runs;
  const { element, refresh } = pagedList(read, row, "Nothing has run yet.");
  store.watch(
    ({ panel, historyChanges }) => [panel === "history", historyChanges],
    ({ panel }) => panel === "history" && refresh(),
  );
  store.watch(
    ({ picture }) => [picture],
    ({ picture }) => {
      for (const each of element.querySelectorAll("[data-run]"))
        assign(each, { "aria-current": each.getAttribute("data-run") === picture?.run_id });
    },
  );
  return element;
}
