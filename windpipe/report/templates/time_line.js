// A turbine's time line: a neighbour beside it, one day marked with what it lost, and any period from the server.

const NEIGHBOUR_LINES = [["#1b8a6b", "dot"], ["#8a5fb0", "dash"], ["#1d2733", "dashdot"]];

const isPower = (trace) => trace.role === "power";
const chartsOf = (view) => prepare(view).flatMap((panel) => panel.charts);
const powerChart = (view) => chartsOf(view).find((chart) => chart.traces.some(isPower));
const toDay = (ms) => toStamp(ms).slice(0, 10);

function offerNeighbours(chart, own) {
  const others = [...document.querySelectorAll("#turbines tbody th a")].filter((link) => link.hash !== `#${own}`);
  const choice = element("select", {}, new Option("Add a turbine…", "", true), ...others.map((link) => new Option(link.textContent, link.hash.slice(1))));
  choice.setAttribute("aria-label", "Lay another turbine's power beside this one's");
  let added = 0;
  whenChosen(choice, async ({ value, text }) => {
    const view = value && (await findView(value));
    const power = view && powerChart(view)?.traces.find(isPower);
    if (!power || chart.traces.some((trace) => trace.role === value)) return;
    const [color, dash] = NEIGHBOUR_LINES[added++ % NEIGHBOUR_LINES.length];
    chart.traces.push({ ...power, name: asMarkup(text), role: value, area: null, visible: true, line: { color, dash, width: 1.2 } });
    chart.writeLegend();
    chart.draw();
  });
  if (others.length) chart.panel.header.querySelector(".zoom").prepend(choice);
}

// What the turbine lost that day and under which alerts, read from the charts at the top of its time line.
function dayInWords(view, day) {
  const traces = chartsOf(view).flatMap((chart) => chart.traces);
  const losses = traces.filter((trace) => trace.role === "loss").flatMap(({ times_ms, y, name }) => {
    const mwh = y[times_ms?.indexOf(day + DAY_MS / 2)];
    return mwh >= 0.05 ? [`${mwh.toFixed(1)} MWh to ${name.toLowerCase()}`] : [];
  });
  const alerts = traces.filter((trace) => trace.role === "alerts" && trace.base).flatMap(({ base, x, links, hovertext }) =>
    base.flatMap((start, place) => {
      const touchesDay = toMs(start) < day + DAY_MS && toMs(start) + x[place] > day;
      return touchesDay ? [element("a", { href: `#${links[place]}` }, asText(hovertext[place]))] : [];
    }),
  );
  const date = new Date(day).toLocaleDateString("en-GB", { dateStyle: "full", timeZone: "UTC" });
  const lost = losses.length ? `It lost ${losses.join(", and ")}.` : "No loss is known.";
  const why = alerts.length ? [" Alerts on that day: ", ...alerts.flatMap((link) => [link, ". "])] : [" No alert covers that day."];
  return element("p", { className: "day" }, element("b", {}, element("bdi", {}, view.dataset.turbine), ` on ${date}. `), lost, ...why);
}

function markDay(view, panel, day) {
  panel.header.querySelector(".day")?.remove();
  panel.markedDay = day;
  if (day) panel.header.append(dayInWords(view, day));
}

async function showTimeLine(view, query) {
  const day = Date.parse(new URLSearchParams(query).get("day"));
  const stored = powerChart(view)?.panel;
  if (!stored) return;
  const served = isServed && (await fetchPeriod(view, stored.holder.parentElement, query));
  const panel = served || stored;
  markDay(view, panel, day);
  panel.show(day && !served ? [day - 2 * DAY_MS, day + 3 * DAY_MS] : panel.range);
  if (query) (day ? panel.holder.parentElement : view.querySelector(".period-form"))?.scrollIntoView({ block: "start" });
}

// The server's plots of the period take the place of the stored ones, which stay if it cannot give any.
async function fetchPeriod(view, storedCard, query) {
  const holder = view.querySelector(".served-period") ?? storedCard.insertAdjacentElement("beforebegin", element("div", { className: "served-period" }));
  const wanted = new URLSearchParams(query);
  wanted.set("turbine", view.dataset.turbine);
  const asked = (holder.dataset.asked = wanted.toString());
  const status = holder.querySelector("[role=status]") ?? holder.appendChild(element("p", { role: "status" }));
  Object.assign(status, { className: "", textContent: "Loading…" });
  let html;
  try {
    html = await (await askServer(`rows?${asked}`)).text();
  } catch (error) {
    Object.assign(status, { className: "refused", textContent: error.message });
  }
  if (!html || holder.dataset.asked !== asked) return null;

  const focused = holder.contains(document.activeElement) && [...holder.querySelector("form").elements].indexOf(document.activeElement);
  holder.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.purge(plot));
  holder.innerHTML = html;
  holder.querySelectorAll("table").forEach(enhanceTable);
  const form = holder.querySelector("form");
  form.elements[focused]?.focus({ preventScroll: true });
  form.onsubmit = (event) => {
    event.preventDefault();
    location.hash = `${view.id}?${movedPeriod(form, Number(event.submitter?.value ?? 0))}`;
  };
  form.addEventListener("change", ({ target }) => target.matches("[type=checkbox]") && form.requestSubmit());
  const charts = holder.querySelector(".charts");
  storedCard.hidden = Boolean(charts);
  servedPanels.set(view, charts && new Panel(charts));
  return servedPanels.get(view);
}

// The form's fields, with the period moved by that many of its own lengths.
function movedPeriod(form, lengths) {
  const fields = new URLSearchParams(new FormData(form));
  const [first, last] = [Date.parse(fields.get("from")), Date.parse(fields.get("to"))];
  const shift = lengths * (last - first + DAY_MS);
  fields.set("from", toDay(first + shift));
  fields.set("to", toDay(last + shift));
  return fields;
}
