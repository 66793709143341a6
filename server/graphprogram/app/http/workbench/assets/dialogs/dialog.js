// Modal dialogs. The browser keeps the focus within one, and gives it back on closing.

import { button, div, fill, html, prose } from "viewer/dom.js";
import { iconButton } from "viewer/icons.js";
import { messageOf, oneAtATime } from "../actions/feedback.js";

/**
 * @param {string} title
 * @param {Child} content
 * @param {string} [classes]
 */
export function openDialog(title, content, classes) {
  const head = div(
    "dialog-head",
    html("h2", {}, title),
    iconButton("close", "Close", () => dialog.close()),
  );
  /** @type {HTMLDialogElement} */
  const dialog = html(
    "dialog",
    { class: classes, "aria-label": title, onclose: () => dialog.remove() },
    head,
    div("dialog-body stack", content),
  );
  // The second click of a double click on what opened it must not land on one of its controls.
  const opened = performance.now();
  dialog.addEventListener("click", (event) => event.detail > 1 && event.timeStamp - opened < 500 && swallow(event), true);
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/** @param {Event} event */
function swallow(event) {
  event.preventDefault();
  event.stopPropagation();
}

/**
 * A dialog with a form. A failure of `act` is shown in it, and otherwise it closes.
 * @param {string} title
 * @param {Child} fields
 * @param {HTMLButtonElement} submit
 * @param {() => Promise<unknown>} act
 */
export function openForm(title, fields, submit, act) {
  const problem = html("p", { class: "error", role: "alert" });
  const send = oneAtATime(async () => {
    fill(problem);
    await act().then(
      () => dialog.close(),
      (error) => fill(problem, prose(messageOf(error))),
    );
  });
  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    send();
  };
  const cancelling = button("Cancel", () => dialog.close());
  const dialog = openDialog(title, html("form", { class: "stack", onsubmit }, fields, problem, div("dialog-foot", cancelling, submit)));
  return dialog;
}

/**
 * Ask a question, and give whether the user agreed.
 * @param {string} title
 * @param {string} text
 * @param {string} verb
 * @returns {Promise<boolean>}
 */
export function confirm(title, text, verb) {
  return new Promise((resolve) => {
    let agreed = false;
    const agree = async () => {
      agreed = true;
    };
    const dialog = openForm(title, html("p", {}, text), html("button", { class: "primary", autofocus: true }, verb), agree);
    dialog.addEventListener("close", () => resolve(agreed));
  });
}

/** @type {(box: HTMLInputElement, text: string, hint?: Child) => HTMLLabelElement} */
export const choice = (box, text, hint) =>
  html("label", { class: "choice" }, box, html("span", {}, text, hint && html("small", { class: "faint" }, hint)));
