// The dialog that notarizes the work. It says beforehand what the name will supersede, and who will see it.

import { fill, html } from "viewer/dom.js";
import { icon } from "viewer/icons.js";
import { say } from "../actions/feedback.js";
import { notarize, versionsOf } from "../actions/programs.js";
import { amend, astOf } from "../actions/work.js";
import { isEmpty, store } from "../state.js";
import { choice, openForm } from "./dialog.js";

/**
 * @param {ProgramVersion[]} earlier The user's own versions under the name.
 * @param {boolean} shares
 */
function consequences([latest, ...rest], shares) {
  const tool = [latest, ...rest].find(({ pinned }) => pinned)?.tool;
  const wasShared = latest.visibility === "shared";
  return [
    `You already have ${latest.name}. This will supersede its version ${latest.version}`,
    tool ? `, and change the tool ${tool}. ` : ". ",
    wasShared && (shares ? "It is shared, so every user will get the new version." : "All of its versions will become private."),
  ];
}

export function openNotarize() {
  const { work, session } = store.state;
  if (isEmpty(work)) return say("Write a program first, or choose an example.");
  const name = html("input", {
    value: work.origin?.owner_id === session.user && work.origin.name,
    required: true,
    maxlength: 200,
    autofocus: true,
  });
  const description = html("textarea", { rows: 2, placeholder: "What it answers. Searches and tools show this." });
  // A program that cannot be read is refused when the form is sent.
  const described = astOf(work).then(
    (ast) => fill(description, ast.metadata?.description).defaultValue,
    () => "",
  );
  const [shared, asTool] = [html("input", { type: "checkbox" }), html("input", { type: "checkbox" })];
  const warning = html("p", { class: "banner wary boxed", role: "status", hidden: true });
  const submit = html("button", { class: "primary" }, "Notarize");
  /** @type {ProgramVersion[]} What the dialog has told the user of. */
  let earlier = [];

  function explain() {
    fill(warning, earlier.length > 0 && [icon("warning"), html("span", {}, consequences(earlier, shared.checked))]).hidden =
      !earlier.length;
    fill(submit, earlier.length ? `Notarize as version ${earlier[0].version + 1}` : "Notarize");
  }

  async function lookUp() {
    const typed = name.value.trim();
    const own = (typed ? await versionsOf({ name: typed }) : []).filter((each) => each.owner_id === session.user && each.name === typed);
    if (typed !== name.value.trim() || own[0]?.id === earlier[0]?.id) return;
    earlier = own;
    shared.checked = own[0]?.visibility === "shared";
    asTool.checked = own.some(({ pinned }) => pinned);
    explain();
  }

  async function send() {
    const seen = earlier[0]?.id;
    await lookUp();
    if (earlier[0]?.id !== seen) throw new Error("Please read what this name means now, and confirm again.");
    const [before, after] = [await described, description.value.trim()];
    if (after !== before.trim()) await amend((ast) => ({ ...ast, metadata: { ...ast.metadata, description: after || undefined } }));
    await notarize({ name: name.value.trim(), visibility: shared.checked ? "shared" : "private", as_tool: asTool.checked });
  }

  // A failed look-up is shown when the form is sent, which repeats it.
  const lookUpQuietly = () => lookUp().catch(() => {});
  name.addEventListener("input", lookUpQuietly);
  shared.addEventListener("input", explain);
  const fields = [
    html("p", { class: "faint" }, `Notarizing validates the program against ${work.graph}, signs it and stores it for good.`),
    html("label", { class: "field" }, "Name", name),
    warning,
    html("label", { class: "field" }, "Description", description),
    choice(asTool, "Make it one of my tools", "Your MCP clients can then call it by name."),
    choice(shared, "Share it", "Every user may then read and run it, with its comments."),
  ];
  openForm("Notarize the program", fields, submit, send);
  name.select();
  lookUpQuietly();
}
