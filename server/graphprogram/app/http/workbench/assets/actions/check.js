// Validating the work whenever the user pauses.

import { post } from "../api.js";
import { isEmpty, store } from "../state.js";
import { messageOf, turns } from "./feedback.js";
import { declarationsOf, paramsOf } from "./params.js";
import { programOf } from "./work.js";

const PAUSE_MS = 250;

export function checkAsTyped() {
  const nextTurn = turns();
  let id = "";
  store.watch(
    ({ work, schema }) => [work.source, work.revision, work.graph, work.values, schema],
    ({ work }) => {
      const [isLatest, isOther] = [nextTurn(), work.id !== id];
      id = work.id;
      if (isOther) store.set({ check: null });
      setTimeout(() => isLatest() && check(work, isLatest), isOther ? 0 : PAUSE_MS);
    },
  );
}

/**
 * @param {Work} work
 * @param {() => boolean} isLatest
 */
async function check(work, isLatest) {
  const [{ source }, params] = [work, paramsOf(work, await declarationsOf(work))];
  if (!isLatest()) return;
  if (isEmpty(work)) return store.set({ check: null });
  const outcome = await post("programs/validate", { ...programOf(work), params }).then(
    ({ errors, warnings }) => ({ source, issues: [...errors, ...warnings] }),
    (error) => ({ source, issues: [], failure: messageOf(error) }),
  );
  if (isLatest()) store.set({ check: outcome });
}
