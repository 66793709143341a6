// What the browser keeps for each user: the tab's work, the drafts, and the work behind recent runs.

import { isEmpty, isUnsaved, store } from "../state.js";
import { say } from "./feedback.js";

/** @typedef {{key: string, time: number, work: Work}} Kept */

const MOST = { draft: 100, run: 50 };

/** @param {...string} parts */
const keyOf = (...parts) => ["graphprogram", encodeURIComponent(store.state.session.user), ...parts].join("/");

/** @type {(storage: Storage, key: string) => Json} */
function read(storage, key) {
  try {
    const value = JSON.parse(storage.getItem(key) ?? "null");
    return typeof value?.work?.source === "string" && value.work.values ? value : null;
  } catch {
    return null;
  }
}

/** @type {(storage: Storage, key: string, value: object) => void} */
function write(storage, key, value) {
  const save = () => storage.setItem(key, JSON.stringify(value));
  try {
    save();
  } catch {
    try {
      for (const run of listed("run")) localStorage.removeItem(run.key);
      save();
    } catch {
      say("This browser's storage is full, so your work is not being kept. Notarize it, or delete some drafts.", true);
    }
  }
}

/**
 * The newest first.
 * @param {"draft" | "run"} kind
 * @returns {Kept[]}
 */
export function listed(kind) {
  const keys = Object.keys(localStorage).filter((key) => key.startsWith(keyOf(kind, "")));
  const kept = keys.map((key) => ({ ...read(localStorage, key), key })).filter(({ work }) => work);
  return kept.sort((one, other) => other.time - one.time);
}

/** @type {(kind: "draft" | "run", id: string, work: Work) => void} */
export function keep(kind, id, work) {
  const isNew = localStorage.getItem(keyOf(kind, id)) === null;
  write(localStorage, keyOf(kind, id), { time: Date.now(), work });
  for (const { key } of isNew ? listed(kind).slice(MOST[kind]) : []) localStorage.removeItem(key);
}

/** @type {(runId: string) => Work | undefined} */
export const workOfRun = (runId) => read(localStorage, keyOf("run", runId))?.work;

/**
 * What this tab last held. A new tab gets what the user last worked on, unless the server has since been started on
 * another graph, which is then what they have come for.
 * @returns {Pick<State, "work" | "ran"> | null}
 */
export function lastState() {
  const [{ defaultGraph }, last] = [store.state, read(localStorage, keyOf("last"))];
  const isElsewhere = last && defaultGraph && ![last.defaultGraph, last.work.graph].includes(defaultGraph);
  return read(sessionStorage, keyOf("last")) ?? (isElsewhere ? null : last);
}

export function keepWork() {
  /** The revisions that this tab has held, and so may write over. */
  const held = new Set();
  store.watch(
    ({ work, ran }) => [work, ran],
    ({ work, ran, defaultGraph }) => {
      held.add(work.revision);
      const earlier = read(localStorage, keyOf("draft", work.id))?.work;
      if (earlier && !held.has(earlier.revision)) keep("draft", earlier.revision, { ...earlier, id: earlier.revision });
      if (isUnsaved(work)) keep("draft", work.id, work);
      else if (!isEmpty(work)) localStorage.removeItem(keyOf("draft", work.id));
      for (const storage of [sessionStorage, localStorage]) write(storage, keyOf("last"), { work, ran, defaultGraph });
    },
  );
}
