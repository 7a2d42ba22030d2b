// Draws the charts of charts.py, the parallel coordinates and the table. Users' text reaches the
// page only through `textContent`, or through `plain` where Plotly would read markup in it.
"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { columns, rows, status, styles } = data;
const placeOf = new Map(rows.map((row, place) => [row, place]));
const answer = placeOf.get(data.answer);
const [FEASIBLE, INFEASIBLE, FAILED] = [0, 1, 2];
// More lines hide each other, more axes need too much scrolling, and a longer tip leaves the screen.
const [LINES, AXES, AXIS_WIDTH, PAGE, TIP_LINES] = [600, 24, 84, 20, 24];
const touch = matchMedia("(pointer: coarse)").matches;

const plain = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("\n", "<br>");
const rounded = (value, digits) => {
  const size = Math.abs(value), short = Number(value.toPrecision(digits));
  return size && (size < 1e-3 || size >= 1e7) ? short.toExponential() : String(short);
};
const cell = (column, value, digits = 6) =>
  value === null ? "" : (column.labels[value] ?? (column.whole ? String(value) : rounded(value, digits)));
const outcome = (place) => data.reasons[rows[place]] ?? styles[status[place]].name;

// Pointing at a mark shows its design.

function describe(place) {
  const known = columns.filter((column) => column.values[place] !== null);
  const lines = known.map((column) => `${column.name} = ${cell(column, column.values[place], 8)}`);
  if (lines.length > TIP_LINES) lines.splice(TIP_LINES, Infinity, "...");
  return [`evaluation ${rows[place] + 1}: ${outcome(place).slice(0, 300)}`, ...lines].join("\n");
}

function showTip({ points: [point], event }) {
  const tip = byId("tip"), place = placeOf.get(point.customdata);
  tip.textContent =
    place === undefined ? `${point.data.name || "value"} at ${point.x}: ${rounded(point.y, 6)}` : describe(place);
  tip.hidden = false;
  const { clientX: x = 0, clientY: y = 0 } = event ?? {};
  const left = x + 16 + tip.offsetWidth < innerWidth ? x + 16 : x - 16 - tip.offsetWidth;
  tip.style.left = `${Math.max(4, left)}px`;
  tip.style.top = `${Math.max(4, Math.min(y + 12, innerHeight - tip.offsetHeight - 4))}px`;
}

const hideTip = () => (byId("tip").hidden = true);
addEventListener("scroll", hideTip, true);

function plot(element, traces, layout, buttons) {
  const first = !element.data;
  const common = { font: { family: "system-ui, sans-serif", size: 12, color: "#4a5563" }, hovermode: "closest" };
  // On a touch screen a drag must scroll the page.
  Plotly.react(element, traces, { ...common, ...layout, ...(touch && { dragmode: false }) }, {
    responsive: true, displaylogo: false, showTips: false, modeBarButtons: [buttons],
    displayModeBar: buttons.length && !touch ? "hover" : false,
  });
  if (first) element.on("plotly_hover", showTip), element.on("plotly_unhover", hideTip);
}

// The charts.

function axis({ label, limits, log, floor, whole, ticks }) {
  const scaled = (value) => (log ? Math.log10(Math.max(value, floor / 20)) : value);
  if (floor) {
    const [lowest, highest] = [Math.round(Math.log10(floor)), Math.floor(Math.log10(limits[1]))];
    ticks = [[floor / 10, "0"]];
    for (let power = highest; power >= lowest; power -= highest - lowest > 5 ? 2 : 1)
      ticks.push([10 ** power, rounded(10 ** power, 1)]);
  }
  return {
    type: log ? "log" : "linear", title: { text: plain(label), standoff: 8 }, range: limits?.map(scaled),
    automargin: true, zeroline: false, gridcolor: "#eef0f3", exponentformat: "e", minexponent: 6,
    ...(log && limits && !floor && { dtick: Math.ceil(Math.log10(limits[1] / limits[0]) / 6) }),
    ...(whole && limits?.[1] < 8 && { dtick: 1 }),
    ...(ticks.length && { tickvals: ticks.map(([at]) => at), ticktext: ticks.map(([, name]) => plain(name)) }),
  };
}

