// The marks that stand for one node and one link in the drawing.

import { assign, svg } from "./dom.js";
import { asNumber } from "./values.js";

const LANE_PIXELS = 30;
const ruler = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));

/** @type {(text: string, pixels: number) => number} */
function widthOf(text, pixels) {
  ruler.font = `${pixels}px ${getComputedStyle(document.body).fontFamily}`;
  return ruler.measureText(text).width;
}

export class NodeMark {
  x = 0;
  y = 0;
  radius = 0;
  /** @type {Presence} */
  presence = "absent";
  /** How much its caption deserves room: the selection first, then what is found or linked to it. */
  emphasis = 0;

  /**
   * @param {PicturedNode} node
   * @param {() => unknown} onclick
   */
  constructor(node, onclick) {
    this.node = node;
    this.size = asNumber(node.size);
    this.width = widthOf(node.caption, 12);
    this.circle = svg("circle", {}, svg("title", {}, node.label));
    this.caption = svg("text", {}, node.caption);
    this.element = svg("g", { role: "button", "aria-label": node.label, onclick }, this.circle, this.caption);
  }

  /** @type {(x: number, y: number, usualRadius: number) => void} */
  place = (x, y, usualRadius) => {
    Object.assign(this, { x, y, radius: usualRadius * this.size });
    assign(this.element, { transform: `translate(${x} ${y})` });
    assign(this.circle, { r: this.radius });
  };
}

export class LinkMark {
  /** @type {Presence} */
  presence = "absent";
  isNear = false;

  /**
   * @param {PicturedLink} link
   * @param {NodeMark[]} nodes
   * @param {() => unknown} onclick
   */
  constructor(link, nodes, onclick) {
    const text = link.count > 1 ? `${link.type} ×${link.count}` : link.type;
    this.link = link;
    this.ends = [nodes[link.source], nodes[link.target]];
    this.width = widthOf(text, 9);
    this.paths = [svg("path", { class: "target" }, svg("title", {}, text)), svg("path", { class: "line", "marker-end": "url(#arrow)" })];
    this.caption = svg("text", { class: "type" }, text);
    this.element = svg("g", { onclick }, this.paths, this.caption);
  }

  /** Draw it bent, so that it stays apart from its reverse and from others between the same nodes. Gives its middle. */
  place() {
    const [start, end] = this.ends;
    /** @type {(d: string, x: number, y: number) => {x: number, y: number}} */
    const drawn = (d, x, y) => {
      for (const path of this.paths) assign(path, { d });
      return { x, y };
    };
    if (start === end) {
      const loop = 30 + 14 * this.link.lane;
      const d = `M${start.x} ${start.y}c${-loop} ${-loop - 10} ${loop} ${-loop - 10} ${end.radius} ${-end.radius}`;
      return drawn(d, start.x, start.y - loop * 0.75 - 12);
    }
    const [dx, dy] = [end.x - start.x, end.y - start.y];
    const bend = 0.08 + (this.link.lane * LANE_PIXELS) / (Math.hypot(dx, dy) || 1);
    const [x, y] = [start.x + dx / 2 - dy * bend, start.y + dy / 2 + dx * bend];
    const short = (end.radius + 2) / (Math.hypot(end.x - x, end.y - y) || 1);
    const d = `M${start.x} ${start.y}Q${x} ${y} ${end.x + (x - end.x) * short} ${end.y + (y - end.y) * short}`;
    return drawn(d, x + (dy * bend) / 2, y - (dx * bend) / 2);
  }
}
