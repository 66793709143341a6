// The program being written, in one of its three forms, with its issues and its parameters.

const CHECK_AFTER_MS = 250;

class Editor {
  form = "text";
  blocks = null;
  kinds = null;
  values = new Map();
  checks = 0;

  constructor() {
    this.source = byId("source");
    this.markForm = tabs(byId("forms"), { text: "Text", blocks: "Blocks", json: "JSON" }, (form) => this.switchTo(form));
    this.markForm(this.form);
    this.source.addEventListener("input", () => this.changed());
    this.source.addEventListener("scroll", () => (byId("marks").scrollTop = this.source.scrollTop));
  }

  get empty() {
    return this.form === "blocks" ? !this.blocks.blocks.length : !this.source.value.trim();
  }

  get request() {
    const program = this.form === "blocks" ? { program: this.blocks } : { text: this.source.value };
    return { ...program, graph: byId("graph").value };
  }

  get params() {
    return Object.fromEntries(
      [...byId("params").querySelectorAll("input")].filter((each) => each.value).map((each) => [each.name, each.value]),
    );
  }

  async converted(to) {
    return (await call("programs/convert", { ...this.request, to })).program;
  }

  async switchTo(form) {
    const nothing = form === "blocks" ? { blocks: [] } : "";
    await this.show(form, this.empty ? nothing : await this.converted(form));
  }

  async show(form, program) {
    if (form === "blocks") {
      this.kinds ??= await call("blocks");
      this.blocks = program;
      fill(
        byId("block-editor"),
        blockList(program.blocks, this.kinds, () => this.changed()),
      );
    } else {
      this.source.value = typeof program === "string" ? program : JSON.stringify(program, null, 2);
    }
    this.form = form;
    this.markForm(form);
    byId("text-editor").hidden = form === "blocks";
    byId("block-editor").hidden = form !== "blocks";
    this.changed();
  }

  // In the text form it is appended as text, which keeps the user's comments and layout.
  async append(op, query, label) {
    const form = this.form;
    const text = form === "text" || this.empty ? (this.empty ? "" : this.source.value) : await this.converted("text");
    const longer = `${text.trimEnd()}\n\n-- @label ${JSON.stringify(label)}\n${op} ${query};\n`.trimStart();
    const request = { text: longer, graph: byId("graph").value, to: form };
    await this.show(form, form === "text" ? longer : (await call("programs/convert", request)).program);
  }

  changed() {
    fill(byId("marks"));
    clearTimeout(this.timer);
    const check = ++this.checks;
    this.timer = setTimeout(
      acting(() => this.check(check)),
      CHECK_AFTER_MS,
    );
  }

  async check(check) {
    if (this.empty) return fill(byId("issues"));
    const [validation, ast] = await Promise.all([call("programs/validate", this.request), this.converted("json").catch(() => null)]);
    if (check !== this.checks) return;
    this.showIssues(validation);
    if (ast) this.showParams(ast.params ?? []);
  }

  // In JSON a statement's line and column count within its query, so only the text form has a place for them.
  offsetOf(issue) {
    if (!issue.line || this.form === "blocks" || (this.form === "json" && issue.statement !== undefined)) return null;
    const lines = this.source.value.split("\n");
    const before = lines.slice(0, issue.line - 1).reduce((sum, line) => sum + line.length + 1, 0);
    return before + [...(lines[issue.line - 1] ?? "")].slice(0, issue.column - 1).join("").length;
  }

  showIssues({ errors, warnings }) {
    const issues = [...errors, ...warnings].map((issue) => ({ ...issue, offset: this.offsetOf(issue) }));
    const item = (issue) => {
      const place =
        issue.offset !== null
          ? `${issue.line}:${issue.column} `
          : "statement" in issue
            ? `Statement ${issue.path ?? issue.statement}: `
            : "";
      const visit = () => {
        if (issue.offset === null) return;
        this.source.focus();
        this.source.setSelectionRange(issue.offset, issue.offset);
      };
      return button(`${place}${issue.message} ${issue.hint} (${issue.rule_id})`, visit, { class: issue.severity });
    };
    fill(byId("issues"), issues.length ? issues.map(item) : html("p", { class: "valid" }, "Valid."));
    const text = `${this.source.value} \n`;
    const pieces = [];
    let done = 0;
    for (const { offset, severity } of issues.filter((issue) => issue.offset !== null).sort((a, b) => a.offset - b.offset)) {
      if (offset < done) continue;
      const [word] = /^(?:[\p{L}\p{N}_$]+|.)/su.exec(text.slice(offset)) ?? [""];
      pieces.push(text.slice(done, offset), html("mark", { class: severity }, word));
      done = offset + word.length;
    }
    fill(byId("marks"), pieces, text.slice(done)).scrollTop = this.source.scrollTop;
  }

  showParams(declared) {
    const spelling = JSON.stringify(declared);
    if (spelling === this.declared) return;
    this.declared = spelling;
    const input = ({ name, type, description, default: fallback }) => {
      const oninput = (event) => this.values.set(name, event.target.value);
      const placeholder = fallback === undefined ? type : asText(fallback);
      return html(
        "label",
        { title: description },
        `$${name} `,
        html("input", { name, placeholder, value: this.values.get(name), oninput }),
      );
    };
    fill(byId("params"), declared.map(input));
  }
}
