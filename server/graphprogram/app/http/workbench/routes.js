// Calling the server. The token stays in this tab.

/**
 * @template {string} Id
 * @param {Id} id
 */
const byId = (id) => /** @type {WorkbenchElements[Id]} */ (document.getElementById(id));

async function call(path, body, signal) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(path, {
    method: body ? "POST" : "GET",
    headers: { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) },
    body: body && JSON.stringify(body),
    signal,
  });
  if (response.status === 401) byId("sign-in").hidden = false;
  const answer = parseJson(await response.text());
  if (!response.ok) throw Object.assign(new Error(answer.detail.error), { validation: answer.detail.validation });
  return answer;
}

function say(text, failed = false) {
  fill(byId("status"), text).classList.toggle("error", failed);
}

// An event handler whose failure is shown.
const acting = (action) => async (event) => {
  if (event?.type === "submit") event.preventDefault();
  try {
    await action(event);
  } catch (error) {
    say(error.name === "AbortError" ? "Cancelled." : error.message, error.name !== "AbortError");
    if (error.validation) editor.showIssues(error.validation);
  }
};

function tabs(container, names, onChoose) {
  fill(
    container,
    Object.entries(names).map(([key, text]) =>
      button(
        text,
        acting(() => onChoose(key)),
        { "data-key": key },
      ),
    ),
  );
  return (chosen) => {
    for (const each of container.children) each.setAttribute("aria-pressed", each.dataset.key === chosen);
  };
}
