// A panel's charts, drawn by plotly.js from what chart.py wrote. Those over time share one range.

const DAY_MS = 86400000;
const PRINT_WIDTH_PX = 680;
const SYMBOLS = { diamond: "◆", square: "■", x: "✕", cross: "✚", "triangle-up": "▲", "triangle-down": "▼" };
const DASHES = { dash: "6 3", dot: "2 2", dashdot: "6 2 2 2" };
const DAY_MARK = { type: "rect", yref: "paper", y0: 0, y1: 1, line: { color: "#1d2733", width: 1.5 }, fillcolor: "#1d27330d" };
const ENTITIES = { "&lt;": "<", "&gt;": ">", "&amp;": "&" };

// Times reach plotly.js as text without a zone: it would show numbers in the reader's own zone.
const toStamp = (ms) => new Date(ms).toISOString().slice(0, 19).replace("T", " ");
const toMs = (stamp) => Date.parse(stamp.length > 10 ? `${stamp.slice(0, 19).replace(" ", "T")}Z` : stamp);
const extent = (values) => values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
const asText = (markup) => markup.replace(/&(lt|gt|amp);/g, (entity) => ENTITIES[entity]);
const asMarkup = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

function expandTimes(trace) {
  if (trace.x?.first_s === undefined) return trace;
  const { first_s, steps_s, counts } = trace.x;
  const times = [first_s * 1000];
  steps_s.forEach((step, run) => {
    for (let count = counts[run]; count > 0; count--) times.push(times.at(-1) + step * 1000);
  });
  return { ...trace, x: times.map(toStamp), times_ms: times };
}

// plotly.js would fill across a gap in the data, so the area is a trace of its own that drops to zero there.
function areaBelow({ x, y, area, visible }) {
  const corners = y.flatMap((value, place) => {
    if (value === null) return [];
    const [foot, top] = [[x[place], 0], [x[place], value]];
    return [...(y[place - 1] === null ? [foot] : []), top, ...(y[place + 1] === null ? [foot] : [])];
  });
  const look = { type: "scatter", mode: "none", fill: "tozeroy", fillcolor: area, hoverinfo: "skip", visible };
  return { ...look, x: corners.map(([time]) => time), y: corners.map(([, value]) => value) };
}

function loadPlotly() {
  if (!window.Plotly) document.head.append(element("script", { textContent: document.getElementById("plotly").textContent }));
}

function swatch(trace) {
  const colour = trace.fillcolor ?? trace.line?.color ?? trace.marker?.color;
  const mark = element("span", { className: "swatch" });
  mark.setAttribute("aria-hidden", "true");
  if (trace.area) {
    mark.classList.add("block");
    Object.assign(mark.style, { background: trace.area, borderTop: `${Math.ceil(trace.line.width)}px solid ${colour}` });
  } else if (trace.type === "bar" || trace.fillcolor) {
    mark.classList.add("block");
    mark.dataset.hatching = trace.marker?.pattern?.shape ?? "";
    mark.style.backgroundColor = colour;
  } else if (trace.mode === "markers") {
    mark.textContent = SYMBOLS[trace.marker.symbol] ?? "●";
    mark.style.color = colour;
  } else {
    mark.innerHTML = '<svg width="22" height="10"><path d="M0 5h22" stroke-width="2.5"/></svg>';
    Object.assign(mark.querySelector("path").style, { stroke: colour, strokeDasharray: DASHES[trace.line?.dash] ?? "" });
  }
  return mark;
}

class Chart {
  constructor(panel, { title, data, layout }) {
    Object.assign(this, { panel, layout, traces: data.map(expandTimes), overTime: layout.xaxis.type === "date" });
    this.plot = element("div", { className: "plot" });
    this.plot.style.height = `${layout.height}px`;
    this.legend = element("div", { className: "legend" });
    this.figure = element("figure", { className: this.overTime ? "over-time" : "" }, this.legend, this.plot);
    this.figure.classList.toggle("hatched", Boolean(layout.key));
    this.figure.setAttribute("aria-label", title || [panel.title, asText(layout.yaxis.title.text)].filter(Boolean).join(": "));
    if (title) this.figure.prepend(element("figcaption", {}, title));
    this.writeLegend();
  }

  writeLegend() {
    const key = (this.layout.key ?? []).map(([name, colour]) => {
      const mark = swatch({ type: "bar", marker: { color: colour } });
      mark.classList.toggle("hatched", colour === "hatched");
      return element("span", {}, mark, name);
    });
    const switches = this.traces.filter((trace) => trace.showlegend && trace.y.length).map((trace) => {
      const toggle = button(asText(trace.name), "", () => {
        const visible = trace.visible === "legendonly" || "legendonly";
        const together = (other) => other === trace || (trace.legendgroup && other.legendgroup === trace.legendgroup);
        this.traces.filter(together).forEach((other) => (other.visible = visible));
        toggle.setAttribute("aria-pressed", visible === true);
        this.draw();
      });
      toggle.setAttribute("aria-pressed", trace.visible !== "legendonly");
      toggle.prepend(swatch(trace));
      return toggle;
    });
    this.legend.replaceChildren(...key, ...switches);
  }

