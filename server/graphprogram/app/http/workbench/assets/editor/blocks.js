// The editor of blocks. Its cards change a copy of the program in place, and each change is written to the work.

import { div, fill } from "viewer/dom.js";
import { parseJson } from "viewer/values.js";
import { attempt } from "../actions/feedback.js";
import { changeWork, edited } from "../actions/work.js";
import { get } from "../api.js";
import { store } from "../state.js";
import { blockList } from "./block-cards.js";
import { headingCard } from "./block-heading.js";

export function blockEditor() {
  const element = div("blocks");
  /** @type {Record<string, Json> | null} */
  let kinds = null;
  /** The source that the cards show, and its JSON. */
  let [source, program] = ["", {}];

  /** @param {string} place */
  function write(place) {
    source = JSON.stringify(program);
    changeWork(edited(source), place);
  }

  /** @type {import("./block-cards.js").Changes} */
  const changes = {
    edit: () => write(document.activeElement?.matches("input, textarea") ? `block ${document.activeElement.getAttribute("name")}` : ""),
    restructure(subject, selector = ".block-field > :last-child, select, button") {
      write("");
      draw();
      const card = [...element.querySelectorAll(".block, .adder")].find((each) => "subject" in each && each.subject === subject);
      /** @type {HTMLElement | null | undefined} */ (card?.querySelector(selector))?.focus();
    },
  };

  function draw() {
    const isOpen = element.querySelector(".heading[open]") !== null;
    const { scrollTop } = element;
    if (kinds)
      fill(
        element,
        headingCard(program, changes, isOpen),
        blockList(program, "blocks", { ...changes, kinds, endpoints: store.state.endpoints }),
      );
    element.scrollTop = scrollTop;
  }

  store.watch(
    ({ work }) => [work.form, work.source],
    attempt(async ({ work }) => {
      if (work.form !== "blocks" || work.source === source) return;
      [source, program] = [work.source, parseJson(work.source)];
      kinds ??= await get("blocks");
      draw();
    }),
  );
  store.watch(({ endpoints }) => [endpoints], draw);
  return element;
}
