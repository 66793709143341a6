// The screens that stand in for the workbench: signing in, and a server that does not answer.

import { button, commandButton, div, fill, html } from "viewer/dom.js";
import { messageOf } from "../actions/feedback.js";
import { beginSignIn, client } from "../actions/oidc.js";
import { accept } from "../actions/session.js";
import { brand } from "./header.js";

/** @param {...Child} content */
const card = (...content) => html("main", { class: "sign-in" }, div("card", brand(), content));

/** @param {string} reason */
export function signInScreen(reason) {
  const problem = html("p", { class: "error", role: "alert" }, reason);
  /** @param {unknown} error */
  const show = (error) => fill(problem, messageOf(error));
  const field = html("input", { id: "token", type: "password", autocomplete: "off", required: true, autofocus: !client });
  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    accept(field.value).then(() => location.reload(), show);
    field.select();
  };
  const issuer = client;
  return card(
    html("h2", {}, "Sign in to the workbench"),
    problem,
    issuer && [
      commandButton(`Continue with ${new URL(issuer.issuer).host}`, () => beginSignIn(issuer).catch(show), { class: "primary" }),
      html("p", { class: "faint or" }, "or"),
    ],
    html(
      "form",
      { class: "stack", onsubmit },
      html("label", { class: "field" }, "Token", field),
      html("button", { class: issuer ? null : "primary" }, "Sign in"),
    ),
    html("p", { class: "faint" }, "An admin makes a token with ", html("code", {}, "graphprogram tokens create USER"), "."),
  );
}

/** @param {string} reason */
export const troubleScreen = (reason) =>
  card(
    html("h2", {}, "The workbench cannot start"),
    html("p", { class: "error", role: "alert" }, reason),
    button("Try again", () => location.reload(), { class: "primary" }),
  );
