// The block view. The server says which blocks there are and what each takes.

// `kinds` maps a block's type to the JSON Schema of its parameters. `blocks` is changed in place.
function blockList(blocks, kinds, onChange) {
  const element = html("div", { class: "blocks" });
  const restructure = (change, focused) => () => {
    change();
    render();
    (element.children[focused]?.querySelector("input") ?? adding).focus();
    onChange();
  };
  const move = (index, by) => restructure(() => blocks.splice(index + by, 0, ...blocks.splice(index, 1)), index + by);
  const adding = html(
    "select",
    { "aria-label": "Kind of block" },
    Object.keys(kinds).map((kind) => html("option", {}, kind)),
  );

  function card(block, index) {
    const { properties = {}, description } = kinds[block.blockType];
    const modifies = ["and", "or", "limit"].includes(block.blockType);
    return html(
      "fieldset",
      {},
      html("legend", { title: description }, block.blockType),
      !modifies && field("label", { type: "string" }, block, onChange),
      Object.entries(properties).map(([name, schema]) =>
        schema.blocks
          ? html("div", { class: "branch" }, name, branch(block.params, name, kinds, onChange))
          : field(name, schema, block.params, onChange),
      ),
      block.written && html("p", { class: "warning" }, "Its statement was edited by hand. Changing a value here replaces it."),
      html(
        "div",
        { class: "bar" },
        button("Up", move(index, -1), { disabled: index === 0 }),
        button("Down", move(index, 1), { disabled: index === blocks.length - 1 }),
        button(
          "Remove",
          restructure(() => blocks.splice(index, 1), index),
        ),
      ),
    );
  }

  function render() {
    const add = restructure(() => blocks.push({ blockType: adding.value, params: {} }), blocks.length);
    return fill(element, blocks.map(card), html("div", { class: "bar" }, adding, button("Add block", add)));
  }
  return render();
}

function branch(params, name, kinds, onChange) {
  const blocks = params[name] ?? [];
  return blockList(blocks, kinds, () => {
    params[name] = blocks;
    onChange();
  });
}

// Each gives the control, and how its text becomes a value. What does not fit is sent as it is, for the server to judge.
function control(schema, value) {
  const kind = schema.anyOf?.[0] ?? schema;
  const orText = (read) => (text) => {
    try {
      return read(text);
    } catch {
      return text;
    }
  };
  if (kind.enum || kind.type === "boolean") {
    const options = ["", ...(kind.enum ?? ["true", "false"])].map((option) =>
      html("option", { value: option, selected: option === String(value) }, option || `(${schema.default ?? "none"})`),
    );
    return [html("select", {}, options), kind.enum ? String : JSON.parse];
  }
  if (kind.type === "array") {
    const placeholder = kind.items.enum?.join("\n") ?? "One on each line";
    return [html("textarea", { rows: 2, placeholder }, (value ?? []).join("\n")), (text) => text.split("\n").filter(Boolean)];
  }
  const shown = value === undefined ? "" : asText(value);
  const long = kind.type === "object" || kind.multiline || shown.includes("\n");
  const placeholder = schema.examples ? asText(schema.examples[0]) : schema.default;
  const element = long
    ? html("textarea", { rows: 3, placeholder, spellcheck: "false" }, shown)
    : html("input", { value: shown, placeholder });
  return [element, kind.type === "string" ? String : orText(parseJson)];
}

function field(name, schema, holder, onChange) {
  const [element, read] = control(schema, holder[name]);
  element.setAttribute("aria-label", name);
  element.addEventListener("input", () => {
    if (element.value === "") delete holder[name];
    else holder[name] = read(element.value);
    onChange();
  });
  return html("label", {}, html("span", {}, name), element);
}
