// Changing the work, in steps that can be undone.

import { parseJson } from "viewer/values.js";
import { showing } from "viewer/viewer.js";
import { post } from "../api.js";
import { confirm } from "../dialogs/dialog.js";
import { isEmpty, isUnsaved, NO_BLOCKS, newId, store } from "../state.js";
import { attempt, messageOf, say, turns } from "./feedback.js";

const MOST_STEPS = 300;
const TYPING_PAUSE_MS = 800;
const STARTS_LIKE_JSON = /^\s*\{\s*"/;

let last = { place: "", time: 0 };

/**
 * Take one step. Changes that follow each other quickly in the same `place` are one step.
 * @param {Partial<Work>} change
 * @param {string} place
 */
export function changeWork(change, place = "") {
  const { work, past } = store.state;
  const continues = place && place === last.place && Date.now() - last.time < TYPING_PAUSE_MS;
  last = { place, time: Date.now() };
  store.set({ work: { ...work, ...change }, past: continues ? past : [...past.slice(1 - MOST_STEPS), work], future: [], notice: null });
}

/**
 * The change that makes `source` the program. Text and JSON are told apart by their start, as the server does.
 * @param {string} source
 * @returns {Partial<Work>}
 */
export function edited(source) {
  const { form } = store.state.work;
  const isUndecided = form === "blocks" || /^\s*\{?\s*$/.test(source);
  return { source, revision: newId(), form: isUndecided ? form : STARTS_LIKE_JSON.test(source) ? "json" : "text" };
}

/** @type {(from: "past" | "future", to: "past" | "future") => void} */
function travel(from, to) {
  const { work, [from]: steps, [to]: others } = store.state;
  last = { place: "", time: 0 };
  if (steps.length) store.set({ work: steps[steps.length - 1], [from]: steps.slice(0, -1), [to]: [...others, work], notice: null });
}

export const undo = () => travel("past", "future");
export const redo = () => travel("future", "past");

/**
 * Put other work in place of the present one, after asking if that is unsaved. Gives whether it did.
 * @param {Work} work
 */
export async function replaceWork(work) {
  const text = "Your program has changes that are not notarized. It will stay under Drafts, and Undo brings it back.";
  if (isUnsaved(store.state.work) && !(await confirm("Replace your program?", text, "Replace"))) return false;
  changeWork(work);
  store.set({ ...showing(null), run: { phase: "idle" } });
  return true;
}

/**
 * The work's program, as a route takes it. The server recognises any form in `text`.
 * @param {Work} work
 */
export const programOf = ({ source, graph }) => ({ text: source, graph: store.state.graphs.includes(graph) ? graph : null });

/**
 * The work's last text form.
 * @param {Work} work
 */
export const textOf = ({ form, source, text }) => (form === "text" ? source : text);

/**
 * The source of the work in a form, with the comments that its text has had.
 * @param {Work} work
 * @param {Form} to
 * @returns {Promise<string>}
 */
export async function sourceIn(work, to) {
  if (isEmpty(work)) return to === "blocks" ? NO_BLOCKS : "";
  const { program } = await post("programs/convert", { ...programOf(work), to, like: textOf(work), stale_blocks: to !== "blocks" });
  return to === "text" ? program : JSON.stringify(program, null, to === "json" ? 2 : 0);
}

/** @type {(work: Work) => Promise<Json>} */
export const astOf = async (work) => parseJson(await sourceIn(work, "json"));

/**
 * Edit the program through its JSON, whatever form it is in.
 * @param {(ast: Json) => Json} change
 * @param {string} graph
 */
export async function amend(change, graph = store.state.work.graph) {
  const work = { ...store.state.work, graph };
  const changed = JSON.stringify(change(await astOf(work)));
  const source = await sourceIn({ ...work, form: "json", source: changed, text: textOf(work) }, work.form);
  if (store.state.work.source !== work.source) throw new Error("The program was edited meanwhile, so it was left as it is.");
  changeWork({ source, revision: newId(), graph });
}

const formTurn = turns();

export const switchForm = attempt(async (/** @type {Form} */ form) => {
  const [{ work }, isLatest] = [store.state, formTurn()];
  if (form === work.form) return;
  const source = await sourceIn(work, form).catch((error) => say(`It cannot be shown in another form yet. ${messageOf(error)}`, true));
  if (source !== undefined && isLatest() && store.state.work.source === work.source) changeWork({ form, source, text: textOf(work) });
});
