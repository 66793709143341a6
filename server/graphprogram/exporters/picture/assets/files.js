// Handing text and files to the user.

import { html } from "./dom.js";
import { asText, isNumber } from "./values.js";

/** What a spreadsheet would run as a formula, also behind space or in a wide character. */
const FORMULA = /^(?:[\t\r]|[\s\p{Cc}\p{Cf}]*[-+=@])/u;

/**
 * A table as CSV, or with tabs for pasting. Text that would be a formula gets a `'` before it.
 * @param {string[]} columns
 * @param {Json[][]} rows
 * @param {"," | "\t"} delimiter
 */
export function delimited(columns, rows, delimiter) {
  /** @param {Json} value */
  const cell = (value) => {
    if (value === null || isNumber(value)) return value === null ? "" : asText(value);
    const text = (FORMULA.test(asText(value).normalize("NFKC")) ? "'" : "") + asText(value);
    return /["\r\n\t,;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return [columns, ...rows].map((row) => `${row.map(cell).join(delimiter)}\r\n`).join("");
}

/**
 * @param {Picture} picture
 * @param {string} ending
 */
export const fileName = (picture, ending) => `${(picture.title ?? picture.graph).replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 60)}${ending}`;

/**
 * @param {string} name
 * @param {BlobPart} content
 * @param {string} type
 */
export function download(name, content, type) {
  const href = URL.createObjectURL(new Blob([content], { type }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * Copy a text, and give a sentence that says whether that worked.
 * @param {string} text
 * @param {string} what
 */
export async function copy(text, what) {
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    if (!copyByCommand(text)) return "The browser did not allow copying.";
  }
  return `Copied ${what}.`;
}

/**
 * For a server without TLS, whose pages have no `navigator.clipboard`.
 * @param {string} text
 */
function copyByCommand(text) {
  /** @param {ClipboardEvent} event */
  const supply = (event) => {
    event.preventDefault();
    event.clipboardData?.setData("text/plain", text);
  };
  document.addEventListener("copy", supply);
  const copied = document.execCommand("copy");
  document.removeEventListener("copy", supply);
  return copied;
}
