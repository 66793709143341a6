// The dialog that imports files as a graph, which dropping them on the page opens.

import { assign, button, div, fill, html, prose, span } from "viewer/dom.js";
import { icon } from "viewer/icons.js";
import { asNumber, counted } from "viewer/values.js";
import { showing } from "viewer/viewer.js";
import { say } from "../actions/feedback.js";
import { readGraphs } from "../actions/graphs.js";
import { changeWork } from "../actions/work.js";
import { post } from "../api.js";
import { field } from "../editor/fields.js";
import { store } from "../state.js";
import { choice, openDialog, openForm } from "./dialog.js";

const TEXT = { type: "string" };
const OPTIONS = {
  format: TEXT,
  id_column: TEXT,
  label_column: TEXT,
  source_column: TEXT,
  target_column: TEXT,
  type_column: TEXT,
  text_columns: { type: "array", items: TEXT },
  delimiter: TEXT,
  encoding: TEXT,
  decimal: { enum: ["point", "comma"] },
  date_order: { enum: ["dmy", "mdy"] },
  duplicates: { enum: ["refuse", "skip", "merge"] },
  missing_ends: { enum: ["refuse", "skip", "create"] },
  keep_null: { type: "boolean" },
  comments: TEXT,
};

/** @type {((files: File[]) => void) | null} How the open dialog takes more files. */
let addToOpen = null;

/** @type {(file: File) => Promise<{name: string, content: string}>} */
const encoded = (file) =>
  new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ name: file.name, content: String(reader.result).replace(/^data:(?:.*;base64,)?/, "") });
    reader.onerror = () => reject(new Error(`${file.name} cannot be read. If it is a folder, pack it as a ZIP archive.`));
    reader.readAsDataURL(file);
  });

/** @param {number} bytes */
const size = (bytes) => (bytes < 2 ** 20 ? `${Math.ceil(bytes / 1024)} KB` : `${(bytes / 2 ** 20).toFixed(1)} MB`);

/** @param {Json} report */
async function finish({ graph, nodes, links, warnings, files }) {
  await readGraphs();
  changeWork({ graph });
  store.set({ ...showing(null), run: { phase: "idle" }, pane: "result" });
  const summary = `Imported ${counted(nodes, "node")} and ${counted(links, "link")} as ${graph}.`;
  say(summary);
  const read = files.map((/** @type {{name: string, format: string, notes: string[]}} */ { name, format, notes }) =>
    html("p", {}, html("b", {}, name), ` was read as ${format}. `, span("faint", prose(notes.join(" ")))),
  );
  const warned = warnings.map((/** @type {string} */ text) =>
    html("p", { class: "banner wary boxed" }, icon("warning"), span("", prose(text))),
  );
  const done = button("Done", () => dialog.close(), { class: "primary", autofocus: true });
  const dialog = openDialog("The graph is ready", [html("p", {}, summary), read, warned, div("dialog-foot", done)]);
}

/** @param {File[]} dropped */
export function openImport(dropped = []) {
  const most = asNumber(store.state.session.max_upload_mb);
  /** @type {Map<string, File>} */
  const files = new Map();
  const options = {};
  /** @type {HTMLInputElement} */
  const picker = html("input", { type: "file", multiple: true, hidden: true, onchange: () => add([...(picker.files ?? [])]) });
  const name = html("input", { required: true, maxlength: 64, oninput: () => draw() });
  const [list, replace] = [html("ul", { class: "files" }), html("input", { type: "checkbox" })];
  const replacing = choice(replace, "Replace the graph of this name", "Its present data is deleted, for every user.");
  const submit = html("button", { class: "primary" }, "Import");

  /** @param {File[]} more */
  function add(more) {
    for (const file of more) files.set(file.name, file);
    name.value ||= (more[0]?.name.split(".")[0] ?? "").replace(/[^\w-]+/g, "-").replace(/^[-_]+/, "");
    picker.value = "";
    draw();
  }

  function draw() {
    const items = [...files.values()].map((file) => {
      const drop = () => files.delete(file.name) && draw();
      const leaving = button(icon("close"), drop, { class: "quiet square", "aria-label": `Leave out ${file.name}` });
      return html("li", {}, span("", file.name), span("faint", size(file.size)), leaving);
    });
    fill(list, items).hidden = !items.length;
    replacing.hidden = !store.state.graphs.includes(name.value.trim());
    replace.checked = false;
  }

  async function send() {
    const total = [...files.values()].reduce((sum, file) => sum + file.size, 0);
    if (!files.size) throw new Error("Choose at least one file.");
    if (total > most * 2 ** 20)
      throw new Error(`The files are ${size(total)}, and the most is ${most} MB. Compress them, or run graphprogram import on the server.`);
    fill(assign(submit, { "aria-disabled": true }), "Importing…");
    try {
      const sent = await Promise.all([...files.values()].map(encoded));
      const report = await post("graphs", { graph: name.value.trim(), files: sent, replace: replace.checked, ...options });
      dialog.close();
      await finish(report);
    } finally {
      fill(assign(submit, { "aria-disabled": null }), "Import");
    }
  }

  const formats = `CSV, Excel, Parquet, GraphML, GEXF, JSON, RDF, SQLite or an archive, up to ${most} MB`;
  const zone = button([icon("upload"), html("b", {}, "Choose files, or drop them here"), span("faint", formats)], () => picker.click(), {
    class: "drop-zone",
  });
  const more = Object.entries(OPTIONS).map(([option, schema]) => field(option, schema, options, () => {}));
  const reading = html("details", {}, html("summary", { class: "faint" }, "How to read the files, where the guess is wrong"), more);
  const dialog = openForm(
    "Import a graph",
    [zone, picker, list, html("label", { class: "field" }, "Name of the graph", name), replacing, reading],
    submit,
    send,
  );
  addToOpen = add;
  dialog.addEventListener("close", () => {
    addToOpen = null;
  });
  add(dropped);
}

/** Take files that are dropped anywhere on the page, where the browser would leave the page to show them. */
export function acceptDrops() {
  /** @param {DragEvent} event */
  const hasFiles = (event) => event.dataTransfer?.types.includes("Files");
  addEventListener("dragover", (event) => hasFiles(event) && event.preventDefault());
  addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    const files = [...(event.dataTransfer?.files ?? [])];
    if (store.state.session.admin) (addToOpen ?? openImport)(files);
    else say("Only an admin may import a graph.", true);
  });
}
