// Answering an alert on a page that `windpipe serve` serves.

const NAME_KEY = "windpipe.name";

// By the report's address and the alert's id: the HTML of its marks and answers, where it is newer than the page.
const answeredParts = new Map();

function showAnswers() {
  for (const part of ["marks", "answers"]) {
    for (const holder of document.querySelectorAll(`[data-${part}]`)) {
      const answered = answeredParts.get(holder.dataset[part]);
      if (answered) holder.innerHTML = answered[part];
    }
  }
}

// A browser may forbid storage, and the name is then asked for each time.
function rememberedName(name) {
  try {
    if (name) localStorage.setItem(NAME_KEY, name);
    return localStorage.getItem(NAME_KEY) ?? "";
  } catch {
    return "";
  }
}

// An address may hold the name and password that the page was opened with, which `fetch` refuses.
async function askServer(address, options) {
  const response = await fetch(new URL(address, location.origin + location.pathname), options).catch(() => {
    throw new Error("The server cannot be reached. Try again when it is back.");
  });
  if (response.ok) return response;
  const refusal = await response.json().catch(() => ({}));
  throw new Error(refusal.error ?? `The server answered with status ${response.status}. Try again.`);
}

function addAnswerForm(holder) {
  if (holder.querySelector("form")) return;
  const { report, alert, acceptable } = holder.dataset;
  const form = document.getElementById("answer-form").content.firstElementChild.cloneNode(true);
  const [save, status] = [form.querySelector("button"), form.querySelector("[role=status]")];
  if (acceptable === undefined) form.querySelector("[value=accepted]").parentElement.remove();
  form.elements.by.value = rememberedName();
  form.addEventListener("focusin", () => (form.elements.by.value ||= rememberedName()), { once: true });
  save.addEventListener("click", (click) => click.detail > 1 && click.preventDefault());
  form.onsubmit = async (event) => {
    event.preventDefault();
    // A disabled button would lose the keyboard's focus.
    if (save.ariaDisabled) return;
    save.ariaDisabled = "true";
    Object.assign(status, { className: "wide", textContent: "Saving…" });
    const given = Object.fromEntries(new FormData(form));
    rememberedName(given.by);
    try {
      const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(given) };
      const { message, shown } = await (await askServer(`${report}alerts/${alert}/answers`, request)).json();
      for (const [id, parts] of Object.entries(shown)) answeredParts.set(report + id, parts);
      showAnswers();
      Object.assign(status, { className: "wide saved", textContent: alert in shown ? "Saved in farm.yaml." : message });
    } catch (error) {
      Object.assign(status, { className: "wide refused", textContent: `Not saved. ${error.message}` });
    }
    save.ariaDisabled = null;
  };
  holder.append(form);
}

// A list may have hundreds of items, so each gets its form when it is opened.
document.addEventListener("click", ({ target }) => target.matches(".answering > summary") && addAnswerForm(target.parentElement));
