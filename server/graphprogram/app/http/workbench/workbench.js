// The page as a whole: signing in, running, recording and notarizing.

const PANELS = { schema: schemaPanel, library: libraryPanel, history: historyPanel };
const FIRST_PROGRAM = "+ MATCH (a)-[r]->(b) RETURN a, r, b LIMIT 25;\n";

const editor = new Editor();
const markPanel = tabs(byId("panel-tabs"), { schema: "Schema", library: "Library", history: "History" }, showPanel);
let panel = "schema";
let running = null;

async function showPanel(name = panel) {
  panel = name;
  markPanel(name);
  const content = await PANELS[name]();
  if (name === panel) fill(byId("panel"), content);
}

// A JSON string is also a Cypher string, so the id stays a value.
const recording = (op, verb, query) => (node) =>
  acting(async () => {
    await editor.append(op, query(`n.concept_id = ${JSON.stringify(node.id)}`), `${verb} ${node.caption}`);
    await run();
  })();

const RECORDED = {
  Expand: recording("+", "Expand", (test) => `MATCH (n)-[r]-(m) WHERE ${test} RETURN n, r, m`),
  Remove: recording("-", "Remove", (test) => `MATCH (n) WHERE ${test} RETURN n`),
};

async function run() {
  running?.abort();
  const controller = new AbortController();
  running = controller;
  byId("cancel").disabled = false;
  say("Running…");
  try {
    const picture = await call("programs/execute", { ...editor.request, params: editor.params, picture: true }, controller.signal);
    showPicture(byId("viewer"), picture, RECORDED);
    byId("viewer").scrollIntoView({ block: "nearest" });
    say(`${picture.summary}.`);
  } finally {
    if (running === controller) byId("cancel").disabled = true;
  }
  if (panel === "history") await showPanel();
}

async function notarize() {
  const stored = await call("programs", { ...editor.request, name: byId("name").value, as_tool: byId("as-tool").checked || null });
  say(`Notarized ${stored.name}, version ${stored.version}${stored.tool ? `, as the tool ${stored.tool}` : ""}.`);
  await showPanel("library");
}

async function start() {
  const { graphs, default: chosen } = await call("graphs");
  byId("sign-in").hidden = true;
  say(graphs.length ? "" : "No graph is open to you.");
  fill(
    byId("graph"),
    graphs.map((name) => html("option", { selected: name === chosen }, name)),
  );
  await editor.show("text", editor.source.value || FIRST_PROGRAM);
  await showPanel();
}

byId("run").addEventListener("click", acting(run));
byId("cancel").addEventListener("click", () => running?.abort());
byId("notarize").addEventListener("submit", acting(notarize));
byId("graph").addEventListener(
  "change",
  acting(() => {
    editor.changed();
    return showPanel();
  }),
);
byId("sign-in").addEventListener(
  "submit",
  acting(() => {
    sessionStorage.setItem("token", byId("token").value.trim());
    return start();
  }),
);
document.addEventListener("keydown", (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && acting(run)());
acting(start)();
