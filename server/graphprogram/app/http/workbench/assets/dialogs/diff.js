// The difference between two texts, line by line.

/** @typedef {{sign: " " | "-" | "+", line: string}} Line */

const MOST_CELLS = 4_000_000;

/**
 * By their longest common subsequence. Texts too long for that differ as wholes.
 * @param {string} before
 * @param {string} after
 * @returns {Line[]}
 */
export function diff(before, after) {
  const [old, fresh] = [before, after].map((text) => text.trimEnd().split("\n"));
  const isSmall = old.length * fresh.length <= MOST_CELLS;
  const common = Array.from({ length: isSmall ? old.length + 1 : 0 }, () => new Uint32Array(fresh.length + 1));
  for (let one = common.length - 2; one >= 0; one -= 1) {
    for (let other = fresh.length - 1; other >= 0; other -= 1) {
      common[one][other] =
        old[one] === fresh[other] ? common[one + 1][other + 1] + 1 : Math.max(common[one + 1][other], common[one][other + 1]);
    }
  }
  /** @type {Line[]} */
  const lines = [];
  for (let [one, other] = [0, 0]; one < old.length || other < fresh.length; ) {
    const isRemoved = one < old.length && (other === fresh.length || !isSmall || common[one + 1][other] >= common[one][other + 1]);
    const sign = old[one] === fresh[other] ? " " : isRemoved ? "-" : "+";
    lines.push({ sign, line: sign === "+" ? fresh[other] : old[one] });
    one += Number(sign !== "+");
    other += Number(sign !== "-");
  }
  return lines;
}
