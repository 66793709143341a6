// Colouring a program's source, and underlining its issues.

import { html, span } from "viewer/dom.js";

const KEYWORDS =
  "MATCH|OPTIONAL|WHERE|RETURN|WITH|UNWIND|CALL|UNION|ORDER|BY|ASC|DESC|SKIP|LIMIT|DISTINCT|AS|AND|OR|XOR|NOT|IN|IS|NULL|TRUE|FALSE|" +
  "CONTAINS|STARTS|ENDS|CASE|WHEN|THEN|ELSE|END|EXISTS|LET|FILTER|IF";
const KINDS = {
  comment: String.raw`(?<=^[ \t]*|[;\w"][ \t]+)--(?![(>\[]).*|//.*`,
  key: String.raw`"(?:[^"\\\n]|\\.)*"(?=\s*:)`,
  string: String.raw`"(?:[^"\\\n]|\\.)*"?|'(?:[^'\\\n]|\\.)*'?`,
  directive: String.raw`@\w+(?:[ \t]+/[\w/-]*)?|(?<=^[ \t]*)[-+&=?!](?=\s)`,
  parameter: String.raw`\$\w+`,
  name: String.raw`(?<=[(\[]\w*:|[:\w]\|)(?:[\p{L}\p{N}_]+|\x60[^\x60\n]*\x60)`,
  keyword: String.raw`(?<![.\w])(?:${KEYWORDS})\b`,
  number: String.raw`\b\d+(?:\.\d+)?\b`,
};
const TOKEN = new RegExp(
  Object.entries(KINDS)
    .map(([kind, pattern]) => `(?<${kind}>${pattern})`)
    .join("|"),
  "giu",
);
const LONGEST_COLOURED = 2000;

/**
 * The kind of token at each offset of a line.
 * @param {string} line
 * @returns {string[]}
 */
export function kindsIn(line) {
  const kinds = Array(line.length).fill("");
  for (const { groups = {}, index, 0: text } of line.length > LONGEST_COLOURED ? [] : line.matchAll(TOKEN)) {
    kinds.fill(Object.keys(groups).find((kind) => groups[kind]) ?? "", index, index + text.length);
  }
  return kinds;
}

/**
 * One element for each line of a source.
 * @param {string} source
 * @param {{offset: number, severity: string}[]} marks Each underlines the word that starts there.
 */
export function colouredLines(source, marks = []) {
  let start = 0;
  return source.split("\n").map((line) => {
    const own = marks.flatMap(({ offset, severity }) =>
      offset >= start && offset <= start + line.length ? [{ offset: offset - start, severity }] : [],
    );
    start += line.length + 1;
    return html("div", { class: own[0] && `has-${own[0].severity}` }, pieces(line, own));
  });
}

/**
 * @param {string} line
 * @param {{offset: number, severity: string}[]} marks
 */
function pieces(line, marks) {
  const [kinds, severities] = [kindsIn(line), Array(line.length).fill("")];
  for (const { offset, severity } of marks.toReversed()) {
    const [word] = /^(?:[\p{L}\p{N}_$]+|.)/u.exec(line.slice(offset)) ?? [""];
    severities.fill(severity, offset, offset + word.length);
  }
  const starts = [...kinds.keys()].filter((at) => !at || kinds[at] !== kinds[at - 1] || severities[at] !== severities[at - 1]);
  return starts.map((at, index) => {
    const text = line.slice(at, starts[index + 1]);
    const piece = kinds[at] ? span(`syntax-${kinds[at]}`, text) : text;
    return severities[at] ? html("mark", { class: severities[at] }, piece) : piece;
  });
}

/**
 * Where an offset of the source lies on screen.
 * @param {HTMLElement} lines The element that holds the coloured lines.
 * @param {string} before The source up to that offset.
 */
export function screenPlace(lines, before) {
  const rows = before.split("\n");
  const line = lines.children[rows.length - 1];
  const walker = document.createTreeWalker(line, NodeFilter.SHOW_TEXT);
  let left = rows[rows.length - 1].length;
  for (let node = walker.nextNode(); node instanceof Text; node = walker.nextNode()) {
    if (left <= node.length) {
      const range = new Range();
      range.setStart(node, left);
      return range.getBoundingClientRect();
    }
    left -= node.length;
  }
  return line.getBoundingClientRect();
}