  // plotly.js fits the y axis to all the data. This fits it to the time that is shown.
  fittedRange([first, last]) {
    const values = this.layout.shapes.filter((shape) => shape.xref === "paper").map((shape) => shape.y0);
    const stacks = new Map();
    for (const trace of this.traces.filter((trace) => trace.times_ms && trace.visible !== "legendonly")) {
      if (trace.type === "bar" || trace.area) values.push(0);
      trace.y.forEach((value, place) => {
        const time = trace.times_ms[place];
        if (value === null || time < first || time > last) return;
        const stack = `${time} ${value < 0}`;
        if (trace.type === "bar") stacks.set(stack, (value += stacks.get(stack) ?? 0));
        values.push(value);
      });
    }
    const [low, high] = extent(values);
    return high > low ? [low - 0.04 * (high - low), high + 0.06 * (high - low)] : undefined;
  }

  draw(width = this.plot.clientWidth) {
    if (!width) return;
    loadPlotly();
    const axis = { gridcolor: "#edf0f3", linecolor: "#c9d0d8", zeroline: false, automargin: true, separatethousands: true, exponentformat: "none" };
    const layout = structuredClone(this.layout);
    Object.assign(layout, { width, showlegend: false, paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "#fff" });
    layout.font = { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#48535f" };
    layout.margin = { l: 52, r: 10, t: 6, b: 26, ...layout.margin };
    layout.hoverlabel = { bgcolor: "#fff", bordercolor: "#c9d0d8", font: { color: "#1d2733" }, namelength: -1 };
    layout.xaxis = { ...axis, ...layout.xaxis };
    layout.yaxis = { ...axis, ...layout.yaxis };
    for (const { title } of [layout.xaxis, layout.yaxis]) Object.assign(title, { standoff: 8, font: { size: 12.5 } });
    if (layout.yaxis.ticktext && !this.overTime) {
      const most = Math.floor(width / 14);
      const shortened = (label) => (label.length > most ? `${label.slice(0, most - 1)}…` : label);
      layout.yaxis.ticktext = layout.yaxis.ticktext.map((label) => asMarkup(shortened(asText(label))));
      if (width < 480) layout.yaxis.tickfont = { size: 10 };
    }
    // On a touch screen a drag must scroll the page. The buttons zoom there.
    const isTouch = matchMedia("(pointer: coarse)").matches;
    layout.dragmode = isTouch ? false : "zoom";
    if (this.overTime) {
      const { range, marginPx, markedDay } = this.panel;
      if (markedDay) layout.shapes.push({ ...DAY_MARK, x0: toStamp(markedDay), x1: toStamp(markedDay + DAY_MS) });
      layout.hovermode ??= "x unified";
      layout.margin.l = marginPx;
      Object.assign(layout.xaxis, { range: range.map(toStamp), hoverformat: "%a %e %b %Y %H:%M", showline: true });
      Object.assign(layout.xaxis, { automargin: false, tickangle: 0, nticks: Math.max(3, Math.floor(width / 95)) });
      layout.xaxis.tickformatstops = [
        { dtickrange: [null, DAY_MS - 1], value: "%H:%M\n%e %b %Y" },
        { dtickrange: [DAY_MS, 27 * DAY_MS], value: "%e %b\n%Y" },
        { dtickrange: ["M1", null], value: "%b\n%Y" },
      ];
      layout.xaxis.showticklabels = this === this.panel.overTime.at(-1) || Boolean(layout.key) || (this.panel.overTime.length > 3 && this.traces.some(isPower));
      layout.margin.b = layout.xaxis.showticklabels ? 38 : 6;
      Object.assign(layout.yaxis, { fixedrange: true, automargin: false });
      if (layout.yaxis.type === "linear") layout.yaxis.range ??= this.fittedRange(range);
    }
    const modeBarButtons = [this.overTime ? ["toImage"] : ["toImage", "zoomIn2d", "zoomOut2d", "resetScale2d"]];
    const config = { modeBarButtons, displaylogo: false, showSendToCloud: false, showTips: false };
    // plotly.js takes a tap for a double click, as it comes both as a touch and as a click.
    config.doubleClick = isTouch ? false : this.overTime ? "autosize" : "reset";
    const areas = this.traces.filter((trace) => trace.area).map(areaBelow);
    // The legend is the page's own, but hover labels show only the names that plotly.js would list.
    Plotly.react(this.plot, [...areas, ...this.traces.map((trace) => ({ ...trace, showlegend: true }))], layout, config);
    if (!this.drawnWidth) this.listen();
    this.drawnWidth = width;
  }

  listen() {
    const address = ({ data, pointNumber, x }) => {
      const row = Array.isArray(pointNumber) ? pointNumber[0] : 0;
      return data.links?.[pointNumber] ?? (data.day_links && `${data.day_links[row]}?day=${x.slice(0, 10)}`);
    };
    this.figure.classList.toggle("clickable", this.traces.some((trace) => trace.links || trace.day_links));
    this.plot.on("plotly_click", ({ points }) => {
      if (address(points[0]) && hasView(address(points[0]))) location.hash = address(points[0]);
    });
    this.plot.on("plotly_relayout", (change) => {
      if (!this.overTime) return;
      const isZoom = Object.keys(change).some((name) => name.startsWith("xaxis.range"));
      if (isZoom) this.panel.show(this.plot.layout.xaxis.range.map(toMs));
      else if (change["xaxis.autorange"]) this.panel.show(this.panel.firstRange);
    });
  }
}

class Panel {
  constructor(holder) {
    this.holder = holder;
    this.header = holder.previousElementSibling;
    this.title = this.header.textContent.trim();
    this.charts = JSON.parse(holder.querySelector("script").textContent).map((chart) => new Chart(this, chart));
    this.overTime = this.charts.filter((chart) => chart.overTime);
    holder.append(...this.charts.map((chart) => chart.figure));
    holder.dataset.sideBySide = this.charts.length - this.overTime.length;
    if (this.overTime.length) this.linkTimeAxes();
    const redraw = () => this.charts.filter((chart) => chart.drawnWidth !== chart.plot.clientWidth).forEach((chart) => chart.draw());
    // After the browser has painted the text around it.
    const drawSoon = () => requestAnimationFrame(() => setTimeout(() => document.body.matches(".printing") || redraw()));
    new IntersectionObserver((entries, observer) => {
      if (!entries.some((entry) => entry.isIntersecting)) return;
      observer.disconnect();
      new ResizeObserver(drawSoon).observe(holder);
    }, { rootMargin: "400px" }).observe(holder);
  }

