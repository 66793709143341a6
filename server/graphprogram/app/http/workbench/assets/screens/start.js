// The first screen, which is shown while there is no result: programs to run on this graph.

import { button, commandButton, div, fill, html, span } from "viewer/dom.js";
import { roving } from "viewer/focus.js";
import { icon } from "viewer/icons.js";
import { counted } from "viewer/values.js";
import { attempt, turns } from "../actions/feedback.js";
import { storedWork } from "../actions/programs.js";
import { runOther } from "../actions/runs.js";
import { get, route } from "../api.js";
import { openImport } from "../dialogs/import.js";
import { goToPanel, keysText } from "../shortcuts.js";
import { newWork, store } from "../state.js";

const STORED_SHOWN = 6;

/** @type {(title: string, description: string | null, work: () => Work | Promise<Work>) => Child} */
const example = (title, description, work) =>
  commandButton(
    [html("b", {}, title), icon("play"), span("faint", description)],
    attempt(async () => runOther(await work())),
  );

/**
 * Programs written for the graph, and the library's that belong to it.
 * @param {string} graph
 */
async function examples(graph) {
  /** @type {[{title: string, description: string, text: string}[], ProgramSummary[]]} */
  const [written, stored] = await Promise.all([
    store.state.session.notarized_only ? [] : get(route`graphs/${graph}/examples`),
    get("programs", { graph, limit: 100 }),
  ]);
  const own = stored.filter((program) => (program.graph ?? graph) === graph).slice(0, STORED_SHOWN);
  /** @type {(title: string, cards: Child[]) => Child} */
  const group = (title, cards) => cards.length > 0 && [html("h3", {}, title), roving(div("examples", cards))];
  return [
    group(
      "Run an example",
      written.map(({ title, description, text }) => example(title, description, () => newWork(graph, text))),
    ),
    group(
      "From the library",
      own.map(({ id, name, description }) => example(name, description, () => storedWork(id))),
    ),
  ];
}

export function startScreen() {
  const [heading, list, nextTurn] = [div("start-heading"), div("stack"), turns()];
  store.watch(
    ({ work, schema }) => [work.graph, schema],
    ({ work, schema }) => {
      const sizes = schema && `${counted(schema.nodes, "node")} and ${counted(schema.links, "link")}. `;
      const what = "A program is a Cypher query, or several statements that build a set of nodes W step by step.";
      fill(
        heading,
        html("h2", {}, work.graph ? `Ask ${work.graph} a question` : "No graph is open to you"),
        html("p", { class: "faint" }, sizes, what),
      );
    },
  );
  store.watch(
    ({ schema, libraryChanges }) => [schema, libraryChanges],
    attempt(async ({ schema }) => {
      const isLatest = nextTurn();
      if (!schema) return fill(list);
      const content = await examples(schema.graph);
      if (isLatest()) fill(list, content);
    }),
  );
  const { admin, notarized_only } = store.state.session;
  const links = html(
    "p",
    { class: "faint" },
    notarized_only ? "This server runs only notarized programs. " : [html("kbd", {}, keysText("Ctrl+Enter")), " runs your own. "],
    button("Read the guide", () => goToPanel("guide"), { class: "plain" }),
    admin ? [", or drop a file here to ", button("import a graph", () => openImport(), { class: "plain" }), "."] : ".",
  );
  return div("start", div("stack", heading, list, roving(links)));
}
