// Lists and tab bars that are one stop for the Tab key, and are moved through with the arrow keys.

import { assign, button, div } from "./dom.js";

/** @type {Record<string, number>} */
const MOVES = { ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1, Home: -Infinity, End: Infinity };

/**
 * Make the buttons in an element one stop: the current one, or else the first.
 * @template {HTMLElement} E
 * @param {E} list
 * @param {{presses?: boolean}} options With `presses`, moving to a button also presses it.
 */
export function roving(list, { presses = false } = {}) {
  const buttons = () => [...list.querySelectorAll("button")].filter((each) => !each.disabled);
  const mark = () => {
    const all = buttons();
    const current = all.find((each) => each.matches("[aria-selected=true], [aria-current=true]"));
    const stop = all.find((each) => each === document.activeElement) ?? current ?? all[0];
    for (const each of all) each.tabIndex = each === stop ? 0 : -1;
  };
  new MutationObserver(mark).observe(list, { childList: true, subtree: true, attributeFilter: ["aria-selected", "aria-current"] });
  list.addEventListener("focusin", mark);
  list.addEventListener("keydown", (event) => {
    const all = buttons();
    const at = all.indexOf(/** @type {HTMLButtonElement} */ (event.target));
    if (at < 0 || !(event.key in MOVES) || event.altKey) return;
    event.preventDefault();
    const next = all[Math.max(0, Math.min(all.length - 1, at + MOVES[event.key]))];
    next.focus();
    if (presses) next.click();
  });
  mark();
  return list;
}

/**
 * A bar of tabs. `mark` shows which is chosen.
 * @template {string} Key
 * @param {string} label
 * @param {[Key, Child][]} entries
 * @param {(key: Key) => unknown} choose
 */
export function tabBar(label, entries, choose) {
  const tabs = entries.map(([key, content]) => button(content, () => choose(key), { role: "tab" }));
  const element = roving(assign(div("tabs", tabs), { role: "tablist", "aria-label": label }), { presses: true });
  /** @param {Key | null} chosen */
  const mark = (chosen) => {
    for (const [index, tab] of tabs.entries()) assign(tab, { "aria-selected": entries[index][0] === chosen });
    const current = tabs.find((tab) => tab.ariaSelected === "true")?.getBoundingClientRect();
    const { left, right } = element.getBoundingClientRect();
    if (current) element.scrollLeft += Math.min(0, current.left - left) + Math.max(0, current.right - right);
  };
  return { element, mark };
}
