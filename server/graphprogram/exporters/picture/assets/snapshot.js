// The drawing as it is on screen, as a file that stands alone.

import { assign, svg } from "./dom.js";

const STYLES = ["fill", "fill-opacity", "stroke", "stroke-width", "stroke-dasharray", "opacity", "paint-order", "font-size", "text-anchor"];
const FOOTER = 30;
const PIXELS_PER_POINT = 2;

/**
 * A copy of an element's visible parts, with their styles as attributes.
 * @param {Element} element
 * @returns {Element[]}
 */
function frozen(element) {
  const style = getComputedStyle(element);
  if (style.display === "none" || element.matches(".target, title")) return [];
  const copy = /** @type {Element} */ (element.cloneNode());
  // XML cannot hold control characters.
  const text = element.matches("text") ? [element.textContent.replace(/\p{Cc}/gu, " ")] : [];
  copy.append(...text, ...[...element.children].flatMap(frozen));
  const styles = Object.fromEntries(STYLES.map((name) => [name, style.getPropertyValue(name)]));
  return [assign(copy, { ...styles, class: null, role: null, tabindex: null, "aria-label": null })];
}

/**
 * @param {SVGSVGElement} canvas
 * @param {HTMLElement} legend
 */
export function toSvg(canvas, legend) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const { backgroundColor: paper, color: ink, fontFamily } = getComputedStyle(legend);
  const origin = legend.getBoundingClientRect();
  const keys = [...legend.children].map((key) => {
    const box = key.getBoundingClientRect();
    const [x, y, dot] = [box.left - origin.left, height + box.top - origin.top + box.height / 2, key.querySelector("i")];
    const swatch = dot && getComputedStyle(dot);
    return [
      swatch && svg("circle", { cx: x + 5, cy: y, r: 4.5, fill: swatch.backgroundColor, stroke: swatch.borderColor }),
      svg("text", { x: x + (dot ? 15 : 0), y: y + 4, fill: ink, "font-size": 12 }, key.textContent.replace(/\p{Cc}/gu, " ")),
    ];
  });
  const size = { width, height: height + Math.max(FOOTER, origin.height) };
  const drawing = svg("svg", { width, height }, [...canvas.children].flatMap(frozen));
  const page = svg("svg", { ...size, "font-family": fontFamily }, svg("rect", { ...size, fill: paper }), drawing, keys);
  return new XMLSerializer().serializeToString(page);
}

/**
 * @param {string} drawing As SVG.
 * @returns {Promise<Blob>}
 */
export async function toPng(drawing) {
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(drawing.toWellFormed())}`;
  await image.decode();
  const bitmap = new OffscreenCanvas(image.width * PIXELS_PER_POINT, image.height * PIXELS_PER_POINT);
  bitmap.getContext("2d")?.drawImage(image, 0, 0, bitmap.width, bitmap.height);
  return bitmap.convertToBlob();
}
