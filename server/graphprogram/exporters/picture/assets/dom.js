// Making elements. A string child is always a text node, so nothing from a graph or a program becomes markup.

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, ...children);
}

function fill(element, ...children) {
  element.replaceChildren(...children.flat(2).filter((child) => child !== false && child != null));
  return element;
}

const html = (tag, attributes = {}, ...children) => build(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) => build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const button = (text, onclick, attributes = {}) => html("button", { type: "button", onclick, ...attributes }, text);

const asText = (value) => (typeof value === "string" ? value : JSON.stringify(value));

function table(columns, rows) {
  const row = (tag, cells) =>
    html(
      "tr",
      {},
      cells.map((cell) => html(tag, {}, asText(cell))),
    );
  return html(
    "table",
    {},
    columns && html("thead", {}, row("th", columns)),
    html(
      "tbody",
      {},
      rows.map((cells) => row("td", cells)),
    ),
  );
}

// A double holds neither every 64-bit integer nor the difference of 2.0 from 2, so these keep their digits.
const parseJson = (text) =>
  JSON.parse(text, (_key, value, context) =>
    Number.isInteger(value) && context && String(value) !== context.source ? JSON.rawJSON(context.source) : value,
  );
