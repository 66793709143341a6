// A list that is read from the server a page at a time.

import { commandButton, div, fill, html } from "viewer/dom.js";
import { roving } from "viewer/focus.js";
import { attempt, oneAtATime, turns } from "../actions/feedback.js";

const PAGE = 50;

/**
 * @template Item
 * @param {(limit: number, earlier: Item[]) => Promise<Item[]>} read
 * @param {(item: Item) => Child} row
 * @param {string} whenEmpty
 */
export function pagedList(read, row, whenEmpty) {
  const [element, nextTurn] = [roving(div("list")), turns()];

  /** @param {Item[]} earlier */
  async function show(earlier) {
    const isLatest = nextTurn();
    // One more than is shown tells whether another page follows.
    const found = await read(PAGE + 1, earlier);
    if (!isLatest()) return;
    const items = [...earlier, ...found.slice(0, PAGE)];
    const showMore = attempt(
      oneAtATime(async () => {
        await show(items);
        element.children[items.length]?.querySelector("button")?.focus();
      }),
    );
    const more = found.length > PAGE && commandButton("Show more", showMore, { class: "quiet more" });
    const focused = [...element.querySelectorAll("button")].indexOf(/** @type {HTMLButtonElement} */ (document.activeElement));
    fill(element, items.length ? items.map(row) : html("p", { class: "empty" }, whenEmpty), more);
    element.querySelectorAll("button")[focused]?.focus({ preventScroll: true });
  }
  return { element, refresh: attempt(() => show([])) };
}
