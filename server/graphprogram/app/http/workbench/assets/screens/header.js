// The top bar: the graph, the page's own commands, and the user.

import { button, commandButton, div, fill, html, span, svg } from "viewer/dom.js";
import { roving } from "viewer/focus.js";
import { icon, iconButton } from "viewer/icons.js";
import { signOut } from "../actions/session.js";
import { changeWork, replaceWork } from "../actions/work.js";
import { openImport } from "../dialogs/import.js";
import { goToProgram, showShortcuts } from "../shortcuts.js";
import { newWork, store } from "../state.js";

export function brand() {
  const dots = [
    [5, 6],
    [19, 8],
    [10, 19],
  ].map(([cx, cy]) => svg("circle", { cx, cy, r: 3.4 }));
  const logo = svg("svg", { class: "logo", viewBox: "0 0 24 24", "aria-hidden": true }, svg("path", { d: "M5 6l14 2-9 11z" }), dots);
  return html("h1", { class: "brand" }, logo, span("wide", "graphprogram"));
}

function graphPicker() {
  /** @type {HTMLSelectElement} */
  const picker = html("select", { id: "graph", "aria-label": "Graph", onchange: () => changeWork({ graph: picker.value }) });
  store.watch(
    ({ graphs, work }) => [graphs, work.graph],
    ({ graphs, work }) => {
      const options = graphs.map((name) => html("option", { value: name }, name));
      const missing = !graphs.includes(work.graph) && html("option", { value: work.graph }, `${work.graph || "none"} (not available)`);
      fill(picker, missing, options).value = work.graph;
    },
  );
  return html("label", { class: "picker" }, span("faint wide", "Graph"), picker);
}

export function header() {
  const { user, admin, needs_tokens } = store.state.session;
  const startAnew = async () => (await replaceWork(newWork(store.state.work.graph))) && goToProgram();
  const commands = div(
    "commands",
    commandButton([icon("plus"), span("wide", "New")], startAnew, { class: "quiet", title: "Start a new program" }),
    admin && commandButton([icon("upload"), span("wide", "Import")], () => openImport(), { class: "quiet", title: "Import a graph" }),
    iconButton("keys", "Keyboard shortcuts", showShortcuts, { class: "quiet square wide" }),
    html(
      "span",
      { id: "user", title: `You are ${user}${admin ? ", an admin" : ""}` },
      html("b", {}, user),
      admin && span("badge wide", "admin"),
    ),
    needs_tokens && button("Sign out", signOut, { class: "quiet" }),
  );
  return html("header", { class: "top" }, brand(), graphPicker(), roving(commands));
}
