// Signing in at an OpenID Connect issuer, as a public client: the code flow with PKCE.

import { newId } from "../state.js";

/** @type {OidcClient | null} */
export const client = JSON.parse(document.getElementById("oidc-client")?.textContent ?? "null");

const PENDING = "oidc";
const here = () => location.origin + location.pathname;

/**
 * RFC 8707 takes only a URI.
 * @param {OidcClient} client
 * @returns {Record<string, string>}
 */
const common = ({ id, audience }) => ({ client_id: id, redirect_uri: here(), ...(/^https?:/.test(audience) && { resource: audience }) });

/** @param {OidcClient} client */
async function metadata({ issuer }) {
  const { origin, pathname } = new URL(issuer);
  const path = pathname.replace(/\/$/, "");
  for (const place of [`${path}/.well-known/openid-configuration`, `/.well-known/oauth-authorization-server${path}`]) {
    const response = await fetch(origin + place).catch(() => null);
    if (response?.ok) return response.json();
  }
  throw new Error(`The metadata of ${issuer} cannot be read. The issuer must allow requests from ${location.origin}.`);
}

/**
 * Leave for the issuer's page.
 * @param {OidcClient} client
 */
export async function beginSignIn(client) {
  if (!isSecureContext) throw new Error("Signing in at the issuer needs this page to be served over https.");
  const { authorization_endpoint, token_endpoint } = await metadata(client);
  const [state, verifier] = [newId(), base64url(crypto.getRandomValues(new Uint8Array(32)))];
  const code_challenge = base64url(new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(verifier))));
  sessionStorage.setItem(PENDING, JSON.stringify({ state, verifier, token_endpoint, hash: location.hash }));
  const address = new URL(authorization_endpoint);
  const query = { ...common(client), response_type: "code", scope: client.scope, state, code_challenge, code_challenge_method: "S256" };
  // After signing out, the issuer's own session must not sign the same user straight back in.
  const prompt = sessionStorage.getItem("signed-out") ? { prompt: "login" } : {};
  for (const [name, value] of Object.entries({ ...query, ...prompt })) address.searchParams.set(name, value);
  location.assign(address);
}

/**
 * The access token, if the issuer has just sent the user back.
 * @returns {Promise<string | null>}
 */
export async function finishSignIn() {
  const answer = new URLSearchParams(location.search);
  if (!client || !answer.has("state")) return null;
  const pending = JSON.parse(sessionStorage.getItem(PENDING) ?? "{}");
  sessionStorage.removeItem(PENDING);
  history.replaceState(null, "", here() + (pending.hash ?? ""));
  if (answer.get("state") !== pending.state) throw new Error("That sign-in was not begun in this tab. Sign in again.");
  const code = answer.get("code");
  if (!code) throw refusal(Object.fromEntries(answer));
  const body = new URLSearchParams({ ...common(client), grant_type: "authorization_code", code, code_verifier: pending.verifier });
  const response = await fetch(pending.token_endpoint, { method: "POST", body }).catch(() => {
    throw new Error(`The issuer's token endpoint cannot be reached. It must allow requests from ${location.origin}.`);
  });
  const granted = await response.json();
  if (!granted.access_token) throw refusal(granted);
  return granted.access_token;
}

/** @param {Record<string, string>} answer */
const refusal = ({ error, error_description }) => new Error(`The issuer refused: ${error_description ?? error}`);

/** @param {Uint8Array} bytes */
function base64url(bytes) {
  return btoa(String.fromCharCode(...bytes))
    .replaceAll("+", "-")
    .replaceAll("/", "_")
    .replaceAll("=", "");
}
