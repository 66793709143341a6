// Loading, storing and managing the library's programs.

import { ApiError, get, post, route } from "../api.js";
import { titleOf } from "../format.js";
import { newWork, store } from "../state.js";
import { say } from "./feedback.js";
import { programOf, replaceWork, sourceIn } from "./work.js";

/** @type {(program: StoredVersion) => StoredVersion} */
const originOf = ({ id, name, version, owner_id, graph, retired_at }) => ({ id, name, version, owner_id, graph, retired_at });

/** @param {number} id */
export const recordOf = (id) => get(route`programs/${id}`, { format: "text", comments: "true" });

/**
 * A stored program as work, on its own graph if that is open to the user.
 * @param {number} id
 * @returns {Promise<Work>}
 */
export async function storedWork(id) {
  const record = await recordOf(id);
  const graph = store.state.graphs.includes(record.graph) ? record.graph : store.state.work.graph;
  return { ...newWork(graph, record.program), origin: originOf(record) };
}

/** @param {number} id */
export async function loadProgram(id) {
  const work = await storedWork(id);
  if (!work.origin || !(await replaceWork(work))) return false;
  store.set({ pane: "program" });
  say(`Loaded ${titleOf(work.origin)}.`);
  return true;
}

/**
 * A program's versions, newest first. There are none if no such program can be seen.
 * @param {{program_id: number} | {name: string}} wanted
 * @returns {Promise<ProgramVersion[]>}
 */
export const versionsOf = (wanted) =>
  get("versions", wanted).catch((error) => (error instanceof ApiError && error.status === 404 ? [] : Promise.reject(error)));

async function libraryChanged() {
  const session = await get("me");
  store.set({ session, libraryChanges: store.state.libraryChanges + 1 });
}

/**
 * Store the work as text, which keeps its comments.
 * @param {{name: string, visibility?: string, as_tool: boolean}} choices
 */
export async function notarize(choices) {
  const { work } = store.state;
  const text = work.form === "text" ? work.source : await sourceIn(work, "text");
  const stored = await post("programs", { ...programOf(work), text, graph: work.graph, ...choices });
  if (store.state.work.id === work.id) store.set({ work: { ...store.state.work, origin: originOf(stored), savedRevision: work.revision } });
  await libraryChanged();
  const tool = stored.tool ? `, as the tool ${stored.tool}` : "";
  say(`Notarized ${titleOf(stored)}${tool}. It is ${stored.visibility}.`);
}

/**
 * Apply actions, each to one version.
 * @param {...[ProgramVersion, string]} steps
 */
export async function manage(...steps) {
  for (const [{ id }, action] of steps) {
    const { retired_at } = await post(route`programs/${id}/${action}`);
    const { work } = store.state;
    if (work.origin?.id === id) store.set({ work: { ...work, origin: { ...work.origin, retired_at } } });
  }
  await libraryChanged();
}
