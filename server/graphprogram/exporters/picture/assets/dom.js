// Making elements. A string child is always a text node, so nothing from a graph or a program becomes markup.

/** @type {(child: Child) => (Node | string)[]} */
const flattened = (child) => (Array.isArray(child) ? child.flatMap(flattened) : child ? [child] : []);

/**
 * Replace an element's children.
 * @template {Element} E
 * @param {E} element
 * @param {...Child} children
 */
export function fill(element, ...children) {
  element.replaceChildren(...flattened(children));
  return element;
}

/**
 * Set attributes and listeners. False and null remove an attribute, except that ARIA spells its booleans out.
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 */
export function assign(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value === null || value === undefined || (value === false && !name.startsWith("aria-"))) element.removeAttribute(name);
    else element.setAttribute(name, value === true && !name.startsWith("aria-") ? "" : String(value));
  }
  return element;
}

/** @type {<Tag extends keyof HTMLElementTagNameMap>(tag: Tag, attributes?: Attributes, ...children: Child[]) => HTMLElementTagNameMap[Tag]} */
export const html = (tag, attributes = {}, ...children) => fill(assign(document.createElement(tag), attributes), children);

/** @type {<Tag extends keyof SVGElementTagNameMap>(tag: Tag, attributes?: Attributes, ...children: Child[]) => SVGElementTagNameMap[Tag]} */
export const svg = (tag, attributes = {}, ...children) =>
  fill(assign(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes), children);

/** @type {(classes: string, ...children: Child[]) => HTMLDivElement} */
export const div = (classes, ...children) => html("div", { class: classes }, children);

/** @type {(classes: string, ...children: Child[]) => HTMLSpanElement} */
export const span = (classes, ...children) => html("span", { class: classes }, children);

/** @type {(content: Child, onclick: (event: MouseEvent) => unknown, attributes?: Attributes) => HTMLButtonElement} */
export const button = (content, onclick, attributes = {}) => html("button", { type: "button", onclick, ...attributes }, content);

/**
 * A button that a double click presses once.
 * @type {typeof button}
 */
export const commandButton = (content, act, attributes) => button(content, (event) => event.detail > 1 || act(event), attributes);

/**
 * A message of the server's, with what it has in backticks set as code. Unpaired ones stay as they are.
 * @param {string} message
 */
export const prose = (message) =>
  message.split(/(?<!\S)`([^`]+)`(?![\w`])/).map((part, index) => (index % 2 ? html("code", { class: "quoted" }, part) : part));

/**
 * A choice among values, each with its text.
 * @param {Iterable<string[]>} choices
 * @param {string} chosen
 * @param {Attributes} attributes
 */
export function select(choices, chosen, attributes = {}) {
  const options = [...choices].map(([value, text = value]) => html("option", { value, selected: value === chosen }, text));
  return html("select", attributes, options);
}