  linkTimeAxes() {
    const traces = this.overTime.flatMap((chart) => chart.traces).filter((trace) => trace.times_ms);
    const ends = traces.flatMap(({ times_ms, type, mode }) => {
      const [first, last] = extent(times_ms);
      const margin = type !== "scatter" ? DAY_MS / 2 : mode === "lines" ? 0 : Math.min(DAY_MS / 2, (last - first) / 50);
      return [first - margin, last + margin];
    });
    const shaded = this.overTime[0].layout.shapes.filter((shape) => shape.yref === "paper");
    ends.push(...shaded.flatMap((shape) => [toMs(shape.x0), toMs(shape.x1)]));
    ends.push(...(this.overTime[0].layout.xaxis.range ?? []).map(toMs));
    this.wholeRange = [Math.min(...ends), Math.max(...ends, Math.min(...ends) + 3600000)];
    this.range = this.firstRange = this.overTime[0].layout.xaxis.range?.map(toMs) ?? this.wholeRange;
    const labels = this.overTime.flatMap(({ layout, traces }) => layout.yaxis.type === "category" ? layout.yaxis.ticktext ?? traces.flatMap((trace) => trace.y) : []);
    const ruler = Object.assign(element("canvas").getContext("2d"), { font: `12px ${getComputedStyle(document.body).fontFamily}` });
    this.marginPx = Math.min(150, Math.max(56, ...labels.map((label) => 10 + ruler.measureText(asText(label)).width)));

    const move = (shift, scale) => () => {
      const middle = (this.range[0] + this.range[1]) / 2;
      const half = Math.max((this.range[1] - this.range[0]) / 2, 1800000);
      const [first, last] = [middle + half * (shift - scale), middle + half * (shift + scale)];
      const [start, end] = this.wholeRange;
      const back = Math.max(start - first, 0) - Math.max(last - end, 0);
      this.show(last - first >= end - start ? this.wholeRange : [first + back, last + back]);
    };
    const [start, end] = this.wholeRange;
    const spans = [7, 30, 90].filter((days) => end - start > Math.max(1.2 * days, 60) * DAY_MS);
    const latest = spans.map((days) => button(`${days} d`, `The last ${days} days`, () => this.show([end - days * DAY_MS, end])));
    const moves = [button("‹", "Earlier", move(-1, 1)), button("−", "Zoom out", move(0, 2)), button("+", "Zoom in", move(0, 0.5)), button("›", "Later", move(1, 1))];
    const all = button("All", "All of the time", () => this.show(this.wholeRange));
    this.header.append(element("div", { className: "zoom" }, element("span", {}, ...moves), element("span", {}, ...latest, all)));
  }

  show(range) {
    this.range = range;
    this.overTime.filter((chart) => chart.drawnWidth).forEach((chart) => chart.draw());
  }

  drawForPrint() {
    const columns = this.holder.dataset.sideBySide > 1 ? 2 : 1;
    this.charts.forEach((chart) => chart.draw(chart.overTime ? PRINT_WIDTH_PX : PRINT_WIDTH_PX / columns - 8));
  }
}
