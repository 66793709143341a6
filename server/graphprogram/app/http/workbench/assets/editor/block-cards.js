// A list of blocks as cards. The server says which blocks and endpoints there are, and what each takes.

import { commandButton, div, html, prose, select, span } from "viewer/dom.js";
import { roving } from "viewer/focus.js";
import { icon, iconButton } from "viewer/icons.js";
import { field } from "./fields.js";
import { blockTitle, palette } from "./palette.js";

/**
 * @typedef {object} Changes What the cards call after changing the program in place.
 * @property {() => void} edit A value has changed.
 * @property {(subject: unknown, selector?: string) => void} restructure Draw anew, and focus within the card of `subject`.
 */
/** @typedef {Changes & {kinds: Record<string, Json>, endpoints: Record<string, Json>}} Context */

const MODIFIERS = ["and", "or", "limit"];
const OPERATORS = [
  ["+", "+ Add"],
  ["-", "− Remove"],
  ["&", "& Keep only"],
  ["=", "= Replace W"],
  ["!", "! Add or abort"],
  ["?", "? Add if any"],
];
/** @type {Record<string, Record<string, Json>>} What each test of W takes. */
const TESTS = {
  has_results: {},
  empty: {},
  count_gte: { value: { type: "number" } },
  count_lte: { value: { type: "number" } },
  has_ontology: { ontology: { type: "string" } },
  has_relationship: { type: { type: "string" } },
};
const COMMON_PARAMETERS = ["within", "from", "to", "top_k", "method", "k", "max_depth", "limit", "kind"];

/**
 * @param {Record<string, Json>} holder
 * @param {string} key The name of the list in `holder`.
 * @param {Context} context
 * @param {{prefix: string, count: number}} numbering How its steps are numbered, as in the text form.
 * @returns {HTMLElement}
 */
export function blockList(holder, key, context, numbering = { prefix: "", count: 0 }) {
  /** @type {Block[]} */
  const blocks = holder[key] ?? [];
  const cards = blocks.map((block) => {
    const isStep = !MODIFIERS.includes(block.blockType);
    numbering.count += Number(isStep);
    return card(block, blocks, isStep ? `${numbering.prefix}${numbering.count}` : "", context);
  });
  const sections = Object.entries(palette(context.kinds, context.endpoints));
  const groups = sections.map(([label, entries]) =>
    html(
      "optgroup",
      { label },
      entries.map(({ title }) => html("option", {}, title)),
    ),
  );
  const kind = html("select", { "aria-label": "Kind of block" }, groups);
  const add = () => {
    const block = structuredClone(sections.flatMap(([, entries]) => entries)[kind.selectedIndex].block);
    holder[key] = [...blocks, block];
    context.restructure(block);
  };
  const adder = Object.assign(div("bar adder", kind, commandButton([icon("plus"), "Add block"], add)), { subject: blocks });
  return div("block-list", cards, adder);
}

/** @type {(block: Block, siblings: Block[], number: string, context: Context) => HTMLElement} */
function card(block, siblings, number, context) {
  const { properties = {}, description } = context.kinds[block.blockType];
  const [index, title] = [siblings.indexOf(block), blockTitle(block, context.endpoints)];
  /** @type {(by: number, name: "up" | "down") => Child} */
  const mover = (by, name) => {
    const move = () => {
      if (!siblings[index + by]) return;
      siblings.splice(index + by, 0, ...siblings.splice(index, 1));
      context.restructure(block, `[aria-label="Move ${name}"]`);
    };
    return iconButton(name, `Move ${name}`, move, { "aria-disabled": !siblings[index + by] });
  };
  const remove = () => {
    siblings.splice(index, 1);
    context.restructure(siblings[index] ?? siblings);
  };
  const operator = select(OPERATORS, block.params.op ?? "+", { "aria-label": "Operator" });
  operator.addEventListener("input", () => {
    if (operator.value === "+") delete block.params.op;
    else block.params.op = operator.value;
    context.edit();
  });
  const removing = commandButton(icon("close"), remove, {
    class: "quiet square",
    "aria-label": "Remove the block",
    title: "Remove the block",
  });
  const head = div(
    "block-head",
    number && span("step-number", number),
    html("b", { title: description }, title),
    span("spacer"),
    properties.op && operator,
    roving(div("block-tools", mover(-1, "up"), mover(1, "down"), removing)),
  );
  const label = number && field("label", { type: "string", examples: ["What this step is for"] }, block, context.edit);
  const element = html("fieldset", { class: "block", "aria-label": title }, head, body(block, number, context), label);
  return Object.assign(element, { subject: block });
}

/** @type {(block: Block, number: string, context: Context) => Child} */
function body(block, number, context) {
  const { properties = {}, description } = context.kinds[block.blockType];
  if (block.blockType === "api") return endpointFields(block, context);
  const numbering = { prefix: `${number}.`, count: 0 };
  const fields = Object.entries(properties).map(([name, schema]) => {
    if (name === "condition") return conditionFields(block, context);
    if (!schema.blocks) return name !== "op" && field(name, schema, block.params, context.edit);
    return div("branch", name !== "statements" && span("faint", name), blockList(block.params, name, context, numbering));
  });
  return fields.length ? fields : html("p", { class: "faint" }, description);
}

/** @type {(block: Block, context: Context) => Child} */
function conditionFields(block, { edit, restructure }) {
  const { condition } = block.params;
  const retest = () => {
    block.params.condition = { test: condition.test ?? "has_results" };
    restructure(block, "[name=test]");
  };
  const taken = Object.entries(TESTS[condition.test] ?? {});
  return [
    field("test", { enum: Object.keys(TESTS) }, condition, retest),
    taken.map(([name, schema]) => field(name, schema, condition, edit)),
  ];
}

/** @type {(block: Block, context: Context) => Child} */
function endpointFields(block, { endpoints, edit, restructure }) {
  const { properties = {}, required = [], description, examples = [{}] } = endpoints[block.params.endpoint] ?? {};
  const { params } = block.params;
  const names = [...new Set([...required, ...Object.keys(properties).filter((name) => name !== "database"), ...Object.keys(params)])];
  /** @param {string} name */
  const isMain = (name) => required.includes(name) || name in params || COMMON_PARAMETERS.includes(name);
  /** @param {string} name */
  const fieldFor = (name) => {
    const isSelector = /node pattern/.test(properties[name]?.description ?? "");
    const example = isSelector ? "$W_IDS, or (:Label {key: 'value'})" : required.includes(name) ? examples[0][name] : undefined;
    return field(name, { ...properties[name], examples: [example] }, params, edit);
  };
  const others = names.filter((name) => !isMain(name));
  return [
    description && html("p", { class: "faint" }, prose(description)),
    field("endpoint", { enum: Object.keys(endpoints) }, block.params, () => restructure(block, "[name=endpoint]")),
    names.filter(isMain).map(fieldFor),
    others.length > 0 && html("details", {}, html("summary", { class: "faint" }, "More options"), others.map(fieldFor)),
  ];
}
