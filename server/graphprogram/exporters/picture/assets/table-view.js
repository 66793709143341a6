// A table's tab: its rows a page at a time, sorted and filtered, and ways to take them away.

import { assign, button, commandButton, div, fill, html, span } from "./dom.js";
import { copy, delimited, download, fileName } from "./files.js";
import { roving } from "./focus.js";
import { icon, iconButton } from "./icons.js";
import { asText, compare, counted, grouped, isNumber, readable } from "./values.js";

const PAGE_ROWS = 100;

export class TableView {
  #page = 0;
  #search = "";
  /** @type {{column: number, sign: number} | null} */
  #order = null;
  /** @type {Json[][]} The rows that match, in order. */
  #rows = [];
  #trouble = "";

  /**
   * @param {Watched<ViewerState>} store
   * @param {Picture} picture
   * @param {PicturedTable} table
   * @param {ViewerOptions} options
   */
  constructor(store, picture, table, options) {
    this.store = store;
    this.picture = picture;
    this.table = table;
    this.head = roving(html("tr"));
    this.body = roving(html("tbody"));
    this.count = html("span", { class: "count", role: "status" });
    this.previous = iconButton("left", "Previous page", () => this.#turn(-1));
    this.next = iconButton("right", "Next page", () => this.#turn(1));
    const grid = html("table", {}, html("thead", {}, this.head), this.body);
    this.scroller = html("div", { class: "rows", tabindex: 0, role: "group", "aria-label": "Rows" }, grid);
    const tools = roving(div("tools", this.previous, this.next, options.savesFiles && this.#takingButtons()));
    this.element = div("table-view", this.scroller, div("stage-foot", this.count, tools));
    this.#drawHead();
    this.#arrange();
    this.loaded = !table.whole && options.wholeTable?.(picture, table.name).then(this.#take, this.#fail);
  }

  /** @param {ViewerState} state */
  update({ search }) {
    if (search.trim().toLowerCase() === this.#search) return;
    this.#search = search.trim().toLowerCase();
    this.#arrange();
  }

  /** @param {PicturedTable} table */
  #take = (table) => {
    this.table = table;
    this.#order = null;
    this.#drawHead();
    this.#arrange();
  };

  /** @param {Error} error */
  #fail = (error) => {
    this.#trouble = ` The rest cannot be read. ${error.message}`;
    this.#drawPage();
  };

  #takingButtons() {
    /** @type {(text: string, kind: "copy" | "download", label: string, act: () => unknown) => Child} */
    const taking = (text, kind, label, act) => {
      const whenLoaded = async () => {
        await this.loaded;
        act();
      };
      return commandButton([icon(kind), text], whenLoaded, { class: "quiet", "aria-label": label });
    };
    /** @param {string} extension */
    const name = (extension) => {
      const { name, rows, total_rows } = this.table;
      const parts = [name, rows.length < total_rows && `first-${rows.length}`, this.#search && "filtered"];
      return fileName(this.picture, `-${parts.filter(Boolean).join("-")}.${extension}`);
    };
    const copyRows = async () =>
      this.#drawCount(await copy(delimited(this.table.columns, this.#rows, "\t"), counted(this.#rows.length, "row")));
    // The byte-order mark makes Excel read it as UTF-8.
    const csv = () => `\ufeff${delimited(this.table.columns, this.#rows, ",")}`;
    const json = () => JSON.stringify({ columns: this.table.columns, rows: this.#rows });
    return [
      taking("Copy", "copy", "Copy rows", copyRows),
      taking("CSV", "download", "Download CSV", () => download(name("csv"), csv(), "text/csv")),
      taking("JSON", "download", "Download JSON", () => download(name("json"), json(), "application/json")),
    ];
  }

  #drawHead() {
    const cells = this.table.columns.map((name, column) => {
      const isNumeric = isNumber(this.table.rows.find((row) => row[column] !== null)?.[column]);
      const sorter = button([name, icon("down")], () => this.#sortBy(column));
      return html("th", { scope: "col", class: isNumeric && "number" }, sorter);
    });
    fill(this.head, cells);
  }

  /**
   * Sort ascending, then descending, and then not at all.
   * @param {number} column
   */
  async #sortBy(column) {
    await this.loaded;
    const sign = this.#order?.column === column ? this.#order.sign - 2 : 1;
    this.#order = sign < -1 ? null : { column, sign };
    for (const [index, cell] of [...this.head.children].entries()) {
      assign(cell, { "aria-sort": this.#order?.column === index ? (sign > 0 ? "ascending" : "descending") : null });
    }
    this.#arrange();
  }

  #arrange() {
    /** @param {Json} cell */
    const fits = (cell) => cell !== null && asText(cell).toLowerCase().includes(this.#search);
    this.#rows = this.table.rows.filter((row) => !this.#search || row.some(fits));
    if (this.#order) {
      const { column, sign } = this.#order;
      /** @param {Json[]} row */
      const lacks = (row) => Number(row[column] === null);
      this.#rows.sort((one, other) => lacks(one) - lacks(other) || sign * compare(one[column], other[column]));
    }
    this.#page = 0;
    this.#drawPage();
  }

  /** @param {number} by */
  async #turn(by) {
    await this.loaded;
    this.#page = Math.max(0, Math.min(Math.ceil(this.#rows.length / PAGE_ROWS) - 1, this.#page + by));
    this.#drawPage();
  }

  #drawPage() {
    const first = this.#page * PAGE_ROWS;
    const rows = this.#rows.slice(first, first + PAGE_ROWS);
    const lines = rows.map((row) => this.#line(row));
    fill(this.body, lines);
    this.scroller.scrollTop = 0;
    const [all, isPaged] = [this.#rows.length, this.#rows.length > PAGE_ROWS];
    assign(this.previous, { hidden: !isPaged, disabled: !isPaged, "aria-disabled": first === 0 });
    assign(this.next, { hidden: !isPaged, disabled: !isPaged, "aria-disabled": first + PAGE_ROWS >= all });
    const range = isPaged ? `${grouped(first + 1)}–${grouped(first + rows.length)} of ` : "";
    this.#drawCount(`${range}${counted(all, this.#search ? "matching row" : "row")}`);
  }

  /** @param {string} text */
  #drawCount(text) {
    const { rows, total_rows, whole } = this.table;
    const cut =
      rows.length < total_rows && `Only the first ${grouped(rows.length)} of ${grouped(total_rows)} ${whole ? "were kept" : "are here"}.`;
    const warning = cut || (!whole && "Long values are shortened.");
    fill(this.count, text, warning && span("warning", ` ${warning}${this.#trouble}`));
  }

  /** @param {Json[]} row */
  #line(row) {
    const element = this.#elementOf(row);
    const cells = row.map((value, column) => {
      const text = value === null ? span("faint", "null") : readable(value);
      const content = element && column === 1 ? button(text, () => this.store.set({ selection: element }), { class: "plain" }) : text;
      return html("td", { class: isNumber(value) && "number", title: asText(value) }, content);
    });
    return html("tr", {}, cells);
  }

  /**
   * The drawn node or link that a row stands for.
   * @param {Json[]} row
   */
  #elementOf(row) {
    const [{ name, columns }, { nodes, links }] = [this.table, this.picture];
    if (name !== "links") return columns[0] === "id" && columns[1] === "label" ? nodes.find(({ id }) => id === row[0]) : undefined;
    return links.find(({ source, type, target }) => type === row[1] && nodes[source].id === row.at(-2) && nodes[target].id === row.at(-1));
  }
}
