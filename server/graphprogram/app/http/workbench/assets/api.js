// Calling the server. The token stays in this tab.

import { parseJson } from "viewer/values.js";

export class ApiError extends Error {
  /**
   * @param {string} message
   * @param {number} status
   * @param {{errors: Issue[], warnings: Issue[]}} [validation]
   */
  constructor(message, status, validation) {
    super(message);
    this.status = status;
    this.issues = validation ? [...validation.errors, ...validation.warnings] : [];
  }
}

export const token = {
  read: () => sessionStorage.getItem("token"),
  /** @param {string | null} value */
  write: (value) => (value ? sessionStorage.setItem("token", value) : sessionStorage.removeItem("token")),
};

/** It hears `unauthorized` when the tab's token is no longer accepted. */
export const server = new EventTarget();

/**
 * @param {string} path
 * @param {{body?: object, signal?: AbortSignal, bearer?: string}} request A body makes it a POST.
 * @returns {Promise<Json>}
 */
export async function call(path, { body, signal, bearer } = {}) {
  const used = bearer ?? token.read();
  const headers = { "Content-Type": "application/json", ...(used && { Authorization: `Bearer ${used}` }) };
  const sending = fetch(path, { method: body ? "POST" : "GET", headers, body: body && JSON.stringify(body), signal });
  const response = await sending.catch((error) => {
    throw signal?.aborted ? error : new ApiError("The server cannot be reached. Your work is kept in this browser.", 0);
  });
  if (response.status === 401 && !bearer) server.dispatchEvent(new Event("unauthorized"));
  if (!response.headers.get("Content-Type")?.includes("json")) {
    throw new ApiError(`The server, or a proxy before it, answered with the status ${response.status}.`, response.status);
  }
  const answer = parseJson(await response.text());
  if (!response.ok) throw new ApiError(answer.detail?.error ?? response.statusText, response.status, answer.detail?.validation);
  return answer;
}

/** @type {(path: string, query?: Record<string, string | number>) => Promise<Json>} */
export const get = (path, query) =>
  call(query ? `${path}?${new URLSearchParams(Object.entries(query).map(([key, value]) => [key, String(value)]))}` : path);

/** @type {(path: string, body?: object, signal?: AbortSignal) => Promise<Json>} */
export const post = (path, body = {}, signal = undefined) => call(path, { body, signal });

/**
 * A path in which each value is one escaped segment.
 * @type {(parts: TemplateStringsArray, ...values: (string | number)[]) => string}
 */
export const route = (parts, ...values) => String.raw(parts, ...values.map(encodeURIComponent));
