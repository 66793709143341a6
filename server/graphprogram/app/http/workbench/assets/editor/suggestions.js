// What can be written at the caret: labels, types, properties, parameters and endpoints.

import { grouped } from "viewer/values.js";
import { cypherName } from "../format.js";
import { kindsIn } from "./syntax.js";

/** @typedef {(found: RegExpExecArray, state: State, source: string) => Suggestion[]} Source */

const MOST = 50;
const NAME = String.raw`(?:[\p{L}\p{N}_]+|\x60[^\x60]*\x60)`;

/** @type {(owners: SchemaOwner[] | undefined) => Suggestion[]} */
const names = (owners = []) => owners.flatMap(({ name, count }) => (name ? [{ text: cypherName(name), detail: grouped(count) }] : []));

/**
 * The properties of a label or type, or else of all.
 * @type {(state: State, owner: string | undefined) => Suggestion[]}
 */
function properties({ schema }, owner) {
  const all = [...(schema?.labels ?? []), ...(schema?.relationships ?? [])];
  const own = all.filter(({ name }) => cypherName(name) === owner);
  const found = (own.length ? own : all).flatMap((each) => each.properties);
  return [
    ...found.map(({ name, types }) => ({ text: cypherName(name), detail: types.join(" or ") })),
    { text: "concept_id", detail: "id" },
  ];
}

/** @type {Source} */
const propertiesOfVariable = ([, variable], state, source) =>
  properties(state, new RegExp(String.raw`[(\[]\s*${variable}\s*:\s*(${NAME})`, "u").exec(source)?.[1]);

/** @type {Source} */
const parameters = (_, { declared }) => [
  ...(declared?.params ?? []).map(({ name, type }) => ({ text: name, detail: type })),
  { text: "W_IDS", detail: "the ids in W" },
  { text: "W_SCORES", detail: "the scores in W" },
];

/** @type {(words: string, detail: string) => Source} */
const fixed = (words, detail) => () => words.split(" ").map((text) => ({ text, detail }));

/** @type {(state: State, path: string) => Record<string, Json>} */
const parametersOf = ({ endpoints }, path) => endpoints[path]?.properties ?? {};

/** @type {[before: string, source: Source, inText?: boolean][]} What stands before the word, and what may then follow. */
const CONTEXTS = [
  [String.raw`@api\s+`, (_, { endpoints }) => Object.entries(endpoints).map(([text, { description }]) => ({ text, detail: description }))],
  [
    String.raw`@api\s+(\S+)\s*\{(?:[^;]*,)?\s*"`,
    ([, path], state) => Object.entries(parametersOf(state, path)).map(([text, { description = "" }]) => ({ text, detail: description })),
    true,
  ],
  [
    String.raw`@api\s+(\S+)\s*\{[^;]*"(\w+)":\s*"`,
    ([, path, key], state) => (parametersOf(state, path)[key]?.enum ?? []).map((/** @type {string} */ text) => ({ text, detail: key })),
    true,
  ],
  [String.raw`@return\s+`, fixed("rows nodes count graph", "answer")],
  [String.raw`@param\s+\w+\??:\s*`, fixed("string number integer boolean date datetime string[] number[]", "type")],
  [String.raw`(?:^|\s)@`, fixed("api param return", "")],
  [String.raw`\$`, parameters, true],
  [String.raw`\(\s*\w*\s*(?::\s*${NAME}\s*)*:`, (_, { schema }) => names(schema?.labels), true],
  [String.raw`\[\s*\w*\s*:(?:\s*${NAME}\s*\|)*`, (_, { schema }) => names(schema?.relationships)],
  [String.raw`[(\[]\s*\w*\s*:\s*(${NAME})\s*\{(?:[^{}]*,)?\s*`, ([, owner], state) => properties(state, owner)],
  [String.raw`(?<![\w.])([A-Za-z_]\w*)\.`, propertiesOfVariable],
];
const PATTERNS = CONTEXTS.map(([before]) => new RegExp(String.raw`${before}(?<word>[\p{L}\p{N}_]*|/[\w/-]*)$`, "u"));

/**
 * The word before the caret, and what it may become: first what starts with it, then what holds it.
 * @param {string} source
 * @param {number} caret
 * @param {State} state
 */
export function suggestions(source, caret, state) {
  const before = source.slice(Math.max(0, caret - 600), caret);
  const kind = kindsIn(`${before.slice(before.lastIndexOf("\n") + 1)} `).at(-1);
  for (const [index, [, suggest, inText]] of CONTEXTS.entries()) {
    const found = kind === "comment" || (kind === "string" && !inText) ? null : PATTERNS[index].exec(before);
    if (!found?.groups) continue;
    const { word } = found.groups;
    const at = (/** @type {Suggestion} */ { text }) => text.toLowerCase().replace(/^`/, "").indexOf(word.toLowerCase());
    const distinct = [...new Map(suggest(found, state, source).map((each) => [each.text, each])).values()];
    const rank = (/** @type {Suggestion} */ each) => (each.text === word ? -1 : Math.sign(at(each)));
    const options = distinct.filter((each) => at(each) >= 0).sort((one, other) => rank(one) - rank(other));
    if (options.length) return { word, options: options.slice(0, MOST) };
  }
  return { word: "", options: [] };
}
