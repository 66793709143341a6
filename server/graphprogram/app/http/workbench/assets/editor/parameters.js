// The form for the values of the program's parameters.

import { assign, fill, html, select, span } from "viewer/dom.js";
import { asText, readable } from "viewer/values.js";
import { run } from "../actions/runs.js";
import { changeWork } from "../actions/work.js";
import { store } from "../state.js";

/** @type {Record<string, string>} */
const EXAMPLES = { "string[]": "one, two", "number[]": "1, 2.5", datetime: "2024-06-30T14:00:00Z" };

/** @param {Declaration} declaration */
function control({ type, default: fallback, optional, enum: allowed }) {
  const unset = fallback === undefined ? (optional ? "none" : "") : readable(fallback);
  const choices = type === "boolean" ? ["true", "false"] : !type.endsWith("[]") && allowed?.map(asText);
  if (choices) return select([["", unset ? `${unset} (default)` : "Choose…"], ...choices.map((choice) => [choice])], "");
  const placeholder = unset || allowed?.map(asText).join(", ") || EXAMPLES[type] || "required";
  const onkeydown = (/** @type {KeyboardEvent} */ event) => event.key === "Enter" && !event.isComposing && run();
  return html("input", { type: type === "date" ? "date" : "text", placeholder, autocomplete: "off", spellcheck: "false", onkeydown });
}

/** @param {Declaration} declaration */
function row(declaration) {
  const { name, type, description, default: fallback } = declaration;
  const input = control(declaration);
  const oninput = () => {
    const others = Object.entries(store.state.work.values).filter(([key]) => key !== name);
    changeWork({ values: Object.fromEntries(input.value ? [...others, [name, input.value]] : others) }, `$${name}`);
  };
  assign(input, { name, oninput, "aria-label": `$${name}` });
  const hint = [description, type === "date" && fallback && `The default is ${fallback}.`].filter(Boolean).join(" ");
  return html("label", {}, html("code", {}, `$${name}`), input, span("faint", type), hint && span("faint hint", hint));
}

export function parameterForm() {
  const element = html("div", { id: "params", role: "group", "aria-label": "Parameters" });
  /** @param {State} state */
  const current = ({ declared, work }) => (declared?.id === work.id ? declared.params : []);
  store.watch(
    (state) => [JSON.stringify(current(state))],
    (state) => {
      fill(element, current(state).map(row)).hidden = !current(state).length;
    },
  );
  store.watch(
    ({ work, declared }) => [work.values, declared],
    ({ work }) => {
      for (const input of /** @type {NodeListOf<HTMLInputElement>} */ (element.querySelectorAll("[name]"))) {
        const value = Object.hasOwn(work.values, input.name) ? work.values[input.name] : "";
        // A value that the program no longer allows is still what a run would be given, so it is shown.
        if (input instanceof HTMLSelectElement && ![...input.options].some((each) => each.value === value)) input.add(new Option(value));
        if (input.value !== value) input.value = value;
      }
    },
  );
  return element;
}
