// The start of the page: find out who is here, bring back their work, and lay out the parts.

import { assign, div, fill, html } from "viewer/dom.js";
import { followAddress } from "./actions/address.js";
import { checkAsTyped } from "./actions/check.js";
import { attempt, messageOf } from "./actions/feedback.js";
import { followSchema, readGraphs } from "./actions/graphs.js";
import { finishSignIn } from "./actions/oidc.js";
import { stopAbandonedRuns } from "./actions/runs.js";
import { accept, noteUser } from "./actions/session.js";
import { keepWork, lastState } from "./actions/storage.js";
import { ApiError, get, server, token } from "./api.js";
import { acceptDrops } from "./dialogs/import.js";
import { editor } from "./editor/editor.js";
import { panels } from "./panels/panels.js";
import { header } from "./screens/header.js";
import { result } from "./screens/result.js";
import { signInScreen, troubleScreen } from "./screens/sign-in.js";
import { paneBar, statusBar } from "./screens/status.js";
import { listenForShortcuts } from "./shortcuts.js";
import { isEmpty, newWork, store } from "./state.js";

function resume() {
  const { graphs, defaultGraph } = store.state;
  const last = lastState();
  const isUsable = last && (graphs.includes(last.work.graph) || !isEmpty(last.work));
  if (isUsable) store.set({ work: last.work, ran: last.ran, pane: isEmpty(last.work) ? "result" : "program" });
  else store.set({ work: newWork(defaultGraph || graphs[0] || "") });
}

function layOut() {
  const bench = html("main", { class: "bench" }, editor(), result(), panels());
  store.watch(
    ({ pane, panelSize }) => [pane, panelSize],
    ({ pane, panelSize }) => assign(bench, { "data-pane": pane, "data-panel": panelSize }),
  );
  fill(document.body, div("app", header(), bench, html("footer", {}, statusBar(), paneBar())));
}

async function start() {
  const granted = await finishSignIn();
  if (granted) await accept(granted);
  store.set({ session: await get("me") });
  noteUser(store.state.session.user);
  await readGraphs();
  resume();
  layOut();
  const ended = () => fill(document.body, signInScreen("Your sign-in has ended. Your work is kept."));
  server.addEventListener("unauthorized", ended, { once: true });
  for (const begin of [keepWork, followSchema, checkAsTyped, stopAbandonedRuns, listenForShortcuts, acceptDrops]) begin();
  await Promise.all([followAddress(), attempt(async () => store.set({ endpoints: await get("endpoints") }))()]);
}

start().catch((error) => {
  const isDown = error instanceof ApiError && ![401, 403].includes(error.status);
  const isFirstVisit = error instanceof ApiError && error.status === 401 && !token.read();
  fill(document.body, isDown ? troubleScreen(messageOf(error)) : signInScreen(isFirstVisit ? "" : messageOf(error)));
});
