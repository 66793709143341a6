// The page's address, which names the run that it shows or else the stored program that it holds.

import { showing } from "viewer/viewer.js";
import { isEmpty, pictureStanding, store } from "../state.js";
import { attempt } from "./feedback.js";
import { loadProgram, versionsOf } from "./programs.js";
import { openRun, restoreRun } from "./runs.js";

/** @type {(key: "run" | "program", value: string | number) => string} */
export const linkTo = (key, value) => `${location.origin}${location.pathname}#${key}=${encodeURIComponent(value)}`;

/** @param {State} state */
const addressOf = ({ picture, work }) =>
  picture ? linkTo("run", picture.run_id) : work.origin ? linkTo("program", work.origin.id) : location.origin + location.pathname;

/** Show what the address names: `#run=ID`, `#program=ID` or `#name=NAME`. */
const visit = attempt(async () => {
  const named = new URLSearchParams(location.hash.slice(1));
  const [runId, name] = [named.get("run"), named.get("name")];
  if (runId) {
    await openRun(runId);
    if (isEmpty(store.state.work) && pictureStanding(store.state) === "other") await restoreRun(runId);
    return store.set({ pane: "result" });
  }
  store.set({ ...showing(null), run: { phase: "idle" } });
  const id = name ? await idOfName(name) : Number(named.get("program"));
  if (id && id !== store.state.work.origin?.id) await loadProgram(id);
});

/** @param {string} name */
async function idOfName(name) {
  const latest = (await versionsOf({ name })).find(({ retired_at }) => !retired_at);
  if (!latest) throw new Error(`There is no program named ${name}.`);
  return latest.id;
}

export async function followAddress() {
  let visits = 0;
  async function arrive() {
    visits += 1;
    await visit();
    visits -= 1;
    if (!visits) history.replaceState(null, "", addressOf(store.state));
  }
  const arriving = arrive();
  addEventListener("popstate", arrive);
  store.watch(
    (state) => [addressOf(state)],
    (state) => visits || history.pushState(null, "", addressOf(state)),
  );
  await arriving;
}
