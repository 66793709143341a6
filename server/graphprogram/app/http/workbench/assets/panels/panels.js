// The panels under the editor, of which one shows at a time.

import { assign, div, fill, html } from "viewer/dom.js";
import { roving, tabBar } from "viewer/focus.js";
import { iconButton } from "viewer/icons.js";
import { store } from "../state.js";
import { draftsPanel } from "./drafts.js";
import { guidePanel } from "./guide.js";
import { historyPanel } from "./history.js";
import { libraryPanel } from "./library.js";
import { schemaPanel } from "./schema.js";

/** @type {Record<Panel, [title: string, make: () => HTMLElement]>} */
const PANELS = {
  schema: ["Schema", schemaPanel],
  library: ["Library", libraryPanel],
  history: ["History", historyPanel],
  drafts: ["Drafts", draftsPanel],
  guide: ["Guide", guidePanel],
};
/** @type {State["panelSize"][]} */
const SIZES = ["closed", "half", "full"];

export function panels() {
  const entries = /** @type {[Panel, Child][]} */ (Object.entries(PANELS).map(([name, [title]]) => [name, title]));
  const tabs = tabBar("Panels", entries, (panel) => store.set({ panel, panelSize: store.state.panelSize === "full" ? "full" : "half" }));
  const content = html("div", { id: "panel", role: "tabpanel", tabindex: 0 });
  /** @param {number} by */
  const resized = (by) => SIZES[SIZES.indexOf(store.state.panelSize) + by];
  /** @type {(name: "up" | "down", label: string, by: number) => HTMLElement} */
  const resizer = (name, label, by) => {
    const element = iconButton(name, label, () => resized(by) && store.set({ panelSize: resized(by) }));
    store.watch(
      ({ panelSize }) => [panelSize],
      () => assign(element, { "aria-disabled": !resized(by) }),
    );
    return element;
  };
  /** @type {Partial<Record<Panel, HTMLElement>>} */
  const made = {};
  store.watch(
    ({ panel }) => [panel],
    ({ panel }) => {
      const [title, make] = PANELS[panel];
      made[panel] ??= make();
      tabs.mark(panel);
      fill(assign(content, { "aria-label": title }), made[panel]).scrollTop = 0;
    },
  );
  const sizes = roving(div("resizers", resizer("up", "Make the panel larger", 1), resizer("down", "Make the panel smaller", -1)));
  return html("section", { class: "panels", "aria-label": "Browse" }, div("panel-bar", tabs.element, sizes), content);
}
