// The validator's errors and warnings, and where each lies in the source.

import { button, fill, html, prose, span } from "viewer/dom.js";
import { roving } from "viewer/focus.js";
import { icon } from "viewer/icons.js";
import { store } from "../state.js";

/**
 * An issue's offset in the source. In JSON a statement's line counts within its query, and so gives none.
 * @param {Issue} issue
 * @param {Work} work
 */
export function offsetOf({ line, column = 1, statement }, { form, source }) {
  if (!line || form === "blocks" || (form === "json" && statement !== undefined)) return null;
  const lines = source.split("\n");
  const before = lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, 0);
  return before + [...(lines[line - 1] ?? "")].slice(0, column - 1).join("").length;
}

/**
 * An issue's place in words, counted from 1.
 * @param {Issue} issue
 * @param {Work} work
 */
function placeOf(issue, work) {
  if (offsetOf(issue, work) !== null) return `Line ${issue.line}`;
  const block = /^blocks\.(\d+)/.exec(issue.field ?? "");
  if (block) return `Block ${Number(block[1]) + 1}`;
  return issue.statement === undefined ? "" : `Step ${issue.statement + 1}`;
}

/** @param {(offset: number) => void} moveTo */
export function issueList(moveTo) {
  const element = roving(html("div", { id: "issues", "aria-live": "polite" }));
  store.watch(
    ({ check, work }) => [check, check?.source === work.source],
    ({ check, work }) => {
      element.classList.toggle("outdated", check?.source !== work.source);
      if (!check) return fill(element);
      if (check.failure) return fill(element, html("p", { class: "error" }, icon("warning"), `It cannot be checked. ${check.failure}`));
      const checked = { ...work, source: check.source };
      const items = check.issues.map((issue) => {
        const [offset, place] = [offsetOf(issue, checked), placeOf(issue, checked)];
        const message = issue.message.replace(/`blocks\.\d+\.(?:params\.)?/g, "`");
        const text = span(
          "",
          place && html("b", {}, `${place}: `),
          prose(message),
          span("faint", prose(` ${issue.hint} (${issue.rule_id})`)),
        );
        return button([icon("warning"), text], () => offset !== null && moveTo(offset), { class: issue.severity });
      });
      return fill(element, items.length ? items : html("p", { class: "valid" }, icon("done"), "Valid."));
    },
  );
  return element;
}
