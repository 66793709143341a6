// The blocks that can be added, and what each is called.

import { inWords } from "./fields.js";

/** @typedef {{title: string, block: Block}} Entry */

/** @type {Record<string, string>} */
const TITLES = {
  cypher: "Query",
  api: "Endpoint",
  conditional: "If",
  search: "Search by label",
  vectorSearch: "Search by meaning",
  sourceSearch: "Search the sources",
  selectConcept: "One node",
  neighborhood: "Neighbourhood",
  pathTo: "Paths to a target",
  filterOntology: "Filter by ontology",
  filterEdge: "Filter by relationship",
  filterNode: "Filter by label",
  not: "Exclude by text",
  epistemicFilter: "Filter by status",
  "/graph/groups": "Components and communities",
  "/graph/paths": "Shortest paths",
  "/graph/order": "Topological order",
};

/** @type {Record<string, string[]>} */
const SECTIONS = {
  Find: ["cypher", "search", "vectorSearch", "sourceSearch", "selectConcept"],
  Widen: ["neighborhood", "pathTo", "enrich"],
  Narrow: ["filterNode", "filterEdge", "filterOntology", "epistemicFilter", "not", "limit"],
};

/** @param {string} key A block's type, or an endpoint's path. */
const titleFor = (key) => TITLES[key] ?? inWords(key.replace(/.*\//, "").replaceAll("-", "_"));

/**
 * The algorithms are the endpoints that can be kept within a set of nodes.
 * @param {Record<string, Json>} endpoints
 */
const algorithms = (endpoints) => Object.keys(endpoints).filter((path) => endpoints[path].properties.within);

/**
 * @param {Block} block
 * @param {Record<string, Json>} endpoints
 */
export const blockTitle = ({ blockType, params }, endpoints) =>
  titleFor(blockType === "api" && algorithms(endpoints).includes(params.endpoint) ? params.endpoint : blockType);

/**
 * @param {Record<string, Json>} kinds The JSON Schema of each type of block.
 * @param {Record<string, Json>} endpoints
 * @returns {Record<string, Entry[]>}
 */
export function palette(kinds, endpoints) {
  /** @type {Record<string, Record<string, Json>>} */
  const starts = { api: { params: {} }, conditional: { condition: { test: "has_results" } } };
  /** @param {string} blockType */
  const entry = (blockType) => ({ title: titleFor(blockType), block: { blockType, params: starts[blockType] ?? {} } });
  const others = Object.keys(kinds).filter((kind) => !Object.values(SECTIONS).flat().includes(kind));
  return {
    ...Object.fromEntries(Object.entries(SECTIONS).map(([section, types]) => [section, types.map(entry)])),
    Algorithms: algorithms(endpoints).map((endpoint) => ({
      title: titleFor(endpoint),
      block: { blockType: "api", params: { endpoint, params: {} } },
    })),
    Combine: [{ title: "Replace W", block: { blockType: "cypher", params: { op: "=" } } }, ...others.map(entry)],
  };
}
