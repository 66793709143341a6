// The drawing of one picture. Nodes and captions keep their size on screen at any zoom.

import { Camera } from "./camera.js";
import { Captions, LARGE } from "./captions.js";
import { assign, svg } from "./dom.js";
import { LinkMark, NodeMark } from "./marks.js";
import { isLink, presence } from "./presence.js";

const RADIUS = 8;
const LINKS_WITH_TYPES = 30;
const DENSE_LINKS = 300;
const LABEL = "The graph. N and P select the next and previous node, the arrow keys pan, + and - zoom, and 0 fits.";
const ARROW = { id: "arrow", viewBox: "0 0 8 8", refX: 8, refY: 4, markerWidth: 7, markerHeight: 7, orient: "auto" };

/** @type {<Mark extends {presence: Presence}>(marks: Mark[]) => Mark[]} */
const shown = (marks) => marks.filter((mark) => mark.presence !== "absent");

/** @type {(...names: (string | false)[]) => string} */
const classes = (...names) => names.filter(Boolean).join(" ");

export class Canvas {
  /** @type {Selected} */
  #selection = null;

  /**
   * @param {Picture} picture
   * @param {(selection: Selected) => void} select
   */
  constructor(picture, select) {
    /** @param {Selected} element */
    const choosing = (element) => () => this.camera.dragged || select(element);
    this.picture = picture;
    this.nodes = picture.nodes.map((node) => new NodeMark(node, choosing(node)));
    this.links = picture.links.map((link) => new LinkMark(link, this.nodes, choosing(link)));
    const largeLast = this.nodes.toSorted((one, other) => Number(one.size >= LARGE) - Number(other.size >= LARGE));
    const marks = [...this.links, ...largeLast].map((mark) => mark.element);
    this.scene = svg("g", {}, marks);
    const arrow = svg("marker", { ...ARROW, markerUnits: "userSpaceOnUse" }, svg("path", { d: "M0 0L8 4L0 8z" }));
    const ground = svg("rect", { class: "ground", width: "100%", height: "100%", onclick: choosing(null) });
    this.element = svg("svg", { class: "canvas", tabindex: 0, role: "group", "aria-label": LABEL }, arrow, ground, this.scene);
    /** @type {Camera} */
    this.camera = new Camera(this.element, { panned: () => this.#shift(), zoomed: () => this.#draw() });
    this.element.addEventListener("keydown", (event) => this.#onKey(event, select));
    new ResizeObserver(() => this.camera.moved || this.fit()).observe(this.element);
  }

  /**
   * @param {number} step
   * @param {Selected} selection
   * @param {PicturedNode[] | null} found The nodes that a search found, if there is one.
   */
  show(step, selection, found) {
    this.#selection = selection;
    for (const mark of this.links) {
      mark.presence = presence(this.picture, mark.link, step);
      mark.isNear = mark.link === selection || mark.ends.some((end) => end.node === selection);
      const kinds = classes(mark.isNear && "near", mark.link === selection && "selected", mark.link.count > 1 && "several");
      assign(mark.element, { class: classes("link", mark.presence, kinds) });
    }
    const near = new Set(shown(this.links).flatMap((mark) => (mark.isNear ? mark.ends : [])));
    for (const mark of this.nodes) {
      const [isSelected, isFound] = [mark.node === selection, Boolean(found?.includes(mark.node))];
      mark.presence = presence(this.picture, mark.node, step);
      mark.emphasis = isSelected ? 3 : isFound ? 2 : Number(near.has(mark));
      const colour = `colour-${this.picture.colours[mark.node.group]}`;
      assign(mark.element, { class: classes("node", colour, mark.presence, isSelected && "selected", isFound && "found") });
    }
    assign(this.element, { class: classes("canvas", shown(this.links).length > DENSE_LINKS && "dense", Boolean(found) && "searching") });
    this.#draw();
    const mark = this.nodes.find(({ node }) => node === selection);
    if (mark && this.camera.moved) this.camera.reveal(mark);
  }

  fit() {
    const marks = shown(this.nodes);
    const points = marks.map(({ node }) => node);
    this.camera.fit(points, Math.max(...marks.map(({ width }) => width)));
  }

  #shift() {
    assign(this.scene, { transform: `translate(${this.camera.x} ${this.camera.y})` });
  }

  #draw() {
    const { x, scale, stretch } = this.camera;
    const [nodes, links] = [shown(this.nodes), shown(this.links)];
    const radius = Math.max(3.5, Math.min(RADIUS, 14 * scale * Math.sqrt(stretch)));
    for (const mark of nodes) mark.place(mark.node.x * scale, mark.node.y * scale * stretch, radius);
    const captions = new Captions(nodes, -x, this.element.clientWidth - x);
    for (const mark of nodes.sort((one, other) => other.emphasis - one.emphasis || other.size - one.size)) captions.placeNode(mark);
    const near = links.filter((mark) => mark.isNear);
    for (const mark of links) {
      const isWanted = (mark.isNear ? near : links).length <= LINKS_WITH_TYPES || mark.link.count > 1;
      captions.placeLink(mark, mark.place(), isWanted);
    }
    this.#shift();
  }

  /**
   * @param {KeyboardEvent} event
   * @param {(selection: Selected) => void} select
   */
  #onKey(event, select) {
    /** @param {number} by */
    const visit = (by) => {
      const nodes = shown(this.nodes).map(({ node }) => node);
      const at = this.#selection && !isLink(this.#selection) ? nodes.indexOf(this.#selection) : Math.min(0, -by);
      select(nodes.at((at + by) % nodes.length) ?? null);
    };
    /** @type {Record<string, () => void>} */
    const keys = {
      ArrowLeft: () => this.camera.pan(60, 0),
      ArrowRight: () => this.camera.pan(-60, 0),
      ArrowUp: () => this.camera.pan(0, 60),
      ArrowDown: () => this.camera.pan(0, -60),
      "+": () => this.camera.zoom(1.3),
      "=": () => this.camera.zoom(1.3),
      "-": () => this.camera.zoom(1 / 1.3),
      0: () => this.fit(),
      n: () => visit(1),
      p: () => visit(-1),
      Escape: () => select(null),
    };
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  }
}
