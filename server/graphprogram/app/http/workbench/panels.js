// The graph's schema, the library and the history. Each gives the content of the panel.

const LISTED = 50;

async function schemaPanel() {
  const graph = await call(`graphs/${encodeURIComponent(byId("graph").value)}`);
  const owner = (heading, { count, properties, patterns = [], name }) =>
    html(
      "details",
      {},
      html("summary", {}, html("code", {}, heading), ` ${count}`),
      patterns.map(({ source, target }) => html("p", {}, html("code", {}, `(:${source})-[:${name}]->(:${target})`))),
      table(
        null,
        properties.map((each) => [each.name, each.types.join(" or "), each.examples.map(asText).join(", ")]),
      ),
    );
  return [graph.labels.map((each) => owner(`(:${each.name})`, each)), graph.relationships.map((each) => owner(`[:${each.name}]`, each))];
}

async function libraryPanel() {
  const list = html("div");
  const search = html("input", { type: "search", "aria-label": "Search programs", placeholder: "Words of the task" });
  let asked = 0;
  async function refresh() {
    const turn = ++asked;
    const found = await call(`programs?limit=${LISTED}&search=${encodeURIComponent(search.value)}`);
    if (turn === asked)
      fill(list, found.map(entry), !found.length && "No program matches.", found.length === LISTED && "Search to see others.");
  }
  const manage = (program, action) =>
    acting(async () => {
      const state = await call(`programs/${program.id}/${action}`, {});
      say(`${state.name} is ${state.visibility}${state.published ? " and published" : ""}.`);
      await refresh();
    });
  const entry = (program) =>
    html(
      "article",
      {},
      html("h3", {}, program.name),
      html("p", { class: "faint" }, `version ${program.version}, ${program.owner_id ?? "system"}, ${program.visibility}`),
      program.description && html("p", {}, program.description),
      html(
        "div",
        { class: "bar" },
        button(
          "Load",
          acting(() => load(program)),
        ),
        program.owner_id &&
          (program.visibility === "shared" ? button("Unshare", manage(program, "unshare")) : button("Share", manage(program, "share"))),
        button("Publish", manage(program, "publish")),
        button("Unpublish", manage(program, "unpublish")),
      ),
    );
  search.addEventListener("input", acting(refresh));
  await refresh();
  return [search, list];
}

async function load(program) {
  const record = await call(`programs/${program.id}?format=${editor.form}`);
  if ([...byId("graph").options].some((option) => option.value === record.graph)) byId("graph").value = record.graph;
  byId("name").value = record.name;
  await editor.show(editor.form, record.program);
  say(`Loaded ${record.name}, version ${record.version}.`);
}

async function historyPanel() {
  const { runs } = await call(`runs?limit=${LISTED}`);
  const entry = (run) => {
    const names = run.programs.map((program) => program.name ?? "inline program").join(", ");
    const text = `${new Date(run.created_at).toLocaleString()} · ${names} · ${run.graph} · ${run.user} · ${run.outcome}`;
    return button(
      text,
      acting(async () => showPicture(byId("viewer"), await call(`runs/${run.run_id}/picture`))),
      { class: "run" },
    );
  };
  return runs.length ? runs.map(entry) : "Nothing has run yet.";
}
