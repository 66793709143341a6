// The controls of a block, each made from the JSON Schema of one value.

import { assign, html, select, span } from "viewer/dom.js";
import { asText } from "viewer/values.js";
import { jsonOrText } from "../actions/params.js";

/** @typedef {[element: HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement, read: (text: string) => Json]} Control */

/**
 * `relationshipTypes` and `top_k` as "Relationship types" and "Top k".
 * @param {string} name
 */
export function inWords(name) {
  const words = name.replace(/_|(?<=[a-z])(?=[A-Z])/g, " ").toLowerCase();
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/**
 * A control, and how its text becomes a value. What does not fit is passed on as it is, for the server to judge.
 * @param {Json} schema
 * @param {Json} value
 * @returns {Control}
 */
function control(schema, value) {
  /** @type {Json[]} */
  const kinds = (schema.anyOf ?? [schema]).filter((/** @type {Json} */ each) => each.type !== "null");
  const [kind, shown] = [kinds[0], value === undefined ? "" : asText(value)];
  if (kinds.length === 1 && (kind.enum || kind.type === "boolean")) {
    const choices = [...new Set([...(kind.enum ?? ["true", "false"]), shown].filter(Boolean))].map((each) => [each, schema.names?.[each]]);
    const unset = (schema.default ?? null) === null ? "" : `${schema.names?.[schema.default] ?? schema.default} (default)`;
    return [select([["", unset], ...choices], shown), kind.enum ? String : jsonOrText];
  }
  const isLines =
    value === undefined || (Array.isArray(value) && value.every((item) => typeof item === "string" && /^[^$[\n][^\n]*$/.test(item)));
  if (kind.type === "array" && kind.items?.type === "string" && isLines) {
    const placeholder = kind.items.enum?.join("\n") ?? "One on each line";
    const read = (/** @type {string} */ text) => (/^(?:\$\w+$|\[)/.test(text) ? jsonOrText(text) : text.split("\n").filter(Boolean));
    return [html("textarea", { rows: 1, placeholder }, (value ?? []).join("\n")), read];
  }
  const example = schema.examples?.[0] ?? schema.default ?? "";
  const attributes = { placeholder: asText(example), spellcheck: "false", autocomplete: "off" };
  const isLong = kind.type === "object" || kind.multiline || shown.includes("\n");
  const element = isLong ? html("textarea", { ...attributes, rows: 2 }, shown) : html("input", { ...attributes, value: shown });
  if (kind.type !== "string") return [element, jsonOrText];
  return [element, (text) => (kinds.length > 1 && /^\s*[[{]/.test(text) ? jsonOrText(text) : text)];
}

/**
 * A labelled control that edits `holder[name]` in place. An empty one removes the value.
 * @param {string} name
 * @param {Json} schema
 * @param {Record<string, Json>} holder
 * @param {() => void} changed
 */
export function field(name, schema, holder, changed) {
  const [element, read] = control(schema, holder[name]);
  const label = schema.label ?? inWords(name);
  const oninput = () => {
    if (element.value === "") delete holder[name];
    else holder[name] = read(element.value);
    changed();
  };
  assign(element, { name, "aria-label": label, oninput });
  return html(
    "label",
    { class: schema.multiline ? "block-field whole-row" : "block-field", title: schema.description },
    span("faint", label),
    element,
  );
}
