// The placing of captions. One with no room is hidden until a zoom makes some.

import { assign } from "./dom.js";

/** @import { LinkMark, NodeMark } from "./marks.js" */

const HEIGHT = 13;
const GAP = 2;
export const LARGE = 1.7;

export class Captions {
  /**
   * @param {NodeMark[]} nodes
   * @param {number} left The frame's edges, which a caption beside its node must not cross.
   * @param {number} right
   */
  constructor(nodes, left, right) {
    this.taken = nodes
      .toSorted((one, other) => one.size - other.size)
      .map(({ x, y, radius }) => ({ x, y, width: 2 * radius, height: 2 * radius }));
    this.smallCircles = nodes.filter(({ size }) => size < LARGE).length;
    this.left = left;
    this.right = right;
  }

  /** @param {NodeMark} mark */
  placeNode(mark) {
    const [aside, drop] = [mark.width / 2 + 2, HEIGHT / 2].map((half) => half + mark.radius + GAP);
    const beside = [aside, -aside].filter((dx) => mark.x + dx - mark.width / 2 > this.left && mark.x + dx + mark.width / 2 < this.right);
    const places = [[0, drop], [0, -drop], ...beside.map((dx) => [dx, 0])];
    // The largest nodes are the answer, so their captions may cover a smaller node.
    const skips = mark.size >= LARGE || mark.emphasis > 1 ? [0, this.smallCircles] : [0];
    const tries = skips.flatMap((skip) => places.map(([dx, dy]) => [dx, dy, skip]));
    const place = tries.find(([dx, dy, skip]) => this.#claim(mark.x + dx, mark.y + dy, mark.width + 4, HEIGHT, skip));
    const [dx, dy] = place ?? places[0];
    assign(mark.caption, { x: dx, y: dy + 4, class: place ? null : "crowded" });
  }

  /**
   * @param {LinkMark} mark
   * @param {{x: number, y: number}} middle
   * @param {boolean} isWanted
   */
  placeLink(mark, { x, y }, isWanted) {
    const fits = isWanted && this.#claim(x, y, mark.width + 4, 10, 0);
    assign(mark.caption, { x, y: y + 3, class: fits ? "type" : "type crowded" });
  }

  /** @type {(x: number, y: number, width: number, height: number, skip: number) => boolean} */
  #claim = (x, y, width, height, skip) => {
    const isFree = this.taken.every(
      (box, index) => index < skip || Math.abs(box.x - x) * 2 >= box.width + width || Math.abs(box.y - y) * 2 >= box.height + height,
    );
    if (isFree) this.taken.push({ x, y, width, height });
    return isFree;
  };
}
