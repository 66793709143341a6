// The list of completions that opens under the caret.

import { assign, fill, html, prose, span } from "viewer/dom.js";
import { changeWork, edited } from "../actions/work.js";
import { store } from "../state.js";
import { suggestions } from "./suggestions.js";
import { screenPlace } from "./syntax.js";

/**
 * @param {HTMLTextAreaElement} area
 * @param {HTMLElement} lines The coloured copy of its text.
 */
export function completion(area, lines) {
  const list = html("div", { id: "completions", role: "listbox", "aria-label": "Completions", tabindex: -1, hidden: true });
  /** @type {ReturnType<typeof suggestions>} */
  let open = { word: "", options: [] };
  let active = 0;
  assign(area, { "aria-autocomplete": "list", "aria-controls": list.id });

  function close() {
    list.hidden = true;
    assign(area, { "aria-activedescendant": null });
  }

  /** @param {boolean} isAsked Unasked, a word that is already complete is left in peace. */
  function suggest(isAsked) {
    open = suggestions(area.value, area.selectionEnd, store.state);
    if (!open.options.length || (!isAsked && open.options[0].text === open.word)) return close();
    const items = open.options.map(({ text, detail }, index) =>
      html(
        "div",
        { id: `completion-${index}`, role: "option", onclick: () => accept(index) },
        html("code", {}, text),
        span("faint", prose(detail)),
      ),
    );
    fill(list, items).hidden = false;
    follow();
    activate(0);
  }

  function follow() {
    if (list.hidden) return;
    const { left, top, bottom } = screenPlace(lines, area.value.slice(0, area.selectionEnd - open.word.length));
    list.style.left = `${Math.max(4, Math.min(left - 9, innerWidth - list.offsetWidth - 4))}px`;
    list.style.top = `${bottom + list.offsetHeight + 4 > innerHeight ? top - list.offsetHeight - 4 : bottom + 4}px`;
  }

  /** @param {number} index */
  function activate(index) {
    active = (index + open.options.length) % open.options.length;
    for (const [at, item] of [...list.children].entries()) assign(item, { "aria-selected": at === active });
    list.children[active].scrollIntoView({ block: "nearest" });
    assign(area, { "aria-activedescendant": list.children[active].id });
  }

  /** @param {number} index */
  function accept(index) {
    area.setRangeText(open.options[index].text, area.selectionEnd - open.word.length, area.selectionEnd, "end");
    changeWork(edited(area.value));
    close();
  }

  /** @type {Record<string, () => void>} */
  const keys = {
    ArrowDown: () => activate(active + 1),
    ArrowUp: () => activate(active - 1),
    Enter: () => accept(active),
    Tab: () => accept(active),
    Escape: close,
  };
  area.addEventListener("keydown", (event) => {
    const isAsked = event.ctrlKey && event.code === "Space";
    const act = isAsked ? () => suggest(true) : !list.hidden && !event.ctrlKey && !event.metaKey && !event.isComposing && keys[event.key];
    if (act) event.preventDefault();
    if (act) act();
    else if (event.ctrlKey || event.metaKey || /^(?:Arrow|Home|End|Page)/.test(event.key)) close();
  });
  area.addEventListener("input", (event) => {
    const { data, inputType } = /** @type {InputEvent} */ (event);
    const isTyping = data?.length === 1 || (inputType === "deleteContentBackward" && !list.hidden);
    return isTyping ? suggest(false) : close();
  });
  for (const name of ["blur", "pointerdown", "wheel"]) area.addEventListener(name, close, { passive: true });
  // A press on the list must not take the focus from the text.
  list.addEventListener("mousedown", (event) => event.preventDefault());
  return { list, follow };
}
