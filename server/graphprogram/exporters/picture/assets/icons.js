// The icons, each one stroked path on a square of 16.

import { button, svg } from "./dom.js";

const PATHS = {
  close: "M4 4l8 8M12 4l-8 8",
  copy: "M5.5 5.5h8v8h-8zM10.5 3v-.5h-8v8H3",
  done: "M3 8.5l3.2 3.2L13 4.8",
  down: "M4 6l4 4 4-4",
  download: "M8 2.5v8M4.8 7.5L8 10.7l3.2-3.2M3 13.5h10",
  fit: "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10",
  keys: "M1.5 4h13v8h-13zM4 6.7h.5M6.5 6.7H7M9 6.7h.5M11.5 6.7h.5M5 9.5h6",
  left: "M10 4L6 8l4 4",
  link: "M6.5 9.5l3-3M7.2 4.6l1.1-1.1a2.95 2.95 0 014.2 4.2l-1.1 1.1M8.8 11.4l-1.1 1.1a2.95 2.95 0 01-4.2-4.2l1.1-1.1",
  minus: "M3.5 8h9",
  play: "M5 3.2v9.6L12.6 8z",
  plus: "M3.5 8h9M8 3.5v9",
  redo: "M10.5 3l3 3-3 3M13.5 6h-7a3.5 3.5 0 000 7H9",
  right: "M6 4l4 4-4 4",
  undo: "M5.5 3l-3 3 3 3M2.5 6h7a3.5 3.5 0 010 7H7",
  up: "M4 10l4-4 4 4",
  upload: "M8 11V3M4.8 6L8 2.8 11.2 6M3 13.5h10",
  warning: "M8 2.2l6.3 11H1.7zM8 6.5v3M8 11.3v.1",
};

/** @param {keyof typeof PATHS} name */
export const icon = (name) => svg("svg", { class: "icon", viewBox: "0 0 16 16", "aria-hidden": true }, svg("path", { d: PATHS[name] }));

/** @type {(name: keyof typeof PATHS, label: string, onclick: () => unknown, attributes?: Attributes) => HTMLButtonElement} */
export const iconButton = (name, label, onclick, attributes = {}) =>
  button(icon(name), onclick, { class: "quiet square", "aria-label": label, title: label, ...attributes });
