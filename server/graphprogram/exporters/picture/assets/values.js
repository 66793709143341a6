// Reading, comparing and showing JSON values.

/**
 * Read JSON. A double holds neither every 64-bit integer nor the difference of 2.0 from 2, so these keep their digits.
 * @param {string} text
 * @returns {Json}
 */
export const parseJson = (text) =>
  JSON.parse(text, (_key, value, context) =>
    Number.isInteger(value) && context && String(value) !== context.source ? JSON.rawJSON(context.source) : value,
  );

/** @type {(value: Json) => string} */
export const asText = (value) => (typeof value === "string" ? value : JSON.stringify(value));

/** @type {(value: Json) => boolean} */
export const isNumber = (value) => typeof value === "number" || (typeof value?.rawJSON === "string" && !Object.getPrototypeOf(value));

/** @type {(value: Json) => number} */
export const asNumber = (value) => Number(asText(value));

/**
 * A value for reading: a fraction has six digits, and a list of plain words needs no brackets.
 * @param {Json} value
 * @returns {string}
 */
export function readable(value) {
  if (typeof value === "number" && Math.abs(value) < 1) return String(Number(value.toPrecision(6)));
  const isWords = Array.isArray(value) && value.length > 0 && value.every((item) => typeof item === "string" && /^[^,]+$/.test(item));
  return isWords ? value.join(", ") : asText(value);
}

const collator = new Intl.Collator("en", { numeric: true });

/**
 * Order two values: numbers first, then the rest as text.
 * @param {Json} one
 * @param {Json} other
 */
export function compare(one, other) {
  if (isNumber(one) !== isNumber(other)) return isNumber(one) ? -1 : 1;
  if (!isNumber(one)) return collator.compare(asText(one), asText(other));
  // Integers that a double cannot tell apart still differ in their digits.
  return asNumber(one) - asNumber(other) || Math.sign(asNumber(one)) * collator.compare(asText(one), asText(other));
}

/** @type {(count: number) => string} */
export const grouped = (count) => count.toLocaleString("en");

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
