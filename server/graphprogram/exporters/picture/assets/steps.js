// The list of a run's steps, which ends with its result.

import { assign, button, html, prose, span } from "./dom.js";
import { roving } from "./focus.js";
import { presence } from "./presence.js";
import { asNumber, counted } from "./values.js";

/**
 * Whether a step's warning is only a note on a correct result.
 * @param {string} warning
 */
export const isAdvice = (warning) => warning.startsWith("Note: ");

/**
 * The tab that shows a run's outcome best: its answer, its graph, or else its last table.
 * @param {Picture} picture
 */
export function firstTab({ tables }) {
  const names = tables.map(({ name }) => name);
  return names.includes("answer") ? "answer" : names.includes("nodes") ? "graph" : (names.at(-1) ?? "graph");
}

/**
 * @param {Watched<ViewerState>} store
 * @param {Picture} picture
 */
export function stepList(store, picture) {
  const final = picture.steps.length;

  /** @param {number} step */
  function moveTo(step) {
    const { selection, tab } = store.state;
    const own = picture.tables.find(({ name }) => name === picture.steps[step]?.name);
    const drawsNothing = picture.nodes.every((node) => presence(picture, node, step) === "absent");
    const forStep = own && (drawsNothing || picture.steps.some(({ name }) => name === tab)) ? own.name : "graph";
    const forResult = tab === "graph" && !drawsNothing ? tab : firstTab(picture);
    const stays = selection && presence(picture, selection, step) !== "absent";
    store.set({ step, tab: step === final ? forResult : forStep, selection: stays ? selection : null });
  }

  const buttons = picture.steps.map((step, index) => {
    const failure = picture.aborted?.step === index && picture.aborted.reason;
    return button(summary(step, failure), () => moveTo(index), { class: failure && "failed" });
  });
  const ending = [span("step-number", "W"), html("b", {}, picture.aborted ? "Before the abort" : "Result"), span("", picture.summary)];
  buttons.push(button(ending, () => moveTo(final)));

  /** @param {ViewerState} state */
  function update({ step }) {
    for (const [index, each] of buttons.entries()) assign(each, { "aria-current": index === step });
  }
  return { element: roving(html("nav", { class: "steps", "aria-label": "Steps" }, buttons), { presses: true }), update };
}

/**
 * @param {PicturedStep} step
 * @param {string | false} failure
 */
function summary(step, failure) {
  const milliseconds = asNumber(step.duration_ms);
  const time = milliseconds < 1000 ? `${Math.max(1, Math.round(milliseconds))} ms` : `${(milliseconds / 1000).toFixed(1)} s`;
  return [
    span("step-number", step.number),
    html("b", { title: step.label }, html("code", {}, step.op), ` ${step.label}`),
    failure ? span("error", prose(failure)) : span("", step.effect),
    span("", `W: ${counted(step.nodes, "node")}, ${counted(step.links, "link")} · ${time}`),
    step.warnings.map((warning) => span(isAdvice(warning) ? "" : "warning", prose(warning))),
  ];
}