function trace({ name, mark, colour, x, y, rows }, floor = 0) {
  const [size, symbol] = { dots: [6], beads: [x.length > 300 ? 4 : 7], star: [15, "star"], crosses: [7, "x"], rug: [7, "x"] }[mark] ?? [];
  return {
    name, x, y: floor ? y.map((value) => (value === null ? null : value < floor ? floor / 10 : value)) : y,
    customdata: rows ?? undefined, hoverinfo: "none", opacity: mark === "threads" ? 0.45 : 1,
    mode: size ? "markers" : "lines", marker: { color: colour, size, symbol },
    line: { color: colour, width: mark === "threads" ? 1 : 2, shape: mark === "steps" ? "hv" : "linear" },
    ...(mark === "rug" && { yaxis: "y2", cliponaxis: false }),
  };
}

document.querySelectorAll(".chart").forEach((element, index) => {
  const { x, y, series } = data.charts[index];
  plot(element, series.map((one) => trace(one, y.floor)), {
    xaxis: axis(x), yaxis: axis(y), yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true },
    margin: { l: 48, r: 12, t: 8, b: 40 }, showlegend: false,
  }, ["resetScale2d", "toImage"]);
});

// The parallel coordinates and the table, which share their filters.

function scale(column) {
  const forth = column.log ? Math.log : (value) => value;
  const sorted = column.values.filter((value) => value !== null);
  sorted.sort((a, b) => a - b);
  let [low, high] = [sorted[0] ?? 0, sorted.at(-1) ?? 0];
  // A few wild outputs would squeeze all others into one spot, so they rest on the axis's ends.
  const [lower, upper] = [0.15, 0.85].map((share) => sorted[Math.floor(share * sorted.length)]);
  if (column.role !== "variable" && !column.labels.length && upper > lower)
    [low, high] = [Math.max(low, lower - 4 * (upper - lower)), Math.min(high, upper + 4 * (upper - lower))];
  const share = (value) =>
    high > low ? Math.min(1, Math.max(0, (forth(value) - forth(low)) / (forth(high) - forth(low)))) : 0.5;
  const ends = [[0, (low > sorted[0] ? "≤ " : "") + cell(column, low, 4)], [1, (high < sorted.at(-1) ? "≥ " : "") + cell(column, high, 4)]];
  const labels = column.labels.map((label, index) => [share(index), label]).slice(low, high + 1);
  return { column, share, marks: labels.length && labels.length <= 12 ? labels : high > low ? ends : [[0.5, ends[0][1]]] };
}

const scales = columns.slice(0, AXES).map(scale);
const view = { filters: new Map(), key: 1, descending: false, page: 0, kept: [] };
const fields = [
  { name: "evaluation", sortBy: (place) => place, text: (place) => String(rows[place] + 1) },
  { name: "outcome", sortBy: (place) => (place === answer ? -1 : status[place]), text: (place) => styles[status[place]].name },
  ...columns.map((column) => ({
    name: column.name, sortBy: (place) => column.values[place], text: (place) => cell(column, column.values[place]),
  })),
];
const reason = (place) => data.reasons[rows[place]] ?? "";
const reasons = [...new Set(Object.values(data.reasons))].sort();
const rankOf = new Map(reasons.map((text, rank) => [text, rank]));
if (reasons.length) fields.push({ name: "reason", sortBy: (place) => rankOf.get(reason(place)) ?? null, text: reason });

function passes(place) {
  if (byId("feasible").checked && status[place] !== FEASIBLE) return false;
  return [...view.filters].every(([index, [low, high]]) => {
    const { column, share } = scales[index], value = column.values[place];
    return value !== null && low <= share(value) && share(value) <= high;
  });
}

function lines(places, name, colour, width, opacity) {
  const [x, y, behind] = [[], [], []];
  for (const place of places)
    [...scales, null].forEach((one, index) => {
      const value = one ? one.column.values[place] : null;
      x.push(index), y.push(value === null ? null : one.share(value)), behind.push(rows[place]);
    });
  // Plotly can select only in a chart that has markers.
  const marked = width > 1 && { mode: "lines+markers", unselected: { marker: { opacity: 1 } } };
  return { ...trace({ name, mark: "line", colour, x, y, rows: behind }), line: { color: colour, width }, opacity, ...marked };
}

