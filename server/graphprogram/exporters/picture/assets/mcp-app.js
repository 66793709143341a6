// The viewer as an MCP App: JSON-RPC with the host, over postMessage.

import { fill, html } from "./dom.js";
import { Store } from "./store.js";
import { parseJson } from "./values.js";
import { showing, viewer } from "./viewer.js";

const store = new Store(showing(null));
const message = html("pre", {}, "Waiting for the run…");
// A host's sandbox allows neither downloads nor the clipboard.
document.body.append(html("main", { class: "in-chat" }, message, viewer(store, { savesFiles: false })));

/** @type {(picture: Picture | null, text?: string) => void} */
function show(picture, text) {
  fill(message, text);
  store.set(showing(picture));
}

/** @type {Map<number, {resolve: (result: Json) => void, reject: (error: Json) => void}>} */
const waiting = new Map();
let lastId = 0;

/** @param {object} content */
const post = (content) => window.parent.postMessage({ jsonrpc: "2.0", ...content }, "*");

/** @type {(method: string, params: object) => Promise<Json>} */
function request(method, params) {
  post({ id: ++lastId, method, params });
  return new Promise((resolve, reject) => waiting.set(lastId, { resolve, reject }));
}

/** @param {Json} context */
function follow(context) {
  if (["light", "dark"].includes(context?.theme)) document.documentElement.style.colorScheme = context.theme;
}

/**
 * The picture comes beside the result, or as a resource. Either way the model does not read it.
 * @param {Json} result
 */
async function pictureOf(result) {
  const runId = result.structuredContent?.run_id;
  if (result.isError || !runId) throw new Error(result.content?.[0]?.text ?? "The program did not run.");
  const given = result._meta?.["graphprogram/picture"];
  return parseJson(given ?? (await request("resources/read", { uri: `graphprogram://pictures/${runId}` })).contents[0].text);
}

/** @type {Record<string, (params: Json) => unknown>} */
const notifications = {
  "ui/notifications/tool-result": (result) => pictureOf(result).then(show, (error) => show(null, error.message)),
  "ui/notifications/tool-cancelled": () => show(null, "The run was cancelled."),
  "ui/notifications/host-context-changed": follow,
};

window.addEventListener("message", ({ source, data }) => {
  if (source !== window.parent || data?.jsonrpc !== "2.0") return;
  if (!data.method) {
    const pending = waiting.get(data.id);
    waiting.delete(data.id);
    if (data.error) pending?.reject(data.error);
    else pending?.resolve(data.result);
  } else if (data.id === undefined) {
    notifications[data.method]?.(data.params);
  } else if (["ping", "ui/resource-teardown"].includes(data.method)) {
    post({ id: data.id, result: {} });
  } else {
    post({ id: data.id, error: { code: -32601, message: "Method not found" } });
  }
});

request("ui/initialize", { protocolVersion: "2026-01-26", appInfo: { name: "graphprogram", version: "1" }, appCapabilities: {} }).then(
  (host) => {
    follow(host.hostContext);
    post({ method: "ui/notifications/initialized" });
    const report = () => post({ method: "ui/notifications/size-changed", params: { height: document.body.scrollHeight } });
    new ResizeObserver(report).observe(document.body);
  },
);
