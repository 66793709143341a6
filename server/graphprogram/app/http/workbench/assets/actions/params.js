// The parameters that the work declares, and their values as a run takes them.

import { asText, parseJson } from "viewer/values.js";
import { isEmpty, store } from "../state.js";
import { astOf } from "./work.js";

/**
 * Read the declarations of a revision, once. While it cannot be read, those of the last one stand.
 * @param {Work} work
 * @returns {Promise<Declaration[]>}
 */
export async function declarationsOf(work) {
  const { id, revision } = work;
  const known = store.state.declared?.id === id ? store.state.declared : null;
  if (known?.revision === revision) return known.params;
  const ast = isEmpty(work) ? {} : await astOf(work).catch(() => null);
  if (!ast) return known?.params ?? [];
  /** @type {Declaration[]} */
  const declared = ast.params ?? [];
  // An earlier run may have given values to parameters that its program reads without declaring them.
  const isUndeclared = (/** @type {string} */ name) => work.source.includes(`$${name}`) && !declared.some((each) => each.name === name);
  const others = Object.keys(work.values).filter(isUndeclared);
  const params = [...declared, ...others.map((name) => ({ name, type: "JSON" }))];
  if (store.state.work.revision === revision) store.set({ declared: { id, revision, params } });
  return params;
}

/**
 * A value as the server takes it. It reads numbers, booleans and dates from text, and judges them.
 * @param {string} text
 * @param {string} type
 */
function sent(text, type) {
  if (type.endsWith("[]") && !text.trimStart().startsWith("[")) return text.split(",").flatMap((item) => item.trim() || []);
  return type === "JSON" ? jsonOrText(text) : text;
}

/** @param {string} text */
export function jsonOrText(text) {
  try {
    return parseJson(text);
  } catch {
    return text;
  }
}

/**
 * @param {Work} work
 * @param {Declaration[]} declared
 */
export function paramsOf({ values }, declared) {
  const given = declared.filter(({ name }) => Object.hasOwn(values, name));
  return Object.fromEntries(given.map(({ name, type }) => [name, sent(values[name], type)]));
}

/**
 * A run's values as they would be typed.
 * @param {Record<string, Json>} params
 */
export const typed = (params) =>
  Object.fromEntries(Object.entries(params).flatMap(([name, value]) => (value === null ? [] : [[name, asText(value)]])));
