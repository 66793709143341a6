// What the user may do to one version of a stored program, with a question before whatever others would notice.

import { manage } from "../actions/programs.js";
import { titleOf } from "../format.js";
import { store } from "../state.js";
import { confirm } from "./dialog.js";

/**
 * Each action's name, and the function that does it.
 * @param {ProgramVersion} version
 * @param {ProgramVersion[]} versions All of that program's.
 * @returns {[string, () => Promise<unknown>][]}
 */
export function actionsFor(version, versions) {
  const { user, admin } = store.state.session;
  const { name, owner_id, pinned, published, visibility, retired_at } = version;
  const [isOwn, title] = [owner_id === user, titleOf(version)];
  const governs = isOwn || admin;
  /** @type {(verb: string, text?: string, ...after: [ProgramVersion, string][]) => [string, () => Promise<unknown>]} */
  const action = (verb, text, ...after) => [
    verb,
    async () => (!text || (await confirm(`${verb} ${title}?`, text, verb))) && manage([version, verb.toLowerCase()], ...after),
  ];
  // Unpublishing also takes the tool from its owner, so an owner's own pin is put back.
  const pin = isOwn && versions.find((each) => each.pinned);
  const afterwards = pin
    ? "Your own pin stays."
    : isOwn
      ? "To keep it as your own tool, pin it."
      : "Its owner's pin goes too; other users' pins stay.";
  const unpublish = action(
    "Unpublish",
    `It will no longer be every user's tool. ${afterwards}`,
    ...(pin ? [/** @type {[ProgramVersion, string]} */ ([pin, "pin"])] : []),
  );
  const actions = [
    pinned ? action("Unpin") : action("Pin"),
    governs &&
      owner_id &&
      (visibility === "shared"
        ? action("Unshare", `Every version of ${name} becomes private, and leaves other users' tools.`)
        : action("Share")),
    published ? governs && unpublish : admin && action("Publish", "It will be shared, and become a tool of every user."),
    governs && action("Retire", "It can never run again, and stops being anyone's tool. This cannot be undone."),
  ];
  return retired_at ? [] : actions.flatMap((each) => (each ? [each] : []));
}
