// The graphs that there are, and the schema of the work's own.

import { get, route } from "../api.js";
import { store } from "../state.js";
import { attempt, turns } from "./feedback.js";

export async function readGraphs() {
  const { graphs, default: named } = await get("graphs");
  store.set({ graphs, defaultGraph: named ?? "" });
}

export function followSchema() {
  const nextTurn = turns();
  store.watch(
    ({ work, graphs }) => [work.graph, graphs],
    attempt(async ({ work, graphs }) => {
      const isLatest = nextTurn();
      store.set({ schema: null });
      const schema = graphs.includes(work.graph) ? await get(route`graphs/${work.graph}`) : null;
      if (isLatest()) store.set({ schema });
    }),
  );
}
