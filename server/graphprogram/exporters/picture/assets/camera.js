// The camera: how the layout's points map to the screen, and the gestures and keys that move it.

const MOST_STRETCH = 2.4;
const DRAG_PIXELS = 4;

export class Camera {
  x = 0;
  y = 0;
  scale = 1;
  /** How much more the vertical is scaled. The layout does not know the frame's shape. */
  stretch = 1;
  /** Whether the last press moved it, and so was no click. */
  dragged = false;
  /** Whether the user has moved it since it was fitted. */
  moved = false;

  /**
   * @param {SVGSVGElement} frame
   * @param {{panned: () => void, zoomed: () => void}} listener
   */
  constructor(frame, listener) {
    this.frame = frame;
    this.listener = listener;
    frame.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.#zoomAt(Math.exp(-event.deltaY / 400), event.clientX, event.clientY);
    });
    this.#followPointers();
  }

  /**
   * @param {{x: number, y: number}[]} points
   * @param {number} widestCaption
   */
  fit(points, widestCaption) {
    const { width, height } = this.frame.getBoundingClientRect();
    if (!width || !points.length) return;
    /** @param {"x" | "y"} axis */
    const extent = (axis) => [Math.min, Math.max].map((pick) => pick(...points.map((point) => point[axis])));
    const [[left, right], [top, bottom]] = [extent("x"), extent("y")];
    const margin = Math.min(width / 5, widestCaption / 2 + 24);
    const [across, down] = [(width - 2 * margin) / (right - left || 1), Math.max(40, height - 90) / (bottom - top || 1)];
    const most = Math.min(1.6, MOST_STRETCH * Math.min(across, down));
    const vertical = Math.min(down, most);
    this.scale = Math.min(across, most);
    this.stretch = vertical / this.scale;
    this.x = width / 2 - (this.scale * (left + right)) / 2;
    this.y = height / 2 - (vertical * (top + bottom)) / 2;
    this.moved = false;
    this.listener.zoomed();
  }

  /** @param {number} factor */
  zoom(factor, x = this.frame.clientWidth / 2, y = this.frame.clientHeight / 2) {
    const ratio = Math.min(8, Math.max(0.03, this.scale * factor)) / this.scale;
    this.scale *= ratio;
    this.x = x - (x - this.x) * ratio;
    this.y = y - (y - this.y) * ratio;
    this.moved = true;
    this.listener.zoomed();
  }

  /**
   * @param {number} dx
   * @param {number} dy
   */
  pan(dx, dy) {
    this.x += dx;
    this.y += dy;
    this.moved = true;
    this.listener.panned();
  }

  /**
   * Pan to a scaled point, if it is out of sight.
   * @param {{x: number, y: number}} point
   */
  reveal({ x, y }) {
    const [dx, dy] = [this.frame.clientWidth / 2 - this.x - x, this.frame.clientHeight / 2 - this.y - y];
    if (Math.abs(dx) * 2 > this.frame.clientWidth || Math.abs(dy) * 2 > this.frame.clientHeight) this.pan(dx, dy);
  }

  /** @type {(factor: number, clientX: number, clientY: number) => void} */
  #zoomAt = (factor, clientX, clientY) => {
    const { left, top } = this.frame.getBoundingClientRect();
    this.zoom(factor, clientX - left, clientY - top);
  };

  /** One pointer pans, and two pinch. */
  #followPointers() {
    /** @type {Map<number, PointerEvent>} */
    const pressed = new Map();
    this.frame.addEventListener("pointerdown", (event) => {
      if (event.isPrimary) pressed.clear();
      pressed.set(event.pointerId, event);
      this.dragged = false;
    });
    this.frame.addEventListener("pointerup", (event) => pressed.delete(event.pointerId));
    this.frame.addEventListener("pointermove", (event) => {
      const last = pressed.get(event.pointerId);
      if (!last || !event.buttons || (!this.dragged && distance(event, last) < DRAG_PIXELS)) return;
      const other = [...pressed.values()].find((each) => each !== last);
      pressed.set(event.pointerId, event);
      this.dragged = true;
      if (other) this.#zoomAt(distance(event, other) / (distance(last, other) || 1), other.clientX, other.clientY);
      else this.pan(event.clientX - last.clientX, event.clientY - last.clientY);
    });
  }
}

/** @type {(one: PointerEvent, other: PointerEvent) => number} */
const distance = (one, other) => Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY);
