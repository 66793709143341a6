// The editor of text and JSON: a transparent textarea that lies exactly over the coloured lines.

import { div, fill, html } from "viewer/dom.js";
import { changeWork, edited, redo, undo } from "../actions/work.js";
import { store } from "../state.js";
import { completion } from "./completion.js";
import { offsetOf } from "./issues.js";
import { colouredLines, screenPlace } from "./syntax.js";

const MARGIN = 12;

/**
 * Where two texts stop differing, as an offset in the second.
 * @param {string} before
 * @param {string} after
 */
function endOfChange(before, after) {
  const shortest = Math.min(before.length, after.length);
  let [same, sameEnd] = [0, 0];
  while (same < shortest && before[same] === after[same]) same += 1;
  while (same + sameEnd < shortest && before.at(-1 - sameEnd) === after.at(-1 - sameEnd)) sameEnd += 1;
  return after.length - sameEnd;
}

export function textEditor() {
  const lines = html("div", { id: "marks", "aria-hidden": true });
  const area = html("textarea", {
    id: "source",
    "aria-label": "Program",
    "aria-describedby": "issues",
    placeholder: "Write a Cypher query, or choose an example.",
    spellcheck: "false",
    autocapitalize: "off",
    autocomplete: "off",
  });
  const element = div("text-editor", div("sheet", lines, area));

  area.addEventListener("input", (event) => {
    if (area.value === store.state.work.source) return;
    const { inputType = "" } = /** @type {InputEvent} */ (event);
    const isTyping = /^(?:insertText|insertComposition|deleteContent)/.test(inputType);
    const isReplacing = Math.abs(area.value.length - store.state.work.source.length) > 1;
    changeWork(edited(area.value), isTyping && !isReplacing ? "source" : "");
  });
  // The browser's own undo, as from its menu, knows nothing of the edits that buttons have made.
  area.addEventListener("beforeinput", (event) => {
    if (!event.inputType.startsWith("history")) return;
    event.preventDefault();
    (event.inputType === "historyUndo" ? undo : redo)();
  });
  const completions = completion(area, lines);
  element.append(completions.list);
  element.addEventListener("scroll", completions.follow);
  addEventListener("resize", completions.follow);
  // Issues and parameters take their room from the editor, and must not cover the line that is being typed.
  new ResizeObserver(() => area === document.activeElement && revealCaret()).observe(element);
  // It scrolls by itself when it gets a new line before the sheet has grown.
  area.addEventListener("scroll", () => {
    area.scrollTop = 0;
    revealCaret();
  });

  let id = "";
  store.watch(
    ({ work, check }) => [work.source, work.form, check],
    ({ work, check }) => {
      if (work.form === "blocks") return;
      const issues = check?.source === work.source ? check.issues : [];
      const marks = issues.flatMap((issue) => {
        const offset = offsetOf(issue, work);
        return offset === null ? [] : [{ offset, severity: issue.severity }];
      });
      fill(lines, colouredLines(work.source, marks));
      if (area.value !== work.source) {
        const caret = work.id === id ? endOfChange(area.value, work.source) : 0;
        area.value = work.source;
        place(caret);
      }
      id = work.id;
    },
  );

  /** @param {number} offset */
  function place(offset) {
    area.setSelectionRange(offset, offset);
    revealCaret();
  }

  function revealCaret() {
    const [caret, frame] = [screenPlace(lines, area.value.slice(0, area.selectionEnd)), element.getBoundingClientRect()];
    element.scrollTop += Math.min(0, caret.top - MARGIN - frame.top) + Math.max(0, caret.bottom + MARGIN - frame.bottom);
  }

  /** @param {number} offset */
  function moveTo(offset) {
    area.focus({ preventScroll: true });
    place(offset);
  }
  return { element, moveTo };
}
