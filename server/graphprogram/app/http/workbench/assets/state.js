// The page's one state, and the facts that are read from it.

import { Store } from "viewer/store.js";
import { showing } from "viewer/viewer.js";

export const newId = () => [...crypto.getRandomValues(new Uint32Array(2))].map((part) => part.toString(36)).join("");

/**
 * New work, which needs no saving until it is edited.
 * @param {string} graph
 * @param {string} text
 * @returns {Work}
 */
export function newWork(graph, text = "") {
  const revision = newId();
  return { id: newId(), revision, savedRevision: revision, form: "text", source: text, text, graph, values: {}, origin: null };
}

/** @type {State} */
const initial = {
  ...showing(null),
  session: { user: "", admin: false, needs_tokens: true, notarized_only: false, max_upload_mb: 0, tools: {} },
  graphs: [],
  defaultGraph: "",
  schema: null,
  endpoints: {},
  work: newWork(""),
  past: [],
  future: [],
  declared: null,
  check: null,
  run: { phase: "idle" },
  ran: null,
  notice: null,
  panel: "schema",
  panelSize: "half",
  pane: "result",
  libraryChanges: 0,
  historyChanges: 0,
};

export const store = new Store(initial);

export const NO_BLOCKS = '{"blocks":[]}';

/** @param {Work} work */
export const isEmpty = ({ source }) => !source.trim() || source === NO_BLOCKS;

/** @param {Work} work */
export const isUnsaved = (work) => !isEmpty(work) && work.revision !== work.savedRevision;

/**
 * The stored program that the work still is, if it has not been edited.
 * @param {Work} work
 */
export const storedProgram = (work) => (work.revision === work.savedRevision ? work.origin : null);

/**
 * Whether the picture is of the work, of an earlier state of the work, or of something else.
 * @param {State} state
 */
export function pictureStanding({ picture, ran, work }) {
  if (!ran || ran.runId !== picture?.run_id || ran.work.id !== work.id) return "other";
  const [then, now] = [ran.work, work].map(({ revision, graph, values }) => JSON.stringify([revision, graph, values]));
  return then === now ? "current" : "stale";
}
