// The part of Markdown that the guide uses, as elements.

import { html } from "viewer/dom.js";

const BLOCK = /^```(?<language>\w*)\n(?<code>[\s\S]*?)\n```$|(?<lines>(?:^.+\n?)+)/gm;

/** @type {(text: string) => Child} */
const inline = (text) =>
  text.split(/(`[^`]+`|\*\*[^*]+\*\*)/).map((part, index) => {
    if (index % 2 === 0) return part;
    return part.startsWith("`") ? html("code", {}, part.slice(1, -1)) : html("b", {}, part.slice(2, -2));
  });

/** @param {string[]} lines */
function table([head, _rule, ...rows]) {
  /** @type {(line: string, tag: "th" | "td") => Child} */
  const row = (line, tag) => {
    const cells = line.split("|").slice(1, -1);
    return html(
      "tr",
      {},
      cells.map((cell) => html(tag, {}, inline(cell.trim()))),
    );
  };
  const body = rows.map((line) => row(line, "td"));
  return html("table", {}, html("thead", {}, row(head, "th")), html("tbody", {}, body));
}

/**
 * @param {string} text
 * @param {(code: string, language: string) => Child} codeBlock
 */
export function markdown(text, codeBlock) {
  return [...text.matchAll(BLOCK)].map(({ groups = {} }) => {
    if (groups.code) return codeBlock(groups.code, groups.language);
    const lines = groups.lines.trimEnd().split("\n");
    const heading = /^(#+) (.*)/.exec(lines[0]);
    if (heading) return html(heading[1].length > 1 ? "h3" : "h2", {}, inline(heading[2]));
    if (lines[0].startsWith("|")) return table(lines);
    if (!lines[0].startsWith("- ")) return html("p", {}, inline(lines.join(" ")));
    const items = lines.map((line) => html("li", {}, inline(line.slice(2))));
    return html("ul", {}, items);
  });
}
