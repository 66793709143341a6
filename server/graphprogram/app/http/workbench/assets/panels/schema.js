// The schema panel: the graph's labels and relationship types, with their properties.

import { assign, button, div, fill, html, span } from "viewer/dom.js";
import { roving } from "viewer/focus.js";
import { icon } from "viewer/icons.js";
import { grouped, readable } from "viewer/values.js";
import { cypherName } from "../format.js";
import { store } from "../state.js";

/** @param {string} name */
const named = (name) => (name ? `:${cypherName(name)}` : "");

/** @type {(heading: string, owner: SchemaOwner) => Child} */
function entry(heading, { name, count, properties, patterns = [] }) {
  const rows = properties.map((each) => [
    html("dt", {}, html("code", {}, each.name)),
    html("dd", {}, span("faint", `${each.types.join(" or ")} `), each.examples.map(readable).join(" · ")),
  ]);
  const ends = patterns.map(({ source, target }) =>
    html("p", {}, html("code", {}, `(${named(source)})-[${named(name)}]->(${named(target)})`)),
  );
  const content = html("div", { class: "owner", hidden: true }, ends, rows.length ? html("dl", {}, rows) : span("faint", "No properties."));
  const toggle = () => {
    content.hidden = !content.hidden;
    assign(opener, { "aria-expanded": !content.hidden });
  };
  const opener = button([icon("right"), html("code", {}, heading), span("faint", grouped(count))], toggle, { "aria-expanded": false });
  return [opener, content];
}

export function schemaPanel() {
  const element = roving(div("schema"));
  store.watch(
    ({ schema }) => [schema],
    ({ schema }) => {
      if (!schema) return fill(element);
      const { labels, relationships, nodes, links, sampled, partial } = schema;
      return fill(
        element,
        (sampled || partial) && html("p", { class: "banner wary" }, "This was read from part of the graph, so some names may be missing."),
        html("h3", {}, "Nodes", span("", grouped(nodes))),
        labels.map((each) => entry(`(${named(each.name)})`, each)),
        html("h3", {}, "Relationships", span("", grouped(links))),
        relationships.map((each) => entry(`[${named(each.name)}]`, each)),
      );
    },
  );
  return element;
}
