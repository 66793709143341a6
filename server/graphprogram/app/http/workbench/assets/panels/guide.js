// The guide panel: how to write a program, as models are told it, with examples that run on the sample graph.

import { commandButton, div, fill } from "viewer/dom.js";
import { roving } from "viewer/focus.js";
import { icon } from "viewer/icons.js";
import { attempt } from "../actions/feedback.js";
import { runOther } from "../actions/runs.js";
import { get } from "../api.js";
import { colouredLines } from "../editor/syntax.js";
import { newWork, store } from "../state.js";
import { markdown } from "./markdown.js";

/** @type {(code: string, language: string) => Child} */
function example(code, language) {
  const { graphs, session } = store.state;
  const runs = language === "graphprogram" && graphs.includes("sample") && !session.notarized_only;
  const tryIt = () => runOther(newWork("sample", `${code}\n`));
  return div(
    "example",
    div("code", colouredLines(code)),
    runs && commandButton([icon("play"), "Run on sample"], tryIt, { class: "quiet" }),
  );
}

export function guidePanel() {
  const element = roving(div("guide"));
  store.watch(
    ({ panel }) => [panel],
    attempt(async ({ panel }) => panel === "guide" && !element.firstChild && fill(element, markdown((await get("guide")).guide, example))),
  );
  return element;
}
