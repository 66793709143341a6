// The workbench's state, and what the routes give.

type Form = "text" | "blocks" | "json";
type Panel = "schema" | "library" | "history" | "drafts" | "guide";
type Pane = "program" | "result" | "browse";

/** What is being worked on. It is what undo steps through, and what a reload brings back. */
interface Work {
  /** Stays the same through edits, and changes when another program takes its place. */
  id: string;
  /** Changes with each edit, but not with the form. */
  revision: string;
  form: Form;
  /** The program in that form. Blocks are held as their JSON. */
  source: string;
  /** The last text form, whose comments the next one keeps. */
  text: string;
  graph: string;
  /** The parameters' values, as they were typed. */
  values: Record<string, string>;
  /** The revision that can be had again elsewhere, and so needs no saving. */
  savedRevision: string | null;
  /** The stored program that it was loaded from or notarized as. */
  origin: StoredVersion | null;
}

interface StoredVersion {
  id: number;
  name: string;
  version: number;
  owner_id: string | null;
  graph?: string;
  retired_at?: string;
}

interface State extends ViewerState {
  session: Session;
  graphs: string[];
  defaultGraph: string;
  schema: Schema | null;
  endpoints: Record<string, Json>;
  work: Work;
  past: Work[];
  future: Work[];
  /** The parameters that a revision declares, or that the last one which could be read did. */
  declared: { id: string; revision: string; params: Declaration[] } | null;
  check: { source: string; issues: Issue[]; failure?: string } | null;
  run: { phase: "idle" | "running" | "cancelled" } | { phase: "failed"; error: string; issues: Issue[]; work: Work };
  /** The work as it was when it last ran, and that run. */
  ran: { runId: string; work: Work } | null;
  notice: { text: string; failed: boolean } | null;
  panel: Panel;
  panelSize: "closed" | "half" | "full";
  /** The part of the page that a narrow screen shows. */
  pane: Pane;
  /** Each counts the changes that this page has made to what a panel lists. */
  libraryChanges: number;
  historyChanges: number;
}

interface Session {
  user: string;
  admin: boolean;
  needs_tokens: boolean;
  notarized_only: boolean;
  max_upload_mb: Json;
  tools: Record<string, number>;
}

interface OidcClient {
  issuer: string;
  id: string;
  scope: string;
  audience: string;
}

interface Declaration {
  name: string;
  type: string;
  default?: Json;
  description?: string;
  optional?: boolean;
  enum?: Json[];
}

interface Issue {
  rule_id: string;
  severity: "error" | "warning";
  statement?: number;
  field?: string;
  line?: number;
  column?: number;
  message: string;
  hint: string;
}

interface SchemaOwner {
  name: string;
  count: number;
  properties: { name: string; types: string[]; examples: Json[] }[];
  patterns?: { source: string; target: string }[];
}

interface Schema {
  graph: string;
  nodes: number;
  links: number;
  labels: SchemaOwner[];
  relationships: SchemaOwner[];
  sampled?: boolean;
  partial?: boolean;
}

interface ProgramSummary extends StoredVersion {
  description: string | null;
  visibility: "private" | "shared";
  created_at: string;
}

interface ProgramVersion extends ProgramSummary {
  pinned: boolean;
  published: boolean;
  tool?: string;
}

interface RunRecord {
  run_id: string;
  user: string;
  created_at: string;
  graph: string;
  outcome: "completed" | "aborted" | "cancelled" | "failed";
  error?: string;
  totals?: { nodes: number; links: number; rows: number };
  programs: { name?: string; params: Record<string, Json>; log: { label?: string; path?: string }[] }[];
}

interface Block {
  blockType: string;
  params: Record<string, Json>;
  label?: string;
}

interface Suggestion {
  text: string;
  detail: string;
}
