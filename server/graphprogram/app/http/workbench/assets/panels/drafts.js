// The drafts panel: the unsaved programs that this browser keeps for the user.

import { commandButton, div, fill, html, span } from "viewer/dom.js";
import { roving } from "viewer/focus.js";
import { listed } from "../actions/storage.js";
import { replaceWork } from "../actions/work.js";
import { confirm } from "../dialogs/dialog.js";
import { gist, when } from "../format.js";
import { goToProgram } from "../shortcuts.js";
import { store } from "../state.js";

export function draftsPanel() {
  const element = roving(div("list"));

  /** @param {import("../actions/storage.js").Kept} draft */
  function row({ key, time, work }) {
    const open = async () => (await replaceWork(work)) && goToProgram();
    const remove = async () => {
      if (!(await confirm("Delete this draft?", gist(work), "Delete"))) return;
      localStorage.removeItem(key);
      draw();
    };
    const facts = [when(time), work.graph, work.origin && `from ${work.origin.name}`].filter(Boolean).join(" · ");
    const content = [span("row-title", html("code", {}, gist(work))), span("faint", facts)];
    return html("article", { class: "row" }, commandButton(content, open), commandButton("Delete", remove, { class: "quiet" }));
  }

  function draw() {
    const drafts = listed("draft").filter(({ work }) => work.revision !== store.state.work.revision);
    const empty = html(
      "p",
      { class: "empty" },
      "When another program takes the place of one that is not notarized, that one is kept here.",
    );
    fill(element, drafts.length ? drafts.map(row) : empty);
  }
  // After the other watchers, of which one keeps the draft.
  store.watch(
    ({ panel, work }) => [panel, work.id],
    () => queueMicrotask(draw),
  );
  return element;
}
