// The library panel: the notarized programs that the user may see.

import { commandButton, div, html, span } from "viewer/dom.js";
import { attempt } from "../actions/feedback.js";
import { loadProgram } from "../actions/programs.js";
import { get } from "../api.js";
import { openVersions } from "../dialogs/versions.js";
import { store } from "../state.js";
import { pagedList } from "./paged-list.js";

/** @param {ProgramSummary} program */
function row({ id, name, version, description, owner_id, graph, visibility }) {
  const isTool = Object.values(store.state.session.tools).includes(id);
  const badges = [
    span("badge", `v${version}`),
    owner_id && visibility === "shared" && span("badge", "shared"),
    isTool && span("badge accent", "tool"),
  ];
  const facts = [owner_id ? `by ${owner_id}` : "bundled", graph && `for ${graph}`].filter(Boolean).join(", ");
  const load = attempt(() => loadProgram(id));
  return html(
    "article",
    { class: "row" },
    commandButton([span("row-title", html("b", {}, name), badges, span("faint", facts)), span("faint", description)], load, {
      title: `Load ${name}`,
    }),
    commandButton("Versions", () => openVersions(id), { class: "quiet", "aria-label": `Versions and sharing of ${name}` }),
  );
}

export function libraryPanel() {
  const search = html("input", {
    type: "search",
    "aria-label": "Search programs",
    placeholder: "Search by name, or by the words of a task",
  });
  /** @type {(limit: number, earlier: ProgramSummary[]) => Promise<ProgramSummary[]>} */
  const read = (limit, earlier) => get("programs", { limit, offset: earlier.length, search: search.value, graph: store.state.work.graph });
  const { element, refresh } = pagedList(read, row, "No program is here. Notarize one to keep it for good, and to make it a tool.");
  search.addEventListener("input", refresh);
  store.watch(
    ({ panel, work, libraryChanges }) => [panel === "library", work.graph, libraryChanges],
    ({ panel }) => panel === "library" && refresh(),
  );
  return div("library", div("search", search), element);
}
