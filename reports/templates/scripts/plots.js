// What every Plotly figure shares: its look, its frame, and the one time axis with its closures.

const INK = "#1c2733";
const SOFT = "#55616d";
const GRID = "#e9ecef";
const SHADES = [
  { major: 1, colour: "#d55e00", name: report.cityLabel === "City" ? "Home airport closed" : "Airport closed" },
  { major: 0, colour: "#8a949e", name: "Another airport closed" },
];
// Closures are hatched, so that nobody takes one for a bar.
const hatching = ({ major, colour }) =>
  svg(
    "pattern",
    { id: `closed-${major}`, width: 5, height: 5, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" },
    svg("rect", { width: 5, height: 5, fill: colour, opacity: 0.1 }),
    svg("rect", { width: 1.2, height: 5, fill: colour, opacity: 0.45 }),
  );
document.body.append(svg("svg", { class: "hatching", width: 0, height: 0, "aria-hidden": true }, ...SHADES.map(hatching)));
// The mode bar stays off: one of its buttons uploads the chart.
const PLOT_CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false, doubleClick: false };
const isTouch = matchMedia("(pointer: coarse)").matches;

function plainAxis(title, more = {}) {
  const font = { size: 12, color: SOFT };
  const look = { gridcolor: GRID, zerolinecolor: "#b9c1ca", tickfont: font, exponentformat: "none" };
  return { ...look, separatethousands: true, fixedrange: true, title: { text: plotText(title), font, standoff: 8 }, ...more };
}

// Every figure on the time axis has the same margins, so that a date lies on one line down the page.
function timeLayout(width, byTheMinute = false) {
  const isShort = selection.period[1] - selection.period[0] <= 3 * DAY;
  const nticks = Math.max(4, Math.floor(width / 90));
  const xaxis = plainAxis(`${isShort ? "Time" : "Date"} (${axis.zone})`, {
    type: "date",
    range: selection.period.map(isoTime),
    fixedrange: isTouch,
    showgrid: false,
    ticks: "outside",
    tickcolor: "#b9c1ca",
    tickangle: 0,
    tickvals: isShort ? clockTicks(nticks) : dayTicks(nticks),
    tickformat: isShort ? "%H:%M\n%-d %b" : axis.end - axis.start > 365 * DAY ? "%-d %b\n%Y" : "%-d %b",
    hoverformat: byTheMinute ? "%-d %b, %H:%M" : axis.step < DAY ? "%-d %b, hour from %H:00" : axis.step > DAY ? "Week around %-d %b %Y" : "%a %-d %b %Y",
  });
  const shapes = [...closureShapes(), ...marksShown().flatMap(markLines)];
  const margin = { l: width < 560 ? 78 : 132, r: 22, t: 18, b: 58 };
  const annotations = closureLabels(width - margin.l - margin.r);
  return { xaxis, shapes, annotations, margin, dragmode: isTouch ? false : "zoom" };
}

// Left to itself, Plotly puts a bar chart's ticks at other times than a timeline's.
function clockTicks(most) {
  const [first, last] = selection.period;
  const step = [1, 5, 15, 30, 60, 120, 180, 360, 720].find((each) => each * most >= last - first) ?? DAY;
  const ticks = [];
  for (let minute = Math.ceil(first / step) * step; minute <= last; minute += step) ticks.push(isoTime(minute));
  return ticks;
}

// At noon, so that a date stands under the middle of its bar and not between two.
function dayTicks(most) {
  const [first, last] = selection.period;
  const days = (last - first) / DAY / most;
  const step = DAY * ([1, 2, 3, 7].find((each) => each >= days) ?? 7 * Math.ceil(days / 7));
  const ticks = [];
  for (let noon = Math.ceil(first / DAY - 0.5) * DAY + DAY / 2; noon < last; noon += step) ticks.push(isoTime(noon));
  return ticks;
}

function shadedClosures(shade) {
  const closures = datasets[axis.closures];
  const isChosen = (each) => each.airport === selection.city || selection.city === null;
  return Array.from({ length: closures.length }, (_, row) => closures.record(row))
    .filter((each) => each.major === shade.major && (each.major || isChosen(each)))
    .filter((each) => each.from < selection.period[1] && each.until > selection.period[0]);
}

function closureShapes() {
  const at = (minute) => isoTime(minute).replace("T", "_");
  // Even an hour must show on an axis of months.
  const least = (selection.period[1] - selection.period[0]) / 500;
  const box = ({ from, until }) => `M${at(from)},0V1H${at(Math.max(until, from + least))}V0Z`;
  const look = { type: "path", yref: "paper", layer: "below", fillrule: "nonzero" };
  return shadesShown().map((shade) => {
    const path = shadedClosures(shade).map(box).join("");
    return { ...look, path, fillcolor: shade.colour, line: { width: 0.5, color: `${shade.colour}66` } };
  });
}

