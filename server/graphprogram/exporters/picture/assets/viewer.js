// The viewer: the drawing, the steps to move through, and the details of a step or a node.

const lastUpTo = (steps, step) => Math.max(-1, ...steps.filter((each) => each <= step));

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

// `actions` maps a button's text to what it does with the selected node.
function showPicture(container, picture, actions = {}) {
  const final = picture.steps.length;
  let step = final;
  let selected = null;

  const holds = (node, at) => lastUpTo(node.added, at) > lastUpTo(node.removed, at);
  const holdsLink = (link, at) =>
    [link.source, link.target].every((end) => lastUpTo(link.added, at) > lastUpTo(picture.nodes[end].removed, at));
  const state = (test) => (element) =>
    [
      ["absent", "added"],
      ["removed", "present"],
    ][Number(test(element, step - 1))][Number(test(element, step))];

  const canvas = new Canvas(picture, (node) => {
    selected = node === selected ? null : node;
    render();
  });
  const stepButtons = [...picture.steps.map(stepSummary), [html("b", {}, "Result"), html("span", {}, picture.summary)]].map(
    (content, index) => button(content, () => moveTo(index)),
  );
  const [details, rows, legend] = ["details", "rows", "legend"].map((name) => html("div", { class: name }));
  details.setAttribute("aria-live", "polite");

  function moveTo(index) {
    step = Math.max(0, Math.min(final, index));
    stepButtons[step].focus();
    render();
    canvas.fit();
  }

  function render() {
    if (selected && state(holds)(selected) === "absent") selected = null;
    canvas.show(state(holds), state(holdsLink), selected);
    for (const [index, each] of stepButtons.entries()) each.setAttribute("aria-current", index === step);
    const visible = picture.nodes.filter((node) => state(holds)(node) !== "absent");
    const key = (kind, text) => html("span", {}, html("i", { class: kind }), text);
    fill(
      legend,
      visible.length === 0 && "W has no node to draw.",
      picture.groups.map((name, index) => visible.some((node) => node.group === index) && key(`group-${index}`, name)),
      picture.sized_by && visible.length > 0 && html("span", {}, `larger: ${picture.sized_by}`),
      ["added", "removed"].map((kind) => visible.some((node) => state(holds)(node) === kind) && key(kind, `${kind} by this step`)),
    );
    fill(details, selected && nodeDetails(picture, selected, actions));
    fill(rows, (step === final ? picture.steps : [picture.steps[step]]).filter((each) => each.columns.length).map(stepRows));
  }

  const onkeydown = (event) => {
    const move = { ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1 }[event.key];
    if (!move) return;
    event.preventDefault();
    moveTo(step + move);
  };
  const zooming = [
    button("+", () => canvas.zoom(1.4), { "aria-label": "Zoom in" }),
    button("−", () => canvas.zoom(1 / 1.4), { "aria-label": "Zoom out" }),
    button("Fit", () => canvas.fit()),
  ];
  fill(
    container,
    html(
      "div",
      { class: picture.nodes.length ? "viewer" : "viewer bare" },
      html(
        "div",
        { class: "notes" },
        picture.notes.map((note) => html("p", {}, note)),
      ),
      html("div", { class: "stage" }, canvas.element, html("div", { class: "zoom" }, zooming), legend),
      html("aside", {}, html("nav", { class: "steps", "aria-label": "Steps", onkeydown }, stepButtons), details),
      rows,
    ),
  );
  render();
}

function stepSummary(step) {
  return [
    html("b", {}, `${step.name} `, html("code", {}, step.op), ` ${step.label}`),
    html("span", {}, step.effect),
    html("span", {}, `W: ${counted(step.nodes, "node")}, ${counted(step.links, "link")} · ${asText(step.duration_ms)} ms`),
    step.warnings.map((warning) => html("span", { class: "warning" }, warning)),
  ];
}

function stepRows(step) {
  const cut = step.total_rows > step.rows.length ? ` (the first ${step.rows.length} of ${counted(step.total_rows, "row")})` : "";
  return html("section", { tabindex: 0 }, html("h3", {}, `Step ${step.name}: ${step.label}${cut}`), table(step.columns, step.rows));
}

function nodeDetails(picture, node, actions) {
  const events = [...node.added.map((at) => [at, "Added"]), ...node.removed.map((at) => [at, "Removed"])];
  return [
    html("h3", {}, node.label),
    events
      .sort(([one], [other]) => one - other)
      .map(([at, what]) => html("p", {}, `${what} by step ${picture.steps[at].name}: ${picture.steps[at].label}`)),
    html(
      "div",
      { class: "bar" },
      Object.entries(actions).map(([text, act]) => button(text, () => act(node))),
    ),
    html(
      "dl",
      {},
      Object.entries(node.fields).map(([key, value]) => [html("dt", {}, key), html("dd", {}, asText(value))]),
    ),
  ];
}
