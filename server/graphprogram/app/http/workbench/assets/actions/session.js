// Signing in and out. Either loads the page anew, so that nothing of one user's is left for the next.

import { ApiError, call, token } from "../api.js";

/**
 * Keep a token, if the server accepts it.
 * @param {string} pasted
 */
export async function accept(pasted) {
  const bearer = pasted.trim().replace(/^Bearer\s+/i, "");
  if (!/^[\x21-\x7e]+$/.test(bearer)) throw new Error("That is not a token: a token has no spaces or unusual characters.");
  const { user } = await call("me", { bearer }).catch((error) => {
    throw error instanceof ApiError && error.status === 401
      ? new Error("The token is not valid. It may have expired or been revoked.")
      : error;
  });
  if (![null, user].includes(sessionStorage.getItem("user"))) history.replaceState(null, "", location.pathname);
  sessionStorage.removeItem("signed-out");
  token.write(bearer);
}

/** @param {string} user */
export const noteUser = (user) => sessionStorage.setItem("user", user);

export function signOut() {
  token.write(null);
  sessionStorage.setItem("signed-out", "true");
  history.replaceState(null, "", location.pathname);
  location.reload();
}
