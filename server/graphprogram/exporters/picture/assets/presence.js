// Which nodes and links W holds at a step.

/** @type {(steps: number[], step: number) => number} */
const lastUpTo = (steps, step) => Math.max(-1, ...steps.filter((each) => each <= step));

/** @type {(element: PicturedNode | PicturedLink) => element is PicturedLink} */
export const isLink = (element) => "source" in element;

/**
 * @param {Picture} picture
 * @param {PicturedNode | PicturedLink} element
 * @param {number} step
 */
function holds(picture, element, step) {
  const ends = isLink(element) ? [picture.nodes[element.source], picture.nodes[element.target]] : [];
  return [element, ...ends].every(({ removed }) => lastUpTo(element.added, step) > lastUpTo(removed, step));
}

/**
 * What a step did to a node or a link.
 * @param {Picture} picture
 * @param {PicturedNode | PicturedLink} element
 * @param {number} step
 * @returns {Presence}
 */
export function presence(picture, element, step) {
  if (holds(picture, element, step)) return holds(picture, element, step - 1) ? "present" : "added";
  return holds(picture, element, step - 1) ? "removed" : "absent";
}

/**
 * The nodes or links that are drawn at a step.
 * @type {<E extends PicturedNode | PicturedLink>(picture: Picture, elements: E[], step: number) => E[]}
 */
export const drawnAt = (picture, elements, step) => elements.filter((each) => presence(picture, each, step) !== "absent");

/**
 * The drawn nodes that hold a text, the best match first.
 * @param {Picture} picture
 * @param {number} step
 * @param {string} search
 */
export function matches(picture, step, search) {
  const wanted = search.trim().toLowerCase();
  /** @param {PicturedNode} node */
  const closeness = ({ label, fields }) => {
    const name = label.toLowerCase();
    const inFields = Object.values(fields).some((value) => typeof value === "string" && value.toLowerCase().includes(wanted));
    return name === wanted ? 3 : name.includes(wanted) ? 2 : Number(inFields);
  };
  const nodes = wanted ? drawnAt(picture, picture.nodes, step) : [];
  return nodes.filter(closeness).sort((one, other) => closeness(other) - closeness(one));
}
