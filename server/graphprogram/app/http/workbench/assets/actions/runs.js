// Running the work, and going back to earlier runs.

import { showing } from "viewer/viewer.js";
import { ApiError, get, post, route } from "../api.js";
import { isEmpty, newId, newWork, store, storedProgram } from "../state.js";
import { messageOf, say } from "./feedback.js";
import { declarationsOf, paramsOf, typed } from "./params.js";
import { storedWork } from "./programs.js";
import { keep, workOfRun } from "./storage.js";
import { programOf, replaceWork } from "./work.js";

let running = new AbortController();

export function cancel() {
  if (store.state.run.phase !== "running") return;
  running.abort();
  store.set({ ...showing(null), run: { phase: "cancelled" } });
}

/**
 * Wait for a picture, and show it or why there is none. It is dropped if something else has taken its place by then.
 * @param {(signal: AbortSignal) => Promise<Partial<State>>} fetching
 */
async function showResult(fetching) {
  running.abort();
  const controller = new AbortController();
  /** @type {State["run"]} */
  const run = { phase: "running" };
  const { work } = store.state;
  running = controller;
  store.set({ run, notice: null, pane: "result" });
  /** @type {Partial<State>} */
  const outcome = await fetching(controller.signal).then(
    (change) => ({ ...change, run: { phase: "idle" } }),
    (error) => {
      const issues = error instanceof ApiError ? error.issues : [];
      return { ...showing(null), run: { phase: "failed", error: issues.length ? error.message : messageOf(error), issues, work } };
    },
  );
  if (store.state.run === run) store.set(outcome);
}

/** Stop the run whenever the page stops waiting for it, such as when another program is loaded. */
export function stopAbandonedRuns() {
  store.watch(
    ({ run }) => [run],
    ({ run }) => run.phase === "running" || running.abort(),
  );
}

/** Run the work: as the stored program while it is one, and else as it is written. */
export async function run() {
  const { work } = store.state;
  if (store.state.run.phase === "running") return;
  if (isEmpty(work)) return say("Write a program first, or choose an example.");
  await showResult(async (signal) => {
    const [stored, params] = [storedProgram(work), paramsOf(work, await declarationsOf(work))];
    const program = stored ? { program_id: stored.id } : programOf(work);
    const picture = await post("programs/execute", { ...program, graph: work.graph, params, picture: true }, signal);
    keep("run", picture.run_id, work);
    return { ...showing(picture), ran: { runId: picture.run_id, work } };
  });
  store.set({ historyChanges: store.state.historyChanges + 1 });
}

/** @param {Work} work */
export async function runOther(work) {
  if (await replaceWork(work)) await run();
}

/**
 * Show an earlier run, and leave the work alone.
 * @param {string} runId
 */
export const openRun = (runId) => showResult(async () => showing(await get(route`runs/${runId}/picture`)));

/**
 * The work that an earlier run was made from, with a remark if it cannot be quite the same.
 * @param {string} runId
 * @returns {Promise<[Work, string]>}
 */
async function workBehind(runId) {
  const own = workOfRun(runId);
  if (own && !storedProgram(own)) return [{ ...own, id: newId(), savedRevision: own.origin ? null : own.revision }, ""];
  const { graph, from_run, programs } = await get(route`runs/${runId}/programs`);
  if (programs.length > 1) throw new Error(`That run was a deck of ${programs.length} programs, and the editor holds one.`);
  const [{ program_id, program, params }] = programs;
  if (!program_id && !program) throw new Error("That run's result has expired, and its program with it.");
  const work = program_id
    ? await storedWork(program_id)
    : newWork(graph, (await post("programs/convert", { program, to: "text" })).program);
  return [{ ...work, graph, values: typed(params) }, from_run ? ` It began with the W of run ${from_run}, and here W begins empty.` : ""];
}

/**
 * Make an earlier run's program, graph and values the work. Gives whether it did.
 * @param {string} runId
 */
export async function restoreRun(runId) {
  const shown = store.state.picture?.run_id === runId ? store.state.picture : null;
  const [[work, remark], picture] = await Promise.all([workBehind(runId), shown ?? get(route`runs/${runId}/picture`).catch(() => null)]);
  if (!(await replaceWork(work))) return false;
  store.set({ ...showing(picture), ran: { runId, work }, pane: "program" });
  say(`Restored the program and its parameters.${remark}`);
  return true;
}
