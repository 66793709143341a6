// The picture, as model.py declares it, and the viewer's own types.

// biome-ignore lint/suspicious/noExplicitAny: the shape of a user's data is known only when it is read.
type Json = any;
type Child = Node | string | false | null | undefined | Child[];
type Attributes = Record<string, string | number | boolean | null | undefined | ((event: Json) => unknown)>;

interface JSON {
  parse(text: string, reviver: (key: string, value: unknown, context?: { source: string }) => unknown): Json;
  rawJSON(text: string): object;
}

interface PicturedNode {
  id: string;
  label: string;
  caption: string;
  group: number;
  size: Json;
  x: number;
  y: number;
  added: number[];
  removed: number[];
  fields: Record<string, Json>;
}

interface PicturedLink {
  source: number;
  target: number;
  type: string;
  added: number[];
  removed: number[];
  lane: number;
  count: number;
  fields?: Record<string, Json> | null;
}

interface PicturedStep {
  name: string;
  number: string;
  op: string;
  label: string;
  effect: string;
  nodes: number;
  links: number;
  duration_ms: Json;
  warnings: string[];
}

interface PicturedTable {
  name: string;
  columns: string[];
  rows: Json[][];
  total_rows: number;
  whole: boolean;
}

interface Picture {
  run_id: string;
  graph: string;
  title?: string | null;
  description?: string | null;
  params: Record<string, Json>;
  summary: string;
  aborted?: { step: number; reason: string } | null;
  warnings: string[];
  groups: string[];
  colours: number[];
  sized_by?: string | null;
  nodes: PicturedNode[];
  links: PicturedLink[];
  steps: PicturedStep[];
  tables: PicturedTable[];
}

type Presence = "absent" | "present" | "added" | "removed";
type Selected = PicturedNode | PicturedLink | null;

interface ViewerState {
  picture: Picture | null;
  /** A place in the picture's steps. One past the last is the result. */
  step: number;
  /** `graph`, or a table's name. */
  tab: string;
  selection: Selected;
  search: string;
}

interface Watched<State> {
  readonly state: State;
  set(change: Partial<State>): void;
  watch(select: (state: State) => unknown[], render: (state: State) => unknown): void;
}

interface ViewerOptions {
  /** False where the page may neither download nor copy. */
  savesFiles: boolean;
  nodeActions?: (node: PicturedNode) => Child;
  wholeTable?: (picture: Picture, name: string) => Promise<PicturedTable>;
  pageButton?: (picture: Picture) => Child;
}
