// Expanding and removing the nodes of a picture. Each appends a statement, so an exploration is a program.

import { pictureStanding, store } from "../state.js";
import { attempt, oneAtATime } from "./feedback.js";
import { restoreRun, run } from "./runs.js";
import { amend } from "./work.js";

const STATEMENTS = {
  Expand: { op: "+", match: "(n)-[r]-(m)", returned: "n, r, m" },
  Remove: { op: "-", match: "(n)", returned: "n" },
};

/**
 * Append the statement, and run again on the picture's graph.
 * @param {keyof typeof STATEMENTS} verb
 * @param {PicturedNode} node
 */
async function append(verb, node) {
  const { picture } = store.state;
  if (!picture || store.state.run.phase === "running") return;
  if (pictureStanding(store.state) === "other" && !(await restoreRun(picture.run_id))) return;
  const { op, match, returned } = STATEMENTS[verb];
  // A JSON string is also a Cypher string, so the id stays a value.
  const query = `MATCH ${match}\n  WHERE n.concept_id = ${JSON.stringify(node.id)}\n  RETURN ${returned}`;
  const statement = { op, operation: { type: "cypher", query }, label: `${verb} ${node.caption}` };
  await amend((ast) => ({ ...ast, statements: [...ast.statements, statement] }), picture.graph);
  await run();
  const same = store.state.picture?.nodes.find(({ id }) => id === node.id);
  if (store.state.picture) store.set({ tab: "graph", selection: (verb === "Expand" && same) || null });
}

export const explore = attempt(oneAtATime(append));
