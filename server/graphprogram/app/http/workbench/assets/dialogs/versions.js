// The dialog of one stored program: its versions, what changed between them, and who may use each.

import { assign, button, commandButton, div, fill, html, select, span } from "viewer/dom.js";
import { copy } from "viewer/files.js";
import { roving } from "viewer/focus.js";
import { icon } from "viewer/icons.js";
import { linkTo } from "../actions/address.js";
import { attempt, messageOf, oneAtATime, turns } from "../actions/feedback.js";
import { loadProgram, recordOf, versionsOf } from "../actions/programs.js";
import { run } from "../actions/runs.js";
import { colouredLines } from "../editor/syntax.js";
import { when } from "../format.js";
import { openDialog } from "./dialog.js";
import { diff } from "./diff.js";
import { actionsFor } from "./version-actions.js";

/** @param {ProgramVersion} version */
const badges = ({ retired_at, visibility, published, pinned }) =>
  retired_at
    ? span("badge bad", "retired")
    : [span("badge", visibility), published && span("badge accent", "published"), pinned && span("badge accent", "pinned")];

/**
 * A version's text, marked with what differs from another's.
 * @param {ProgramVersion} version
 * @param {ProgramVersion | undefined} base
 */
async function changes(version, base) {
  const [after, before = after] = await Promise.all(
    (base ? [version, base] : [version]).map(async ({ id }) => (await recordOf(id)).program),
  );
  const lines = diff(before, after).map(({ sign, line }) =>
    html(sign === "+" ? "ins" : sign === "-" ? "del" : "div", {}, colouredLines(line)),
  );
  const moved = base && base.graph !== version.graph && `Its graph changed from ${base.graph ?? "none"} to ${version.graph ?? "none"}.`;
  return [moved && html("p", { class: "banner wary" }, moved), lines];
}

class Versions {
  #nextTurn = turns();
  list = roving(html("nav", { class: "version-list", "aria-label": "Versions" }), { presses: true });
  detail = div("stack version");
  message = html("p", { role: "status" });

  /** @param {ProgramVersion[]} versions */
  constructor(versions) {
    this.versions = versions;
    this.dialog = openDialog(versions[0].name, [div("versions", this.list, this.detail), this.message], "large");
  }

  /** @param {number} id */
  draw(id) {
    const entries = this.versions.map((version) => {
      const content = [
        span("row-title", html("b", {}, `Version ${version.version}`)),
        span("faint", when(version.created_at)),
        span("bar", badges(version)),
      ];
      return button(content, () => this.#choose(version));
    });
    fill(this.list, entries);
    this.#choose(this.versions.find((each) => each.id === id) ?? this.versions[0]);
  }

  /** @type {(text: string, failed?: boolean) => void} */
  #say = (text, failed = false) => void fill(assign(this.message, { class: failed ? "error" : "faint" }), text);

  /** @param {unknown} error */
  #fail = (error) => this.#say(messageOf(error), true);

  /** @param {ProgramVersion} version */
  #choose(version) {
    const index = this.versions.indexOf(version);
    for (const [at, entry] of [...this.list.children].entries()) assign(entry, { "aria-current": at === index });
    const others = this.versions.filter((each) => each !== version).map((each) => [String(each.id), `version ${each.version}`]);
    const base = select([["", "nothing"], ...others], String(this.versions[index + 1]?.id));
    const text = html("div", { class: "code diff", tabindex: 0, role: "group", "aria-label": "The program" });
    const compare = () => {
      const [isLatest, other] = [this.#nextTurn(), this.versions.find(({ id }) => String(id) === base.value)];
      changes(version, other).then((content) => isLatest() && fill(text, content), this.#fail);
    };
    base.addEventListener("input", compare);
    const { owner_id, graph, tool } = version;
    const facts = [owner_id ? `By ${owner_id}` : "Bundled", graph && `for ${graph}`, `id ${version.id}`, tool && `your tool ${tool}`];
    const comparing = others.length > 0 && html("label", { class: "bar faint" }, "Changes from", base);
    fill(
      this.detail,
      this.#buttons(version),
      div("bar", span("faint", facts.filter(Boolean).join(" · ")), span("spacer"), comparing),
      text,
    );
    compare();
  }

  /** @param {ProgramVersion} version */
  #buttons(version) {
    /** @param {boolean} runs */
    const open = async (runs) => {
      if (!(await loadProgram(version.id))) return;
      this.dialog.close();
      if (runs) await run();
    };
    /** @type {(content: Child, act: () => Promise<unknown>, attributes?: Attributes) => Child} */
    const command = (content, act, attributes) =>
      commandButton(
        content,
        oneAtATime(() => act().catch(this.#fail)),
        attributes,
      );
    const managing = actionsFor(version, this.versions).map(([verb, act], index) =>
      command(verb, async () => {
        this.#say("");
        await act();
        this.versions = await versionsOf({ program_id: version.id });
        this.draw(version.id);
        (this.detail.querySelectorAll("button")[index + 3] ?? this.detail.querySelector("button")).focus();
      }),
    );
    const share = async () => this.#say(await copy(linkTo("program", version.id), "this version's address"));
    return div(
      "bar",
      !version.retired_at && command([icon("play"), "Run"], () => open(true), { class: "primary" }),
      command("Load", () => open(false)),
      button([icon("link"), "Copy address"], share),
      span("spacer"),
      managing,
    );
  }
}

export const openVersions = attempt(
  oneAtATime(async (/** @type {number} */ id) => {
    const versions = await versionsOf({ program_id: id });
    if (!versions.length) throw new Error("That program is no longer open to you.");
    new Versions(versions).draw(id);
  }),
);
