// The card above the blocks: the program's description, its answer and its parameters.

import { button, div, html, span } from "viewer/dom.js";
import { icon, iconButton } from "viewer/icons.js";
import { counted } from "viewer/values.js";
import { field } from "./fields.js";

/** @import { Changes } from "./block-cards.js" */

const TYPES = ["string", "number", "integer", "boolean", "date", "datetime", "string[]", "number[]"];
const RETURNS = {
  label: "Answer",
  enum: ["rows", "nodes", "count"],
  default: "graph",
  names: { graph: "The graph", rows: "The last step's rows", nodes: "A table of the nodes", count: "A count" },
};

/**
 * The schema of a default value.
 * @param {string} type
 */
function valueSchema(type) {
  if (type === "string[]") return { type: "array", items: { type: "string" } };
  if (type === "number[]") return { type: "array", examples: [[1, 2.5]] };
  return { type: type.startsWith("date") ? "string" : type };
}

/**
 * @param {Json} program Its blocks' JSON, which is changed in place.
 * @param {Changes} changes
 * @param {boolean} isOpen
 */
export function headingCard(program, { edit, restructure }, isOpen) {
  /** @type {Declaration[]} */
  const params = program.params ?? [];
  const metadata = program.metadata ?? {};
  const describe = () => {
    program.metadata = metadata;
    edit();
  };
  const add = () => {
    program.params = [...params, { name: `value${params.length + 1}`, type: "string" }];
    restructure(program.params.at(-1));
  };
  /** @type {(declared: Declaration, index: number) => Child} */
  const card = (declared, index) => {
    const remove = () => {
      params.splice(index, 1);
      restructure(program);
    };
    const retype = () => {
      declared.type ??= "string";
      delete declared.default;
      delete declared.enum;
      restructure(declared, "[name=type]");
    };
    const allowed = { ...valueSchema(/^(?:number|integer)/.test(declared.type) ? "number[]" : "string[]"), label: "Allowed values" };
    const element = html(
      "fieldset",
      { class: "block", "aria-label": `Parameter ${index + 1}` },
      div("block-head", html("b", {}, "Parameter"), span("spacer"), iconButton("close", "Remove the parameter", remove)),
      field("name", { type: "string" }, declared, edit),
      field("type", { enum: TYPES }, declared, retype),
      field("default", valueSchema(declared.type), declared, edit),
      declared.type !== "boolean" && field("enum", allowed, declared, edit),
      field("optional", { type: "boolean", default: false }, declared, edit),
      field("description", { type: "string" }, declared, edit),
    );
    return Object.assign(element, { subject: declared });
  };
  const element = html(
    "details",
    { class: "block heading", open: isOpen },
    html(
      "summary",
      {},
      html("b", {}, "Description, answer and parameters"),
      params.length > 0 && span("faint", ` · ${counted(params.length, "parameter")}`),
    ),
    field("description", { type: "string" }, metadata, describe),
    field("returns", RETURNS, program, edit),
    params.map(card),
    button([icon("plus"), "Add a parameter"], add, { class: "quiet" }),
  );
  return Object.assign(element, { subject: program });
}
