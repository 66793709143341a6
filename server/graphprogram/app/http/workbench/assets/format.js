// Short texts for times, programs and names.

/** @param {string | number} time */
export function when(time) {
  const date = new Date(time);
  const isToday = date.toDateString() === new Date().toDateString();
  return date.toLocaleString(undefined, isToday ? { timeStyle: "short" } : { dateStyle: "medium", timeStyle: "short" });
}

/** @param {StoredVersion} program */
export const titleOf = ({ name, version }) => `${name}, version ${version}`;

/**
 * A label, type or key as Cypher needs it: in backticks unless it is a plain word.
 * @param {string} name
 */
export const cypherName = (name) => (/^[A-Za-z_]\w*$/.test(name) ? name : `\`${name.replaceAll("`", "``")}\``);

/**
 * The first lines of a program that say what it does.
 * @param {Work} work
 */
export const gist = ({ form, source, text }) =>
  (form === "text" ? source : text || source)
    .replace(/^\s*@(?:param|return).*$/gm, "")
    .replace(/\s+/g, " ")
    .trim()
    .slice(0, 160);
