// The viewer as a file, whose picture is in the page.

import { fields } from "./details.js";
import { html } from "./dom.js";
import { Store } from "./store.js";
import { parseJson } from "./values.js";
import { showing, viewer } from "./viewer.js";

/** @type {Picture} */
const picture = parseJson(document.getElementById("picture")?.textContent ?? "");
const heading = html(
  "header",
  { class: "run-heading" },
  html("h1", {}, document.title),
  html("p", { class: "faint" }, picture.description ?? picture.summary),
  fields(Object.fromEntries(Object.entries(picture.params).map(([name, value]) => [`$${name}`, value]))),
);
document.body.append(html("main", { class: "whole" }, heading, viewer(new Store(showing(picture)), { savesFiles: true })));