function shadesShown() {
  return SHADES.filter((shade) => shadedClosures(shade).length);
}

// Plotly's shapes take no pattern.
function hatchClosures(plot) {
  shadesShown().forEach(({ major }, index) => {
    plot.querySelector(`.shapelayer path[data-index="${index}"]`)?.style.setProperty("fill", `url(#closed-${major})`);
  });
}

// Each closure is named above its shading, as far as there is room. Those at home come first.
function closureLabels(width) {
  const [first, last] = selection.period;
  const labels = [];
  for (const { airport, from, until } of SHADES.flatMap(shadedClosures)) {
    const text = shortened(airport, 10);
    const half = (4 * text.length + 2) / width;
    const middle = ((Math.max(from, first) + Math.min(until, last)) / 2 - first) / (last - first);
    const x = Math.min(Math.max(middle, half), 1 - half);
    if (labels.every((other) => Math.abs(other.x - x) > other.half + half)) labels.push({ x, half, text });
  }
  const look = { xref: "paper", yref: "paper", y: 1, xanchor: "center", yanchor: "bottom", showarrow: false };
  return labels.map(({ x, text }) => ({ ...look, x, text: plotText(text), font: { size: 10, color: SOFT } }));
}

// Instants that are ruled across every time chart.
function marksShown() {
  const marks = [
    { name: "Forecast begins", colour: SOFT, minutes: axis.forecastFrom === null ? [] : [axis.forecastFrom] },
    { name: "Deadline", colour: "#d55e00", minutes: axis.deadlines },
  ];
  return marks.filter(({ minutes }) => minutes.length);
}

function markLines({ colour, minutes }) {
  const look = { type: "line", y0: 0, y1: 1, yref: "paper", line: { color: colour, width: 1.5, dash: "dot" } };
  return minutes.map(isoTime).map((x) => ({ ...look, x0: x, x1: x }));
}

function timeLegend() {
  const marks = marksShown().map(({ name, colour }) => legendItem(name, colour, "line dashed"));
  return [...shadesShown().map((shade) => legendItem(shade.name, shade.colour, "hatched")), ...marks];
}

// Rows down the side, first at the top, each label a list of lines. They are numbered, so that no name is taken for a number or a date.
function rowAxis(labels) {
  return plainAxis("", {
    tickvals: labels.map((_, index) => index),
    ticktext: labels.map((lines) => lines.map(plotText).join("<br>")),
    range: [labels.length - 0.5, -0.5],
    showgrid: false,
    zeroline: false,
    ticks: "outside",
    ticklen: 6,
    tickcolor: "transparent",
  });
}

class Frame {
  constructor(node, title) {
    this.legend = html("div", { class: "legend" });
    this.note = html("p", { class: "note caveat" });
    this.nothing = html("p", { class: "nothing", hidden: "" });
    this.plot = html("div", { id: `${node.id}-plot`, role: "img", "aria-label": `Chart: ${title}` });
    this.node = node;
    node.append(this.legend, this.note, this.nothing, this.plot);
  }

  get width() {
    return this.node.clientWidth;
  }

  showNothing(text) {
    this.nothing.textContent = activeFilters().length ? "Nothing to show for this selection." : text;
    this.reveal(false);
  }

  show(traces, layout, legend, note, onClick = null) {
    const isNew = !this.plot.on;
    this.legend.replaceChildren(...legend);
    this.note.textContent = note;
    this.reveal(true);
    const font = { family: getComputedStyle(document.body).fontFamily, size: 12, color: INK };
    const hoverlabel = { bgcolor: "#fff", bordercolor: "#b9c1ca", font, align: "left" };
    Plotly.react(this.plot, traces, { width: this.width, showlegend: false, font, hoverlabel, ...layout }, PLOT_CONFIG);
    if (layout.xaxis.type === "date") hatchClosures(this.plot);
    if (isNew && layout.xaxis.type === "date") this.followZoom();
    if (isNew && onClick) this.plot.on("plotly_click", ({ points }) => points[0].customdata === undefined || onClick(points[0].customdata));
  }

  reveal(isDrawn) {
    this.nothing.hidden = isDrawn;
    for (const part of [this.legend, this.note, this.plot]) part.hidden = !isDrawn;
  }

  followZoom() {
    this.plot.on("plotly_relayout", (change) => {
      if (!("xaxis.range[0]" in change)) return;
      const scale = this.plot._fullLayout.xaxis;
      select({ period: scale.range.map((edge) => Math.round(scale.r2l(edge) / 60000)) });
    });
    this.plot.on("plotly_doubleclick", () => select({ period: [axis.start, axis.end] }));
  }
}
