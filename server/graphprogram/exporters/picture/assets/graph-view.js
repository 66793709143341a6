// The graph tab: the drawing, its legend and its tools.

import { Canvas } from "./canvas.js";
import { button, commandButton, div, fill, html, span } from "./dom.js";
import { download, fileName } from "./files.js";
import { roving } from "./focus.js";
import { icon, iconButton } from "./icons.js";
import { drawnAt, matches, presence } from "./presence.js";
import { toPng, toSvg } from "./snapshot.js";
import { counted, grouped } from "./values.js";

/**
 * @param {Watched<ViewerState>} store
 * @param {Picture} picture
 * @param {ViewerOptions} options
 */
export function graphView(store, picture, options) {
  const canvas = new Canvas(picture, (selection) => store.set({ selection }));
  const [legend, found] = [div("legend"), html("div", { class: "found-count", role: "status" })];
  const zoom = div(
    "zoom",
    iconButton("plus", "Zoom in", () => canvas.camera.zoom(1.4)),
    iconButton("minus", "Zoom out", () => canvas.camera.zoom(1 / 1.4)),
    iconButton("fit", "Fit", () => canvas.fit()),
  );
  const drawing = () => toSvg(canvas.element, legend);
  /** @type {(format: string, content: () => BlobPart | Promise<BlobPart>, type: string) => Child} */
  const saving = (format, content, type) =>
    commandButton([icon("download"), format], async () => download(fileName(picture, `.${format.toLowerCase()}`), await content(), type), {
      class: "quiet",
      "aria-label": `Download ${format}`,
    });
  const downloads = options.savesFiles && [
    saving("SVG", drawing, "image/svg+xml"),
    saving("PNG", () => toPng(drawing()), "image/png"),
    options.pageButton?.(picture),
  ];
  let fitted = -1;

  /** @param {ViewerState} state */
  function update({ step, selection, search }) {
    const nodes = search.trim() ? matches(picture, step, search) : null;
    canvas.show(step, selection, nodes);
    fill(legend, legendKeys(picture, step));
    const hasMore = (picture.tables.find(({ name }) => name === "nodes")?.total_rows ?? 0) > drawnAt(picture, picture.nodes, step).length;
    const widen = hasMore && button("Search all nodes", () => store.set({ tab: "nodes" }), { class: "plain" });
    fill(found, nodes && [nodes.length ? `${counted(nodes.length, "node")} found. Enter selects. ` : "No drawn node matches. ", widen]);
    if (step !== fitted) canvas.fit();
    fitted = step;
  }

  const tools = roving(div("tools", zoom, downloads));
  return { element: div("stage", canvas.element, found, div("stage-foot", legend, tools)), update };
}

/**
 * @param {Picture} picture
 * @param {number} step
 */
function legendKeys(picture, step) {
  const nodes = drawnAt(picture, picture.nodes, step);
  if (!nodes.length) return span("", "W has no node to draw.");
  /** @type {(kind: string, text: string) => Child} */
  const key = (kind, text) => span("", html("i", { class: kind }), text);
  const changes = ["added", "removed"].filter((kind) => nodes.some((node) => presence(picture, node, step) === kind));
  return [
    picture.groups.map((name, index) => nodes.some((node) => node.group === index) && key(`colour-${picture.colours[index]}`, name)),
    picture.sized_by && span("faint", `larger: ${picture.sized_by}`),
    changes.map((kind) => key(kind, `${kind} by this step`)),
    shortfall(picture, step),
  ];
}

/**
 * How much of W is drawn, if not all of it is. A step inside a group has a W of its own, which is not drawn.
 * @param {Picture} picture
 * @param {number} step
 */
function shortfall(picture, step) {
  const size = picture.steps[Math.min(step, picture.steps.length - 1)];
  if (size.name.includes(".group.")) return span("warning", "This step works on its group's own W, which is not drawn.");
  /** @param {(PicturedNode | PicturedLink)[]} elements */
  const held = (elements) => elements.filter((each) => ["present", "added"].includes(presence(picture, each, step))).length;
  const [nodes, links] = [held(picture.nodes), held(picture.links)];
  const text = `Drawn: ${grouped(nodes)} of ${counted(size.nodes, "node")}, ${grouped(links)} of ${counted(size.links, "link")}`;
  return (nodes < size.nodes || links < size.links) && span("warning", text);
}
