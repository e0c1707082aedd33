// Which view is shown, loading those that are in files of their own, and how old the data is by now.

const manifest = JSON.parse(document.getElementById("manifest").textContent);
const main = document.querySelector("main");
const panelsOf = new Map();
const loading = new Map();
const NEIGHBOUR_LINES = [["#1b8a6b", "dot"], ["#8a5fb0", "dash"], ["#1d2733", "dashdot"]];

window.windpipe = {
  receive(html) {
    const holder = element("template", { innerHTML: html });
    holder.content.querySelectorAll(".view").forEach((view) => (view.hidden = true));
    main.append(holder.content);
    markStaleness();
  },
};

// The view of that name, or null if there is none or its file is not beside this one.
async function findView(name) {
  const page = manifest.pages.find(({ views }) => views.includes(name.split("/")[0]));
  if (page && !loading.has(page)) {
    const add = (done) => document.head.append(element("script", { src: page.source, onload: done, onerror: done }));
    loading.set(page, new Promise(add));
  }
  await loading.get(page);
  const view = document.getElementById(name);
  return view?.matches(".view") ? view : null;
}

function prepare(view) {
  if (!panelsOf.has(view)) {
    panelsOf.set(view, [...view.querySelectorAll(".charts")].map((holder) => new Panel(holder)));
    view.querySelectorAll("table").forEach(enhanceTable);
    view.querySelectorAll(".folder").forEach((word) => (word.textContent = farmFolder()));
    if (view.matches(".turbine") && powerChart(view)) offerNeighbours(powerChart(view), view.id);
  }
  return panelsOf.get(view);
}

const isPower = (trace) => trace.role === "power";
const powerChart = (view) => prepare(view).flatMap((panel) => panel.charts).find((chart) => chart.traces.some(isPower));

function offerNeighbours(chart, own) {
  const others = [...document.querySelectorAll("#turbines tbody th a")].filter((link) => link.hash !== `#${own}`);
  const choice = element("select", {}, new Option("Add a turbine…", ""), ...others.map((link) => new Option(link.textContent, link.hash.slice(1))));
  choice.setAttribute("aria-label", "Lay another turbine's power beside this one's");
  let added = 0;
  choice.onchange = async () => {
    const { value, text } = choice.selectedOptions[0];
    const view = value && (await findView(value));
    const power = view && powerChart(view)?.traces.find(isPower);
    if (!power || chart.traces.some((trace) => trace.role === value)) return;
    const [color, dash] = NEIGHBOUR_LINES[added++ % NEIGHBOUR_LINES.length];
    chart.traces.push({ ...power, name: asMarkup(text), role: value, area: null, visible: true, line: { color, dash, width: 1.2 } });
    chart.writeLegend();
    chart.draw();
  };
  if (others.length) chart.panel.header.querySelector(".zoom").prepend(choice);
}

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
  const day = Date.parse(new URLSearchParams(query).get("day"));
  const panel = day && powerChart(view)?.panel;
  if (panel) {
    panel.show([day - 2 * DAY_MS, day + 3 * DAY_MS]);
    panel.holder.parentElement.scrollIntoView({ block: "nearest" });
  }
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

main.addEventListener("change", ({ target }) => {
  if (!target.matches("select.period")) return;
  location.hash = target.value;
  target.selectedIndex = [...target.options].findIndex((option) => option.defaultSelected);
});

addEventListener("beforeprint", () => {
  document.body.classList.add("printing");
  if (!document.getElementById("overview").hidden) document.querySelectorAll(".prints-with-overview").forEach((view) => (view.hidden = false));
  document.querySelectorAll(".view:not([hidden])").forEach((view) => prepare(view).forEach((panel) => panel.drawForPrint()));
});

addEventListener("afterprint", async () => {
  document.body.classList.remove("printing");
  await showView();
  panelsOf.get(document.querySelector(".view:not([hidden])")).forEach((panel) => panel.charts.forEach((chart) => chart.draw()));
});

addEventListener("hashchange", showView);
document.querySelectorAll(".view").forEach((view) => (view.hidden = view.id !== "overview" || Boolean(location.hash)));
markStaleness();
setInterval(markStaleness, 60000);
// plotly.js comes after this script, and the plots need all of it.
addEventListener("DOMContentLoaded", () => showView());