function drawParallel() {
  const stride = Math.ceil(view.kept.length / LINES), drawn = view.kept.filter((_, index) => index % stride === 0);
  const traces = [INFEASIBLE, FAILED, FEASIBLE].map((kind) =>
    lines(drawn.filter((place) => status[place] === kind), styles[kind].name, styles[kind].colour, 1, drawn.length > 30 ? 0.7 : 1));
  traces.push(lines(answer === undefined ? [] : [answer], data.answerName, data.highlight, 3, 1));
  const clip = (text) => plain(text.length > 13 ? `${text.slice(0, 12)}…` : text);
  const note = (x, y, text) => ({
    x, y, text: clip(text), showarrow: false, bgcolor: "#ffffffcc", font: { size: 11 }, yshift: y === 0 ? -12 : y === 1 ? 12 : 0,
  });
  const bar = (x, [y0, y1], color, width) => ({ type: "line", x0: x, x1: x, y0, y1, line: { color, width } });
  plot(byId("parallel"), traces, {
    xaxis: {
      range: [-0.5, scales.length - 0.5], side: "top", fixedrange: false, showgrid: false, zeroline: false, tickangle: 0,
      tickvals: scales.map((_, index) => index), ticktext: scales.map(({ column }) => `<b>${clip(column.name)}</b>`),
    },
    yaxis: { range: [-0.08, 1.08], visible: false },
    shapes: [
      ...scales.map((_, index) => bar(index, [0, 1], "#4a5563", 1)),
      ...[...view.filters].map(([index, range]) => bar(index, range, "#1761a080", 12)),
    ],
    annotations: scales.flatMap(({ marks }, index) => marks.map(([y, text]) => note(index, y, text))),
    margin: { l: 0, r: 0, t: 24, b: 28 }, dragmode: "select", selectdirection: "d", selections: [],
    showlegend: true, legend: { orientation: "h", x: 0, y: 0, yanchor: "top" },
  }, []);
  const sample = stride > 1 ? `; one line in ${stride} is drawn` : "";
  const omitted = data.omitted ? `; ${data.omitted} more columns are left out` : "";
  byId("count").textContent = `${view.kept.length} of ${rows.length} evaluations${sample}${omitted}`;
}

function drawTable() {
  const { sortBy } = fields[view.key], sign = view.descending ? -1 : 1;
  const missing = (place) => sortBy(place) === null;
  const merit = (place) => data.sign * columns[0].values[place];
  const order = (a, b) => missing(a) - missing(b) || sign * (sortBy(a) - sortBy(b)) || merit(a) - merit(b);
  const sorted = [...view.kept].sort(order);
  const table = byId("evaluations"), first = view.page * PAGE;
  table.replaceChildren();
  const head = table.createTHead().insertRow(), body = table.createTBody();
  fields.forEach(({ name }, key) => {
    const heading = head.appendChild(document.createElement("th"));
    const button = heading.appendChild(document.createElement("button"));
    if (key === view.key) heading.setAttribute("aria-sort", view.descending ? "descending" : "ascending");
    button.textContent = name;
    button.onclick = () => (Object.assign(view, { key, descending: key === view.key && !view.descending, page: 0 }), drawTable());
  });
  for (const place of sorted.slice(first, first + PAGE)) {
    const row = body.insertRow();
    row.className = place === answer ? "answer" : styles[status[place]].name;
    for (const { text } of fields) Object.assign(row.insertCell(), { textContent: text(place), title: text(place) });
  }
  byId("place").textContent = `${Math.min(first + 1, sorted.length)} to ${Math.min(first + PAGE, sorted.length)}`;
  byId("earlier").disabled = !view.page;
  byId("later").disabled = first + PAGE >= sorted.length;
}

function refilter() {
  Object.assign(view, { kept: [...rows.keys()].filter(passes), page: 0 });
  byId("reset").hidden = !view.filters.size;
  drawParallel(), drawTable();
}

if (rows.length) {
  byId("parallel").style.minWidth = `${AXIS_WIDTH * scales.length}px`;
  refilter();
  byId("parallel").on("plotly_selected", (selection) => {
    if (!selection?.range) return;
    const { x, y } = selection.range, index = Math.round((x[0] + x[1]) / 2);
    if (index in scales) view.filters.set(index, [Math.min(...y), Math.max(...y)]);
    setTimeout(refilter);
  });
  byId("feasible").onchange = refilter;
  byId("reset").onclick = () => (view.filters.clear(), refilter());
  byId("earlier").onclick = () => (view.page--, drawTable());
  byId("later").onclick = () => (view.page++, drawTable());
}
