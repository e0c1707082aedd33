// Which view is shown, loading those that are in files of their own, and how old the data is by now.

const manifest = JSON.parse(document.getElementById("manifest").textContent);
const main = document.querySelector("main");
const panelsOf = new Map();
const loading = new Map();
const servedPanels = new Map();
// `windpipe serve` puts in the answers that farm.yaml has now.
const servedAnswers = JSON.parse(document.getElementById("served").textContent);
const isServed = servedAnswers !== null;

window.windpipe = {
  receive(html) {
    const holder = element("template", { innerHTML: html });
    holder.content.querySelectorAll(".view").forEach((view) => (view.hidden = true));
    main.append(holder.content);
    markStaleness();
    showAnswers();
  },
};

// Whether its file is beside this one.
function loadPage(page) {
  const add = (done) => document.head.append(element("script", { src: page.source, onload: () => done(true), onerror: () => done(false) }));
  if (!loading.has(page)) loading.set(page, new Promise(add));
  return loading.get(page);
}

// The view of that name, or null if there is none or its file is not beside this one.
async function findView(name) {
  const page = manifest.pages.find(({ views }) => views.includes(name.split("/")[0]));
  if (page && !(await loadPage(page))) loading.delete(page);
  const view = document.getElementById(name);
  return view?.matches(".view") ? view : null;
}

function prepare(view) {
  if (!panelsOf.has(view)) {
    panelsOf.set(view, [...view.querySelectorAll(".charts")].map((holder) => new Panel(holder)));
    view.querySelectorAll("table").forEach(enhanceTable);
    view.querySelectorAll(".folder").forEach((word) => (word.textContent = farmFolder()));
    view.querySelectorAll("select.period").forEach((select) => whenChosen(select, ({ value }) => (location.hash = value)));
    if (isServed) view.querySelectorAll("div.answering").forEach(addAnswerForm);
    if (view.dataset.turbine && powerChart(view)) offerNeighbours(powerChart(view), view.id);
  }
  return panelsOf.get(view);
}

// The panels to draw again for print.
const shownPanels = (view) => [...prepare(view), servedPanels.get(view)].filter((panel) => panel?.holder.checkVisibility());

// A mailed index has no other file beside it, so its links to them become plain text.
function markAbsentViews() {
  document.body.classList.add("alone");
  document.getElementById("alone").hidden = false;
  for (const link of document.querySelectorAll("a[href]")) {
    if (hasView(link.getAttribute("href").slice(1))) continue;
    link.removeAttribute("href");
    link.title = "Not in this file";
  }
}

const hasView = (address) => !document.body.matches(".alone") || Boolean(document.getElementById(address.split("?")[0]));

// Worked out from where the page is, since the same data must give the same file in any folder.
function farmFolder() {
  const path = location.protocol === "file:" && !location.host && decodeURIComponent(location.pathname);
  const folder = path && path.match(/^(.+)\/report\/index\.html$/)?.[1];
  if (!folder) return "FARM";
  if (/^\/[A-Za-z]:/.test(folder)) return /[$`%!"]/.test(folder) ? "FARM" : `"${folder.slice(1)}"`;
  return /^[\w/.-]+$/.test(folder) ? folder : `'${folder.replaceAll("'", "'\\''")}'`;
}

function markStaleness() {
  const ageMs = (stamp) => Date.now() - Date.parse(stamp);
  const banner = document.getElementById("stale");
  const hours = ageMs(banner.dataset.newestRow) / 3600000;
  banner.hidden = !(hours * 3600000 > manifest.stale_after_ms);
  const age = hours < 72 ? `${Math.round(hours)} hours` : hours < 730 * 24 ? `${Math.floor(hours / 24)} days` : `${Math.round(hours / 8766)} years`;
  if (banner.querySelector(".age").textContent !== age) banner.querySelector(".age").textContent = age;
  for (const green of document.querySelectorAll(".clear[data-judged-until]")) {
    if (ageMs(green.dataset.judgedUntil) <= manifest.stale_after_ms) continue;
    green.classList.replace("clear", "outdated");
    const state = green.querySelector(".state");
    state.textContent = state.matches("h1") ? "No alerts were open when the data ended" : "Stale data";
  }
}

async function showView(event) {
  const address = location.hash;
  const [name, query] = (address.slice(1) || "overview").split("?");
  const view = (await findView(name)) ?? document.getElementById("missing");
  if (address !== location.hash) return;
  const wasHidden = view.hidden;
  document.querySelectorAll(".view").forEach((other) => (other.hidden = other !== view));
  for (const link of document.querySelectorAll(".menu li a")) {
    link.setAttribute("aria-current", link.hash === `#${view.dataset.menu ?? view.id}` ? "page" : "false");
  }
  prepare(view);
  if (event && wasHidden) {
    const focused = (event.oldURL.includes("#month") && view.querySelector("select.period")) || view.querySelector("h1");
    if (focused.matches("h1")) focused.tabIndex = -1;
    focused.focus({ preventScroll: true });
  }
  if (!query) scrollTo(0, 0);
  if (view.dataset.turbine) await showTimeLine(view, query);
}

main.addEventListener("click", async ({ target }) => {
  if (!target.matches(".copy")) return;
  const command = target.previousElementSibling;
  getSelection().selectAllChildren(command);
  try {
    await navigator.clipboard.writeText(command.textContent);
    target.textContent = "Copied";
  } catch {
    target.textContent = document.execCommand("copy") ? "Copied" : "Selected";
  }
  setTimeout(() => (target.textContent = "Copy"), 2000);
});

addEventListener("beforeprint", () => {
  document.body.classList.add("printing");
  if (!document.getElementById("overview").hidden) document.querySelectorAll(".prints-with-overview").forEach((view) => (view.hidden = false));
  document.querySelectorAll(".view:not([hidden])").forEach((view) => shownPanels(view).forEach((panel) => panel.drawForPrint()));
});

addEventListener("afterprint", () => {
  document.body.classList.remove("printing");
  if (!document.getElementById("overview").hidden) document.querySelectorAll(".prints-with-overview").forEach((view) => (view.hidden = true));
  shownPanels(document.querySelector(".view:not([hidden])")).forEach((panel) => panel.charts.forEach((chart) => chart.draw()));
});

addEventListener("hashchange", showView);
document.querySelectorAll(".view").forEach((view) => (view.hidden = view.id !== "overview" || Boolean(location.hash)));
document.body.classList.toggle("served", isServed);
Object.entries(servedAnswers ?? {}).forEach(([id, parts]) => answeredParts.set(id, parts));
showAnswers();
if (!isServed) loadPage(manifest.pages.at(-1)).then((isPresent) => isPresent || markAbsentViews());
markStaleness();
setInterval(markStaleness, 60000);
// plotly.js comes after this script, and the plots need all of it.
addEventListener("DOMContentLoaded", () => showView());
