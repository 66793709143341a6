// The details of the selected node or link.

import { button, div, html, span } from "./dom.js";
import { roving } from "./focus.js";
import { iconButton } from "./icons.js";
import { drawnAt, isLink } from "./presence.js";
import { asText, counted, grouped, readable } from "./values.js";

const LINKS_LISTED = 50;

/**
 * @param {Watched<ViewerState>} store
 * @param {Picture} picture
 * @param {PicturedNode | PicturedLink} element
 * @param {ViewerOptions} options
 */
export function details(store, picture, element, options) {
  /** @type {(target: Selected, content: Child) => Child} */
  const leadingTo = (target, content) => button(content, () => store.set({ selection: target }), { class: "plain" });
  const close = iconButton("close", "Close the details", () => store.set({ selection: null }));
  const heading = div("details-head", html("h3", {}, isLink(element) ? element.type : element.label), close);
  if (isLink(element)) {
    const [from, to] = [element.source, element.target].map((end) => leadingTo(picture.nodes[end], picture.nodes[end].label));
    return [
      heading,
      roving(html("p", {}, from, " → ", to)),
      element.count > 1 &&
        html("p", { class: "warning" }, `It stands for ${counted(element.count, "edge")}. These are the first one's properties.`),
      history(picture, element),
      element.fields ? fields(element.fields) : html("p", { class: "faint" }, "It is not in the result, so its properties were not read."),
    ];
  }
  const place = picture.nodes.indexOf(element);
  const links = drawnAt(picture, picture.links, store.state.step).filter(({ source, target }) => source === place || target === place);
  const items = links.slice(0, LINKS_LISTED).map((link) => {
    const [arrow, other] = link.source === place ? ["→", link.target] : ["←", link.source];
    return html("li", {}, leadingTo(link, [span("faint", `${arrow} ${link.type} `), picture.nodes[other].label]));
  });
  const more = links.length > LINKS_LISTED && html("p", { class: "faint" }, `and ${grouped(links.length - LINKS_LISTED)} more`);
  return [
    heading,
    options.nodeActions?.(element),
    history(picture, element),
    fields(element.fields),
    links.length > 0 && [html("h4", {}, `${counted(links.length, "link")} drawn`), roving(html("ul", {}, items)), more],
  ];
}

/**
 * @param {Picture} picture
 * @param {PicturedNode | PicturedLink} element
 */
function history({ steps }, { added, removed }) {
  const events = [...added.map((at) => ({ at, verb: "Added" })), ...removed.map((at) => ({ at, verb: "Removed" }))];
  return events
    .sort((one, other) => one.at - other.at)
    .map(({ at, verb }) => html("p", { class: "event" }, `${verb} by step ${steps[at].number}: ${steps[at].label}`));
}

/**
 * A name that may wrap after an underscore.
 * @param {string} name
 */
const breakable = (name) => name.split(/(?<=_)/).map((part) => [part, html("wbr")]);

/** @param {Record<string, Json>} values */
export function fields(values) {
  const pairs = Object.entries(values).map(([key, value]) => [
    html("dt", {}, breakable(key)),
    html("dd", { title: asText(value) }, readable(value)),
  ]);
  return pairs.length > 0 && html("dl", {}, pairs);
}
