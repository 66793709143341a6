// The viewer: a run's graph and tables in tabs, beside its steps and the details of what is selected.

import { details } from "./details.js";
import { div, fill, html, prose, span } from "./dom.js";
import { tabBar } from "./focus.js";
import { graphView } from "./graph-view.js";
import { icon } from "./icons.js";
import { isLink, matches } from "./presence.js";
import { firstTab, stepList } from "./steps.js";
import { TableView } from "./table-view.js";
import { grouped } from "./values.js";

/** @typedef {{element: HTMLElement, update: (state: ViewerState) => void}} View */

/**
 * The viewer's state for a new picture, or for none.
 * @param {Picture | null} picture
 * @returns {ViewerState}
 */
export const showing = (picture) => ({
  picture,
  step: picture?.steps.length ?? 0,
  tab: picture ? firstTab(picture) : "graph",
  selection: null,
  search: "",
});

/**
 * An element that shows whichever picture the store holds.
 * @param {Watched<ViewerState>} store
 * @param {ViewerOptions} options
 */
export function viewer(store, options) {
  const element = div("viewer-frame");
  /** @type {View | null} */
  let view = null;
  store.watch(
    ({ picture }) => [picture],
    ({ picture }) => {
      view = picture && pictureView(store, picture, options);
      fill(element, view?.element).hidden = !picture;
    },
  );
  store.watch(
    ({ picture, step, tab, selection, search }) => [picture, step, tab, selection, search],
    (state) => view?.update(state),
  );
  return element;
}

/** @param {Picture} picture */
export const abortText = ({ aborted, steps }) => aborted && `Aborted at step ${steps[aborted.step].number}: ${aborted.reason}`;

/**
 * @param {Watched<ViewerState>} store
 * @param {Picture} picture
 * @param {ViewerOptions} options
 * @returns {View}
 */
function pictureView(store, picture, options) {
  const tabs = tabBar("Views of the result", tabEntries(picture), (tab) => store.set({ tab }));
  const [steps, finder] = [stepList(store, picture), searchBox(store, picture)];
  const content = html("div", { class: "tab-content", role: "tabpanel", "aria-label": "The result" });
  const panel = html("section", { class: "details", tabindex: -1, "aria-label": "Selection", "aria-live": "polite" });
  /** @type {Map<string, View>} */
  const views = new Map();
  /** @type {[Selected, number]} */
  let detailed = [null, -1];

  /** @param {string} tab */
  function viewOf(tab) {
    const table = picture.tables.find(({ name }) => name === tab);
    const view = views.get(tab) ?? (table ? new TableView(store, picture, table, options) : graphView(store, picture, options));
    views.set(tab, view);
    return view;
  }

  /** @param {ViewerState} state */
  function update(state) {
    const { tab, selection, step, search } = state;
    const view = viewOf(tab);
    if (content.firstChild !== view.element) fill(content, view.element);
    view.update(state);
    tabs.mark(tab);
    steps.update(state);
    finder.value = search;
    finder.placeholder = tab === "graph" ? "Find a node" : "Filter rows";
    if (detailed[0] === selection && detailed[1] === step) return;
    detailed = [selection, step];
    const hadFocus = panel.contains(document.activeElement);
    fill(panel, selection && details(store, picture, selection, options)).hidden = !selection;
    panel.scrollTop = 0;
    if (hadFocus) (selection ? panel : finder).focus();
  }

  const main = div("viewer-main", div("viewer-bar", tabs.element, finder), content);
  return { element: div("viewer", notes(picture), main, div("viewer-side", panel, steps.element)), update };
}

/**
 * @param {Picture} picture
 * @returns {[string, Child][]}
 */
function tabEntries({ tables, steps }) {
  /** @type {[string, Child][]} */
  const entries = tables.map(({ name, total_rows }) => {
    const step = steps.find((each) => each.name === name);
    const title = step ? `Step ${step.number}` : name[0].toUpperCase() + name.slice(1);
    return [name, [`${title} `, span("tally", grouped(total_rows))]];
  });
  return entries.toSpliced(Number(tables[0]?.name === "answer"), 0, ["graph", "Graph"]);
}

/**
 * The box that finds nodes in the graph, where Enter selects the next one, and that filters a table.
 * @param {Watched<ViewerState>} store
 * @param {Picture} picture
 */
function searchBox(store, picture) {
  const box = html("input", { type: "search", class: "finder", "aria-label": "Find in the result" });
  box.addEventListener("input", () => store.set({ search: box.value }));
  box.addEventListener("keydown", (event) => {
    const { step, search, selection } = store.state;
    if (event.key !== "Enter" || event.ctrlKey || event.metaKey) return;
    const found = matches(picture, step, search);
    const at = selection && !isLink(selection) ? found.indexOf(selection) : -1;
    if (found.length) store.set({ selection: found[(at + 1) % found.length] });
  });
  return box;
}

/** @param {Picture} picture */
function notes(picture) {
  /** @type {(tone: string, text: string) => Child} */
  const banner = (tone, text) => html("p", { class: `banner ${tone}` }, icon("warning"), span("", prose(text)));
  const aborted = abortText(picture)?.replace(/\.?$/, ". This is W as it was before that step.");
  const banners = [...(aborted ? [banner("bad", aborted)] : []), ...picture.warnings.map((text) => banner("wary", text))];
  return html("div", { class: "notes", tabindex: 0, role: "group", "aria-label": "Warnings", hidden: !banners.length }, banners);
}
