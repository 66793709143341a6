// Telling the user how an action ended.

import { ApiError } from "../api.js";
import { store } from "../state.js";

/** @type {(text: string, failed?: boolean) => void} */
export const say = (text, failed = false) => store.set({ notice: { text, failed } });

/** @param {unknown} error */
export function messageOf(error) {
  const first = error instanceof ApiError && error.issues[0];
  return [error instanceof Error ? error.message : String(error), first ? first.message : ""].join(" ").trim();
}

/**
 * The same action, whose failure is shown in the status bar.
 * @template {unknown[]} Arguments
 * @param {(...given: Arguments) => unknown} action
 * @returns {(...given: Arguments) => Promise<void>}
 */
export const attempt =
  (action) =>
  async (...given) => {
    try {
      await action(...given);
    } catch (error) {
      say(messageOf(error), true);
    }
  };

/**
 * The same action, which does nothing while an earlier call of it is still going.
 * @template {unknown[]} Arguments
 * @param {(...given: Arguments) => Promise<unknown>} action
 * @returns {(...given: Arguments) => Promise<void>}
 */
export function oneAtATime(action) {
  let isGoing = false;
  return async (...given) => {
    if (isGoing) return;
    isGoing = true;
    await action(...given).finally(() => {
      isGoing = false;
    });
  };
}

/** A source of turns. Each tells whether it is still the latest, so that a slow answer never replaces a newer one. */
export function turns() {
  let latest = 0;
  return () => {
    const turn = ++latest;
    return () => turn === latest;
  };
}
