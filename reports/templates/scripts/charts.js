// Charts over time, over categories and over numbers. See Chart in reports/page_blocks.py.

const MOST_CATEGORIES = 30;
const MOST_IN_LEGEND = 16;
const FEW_STEPS = 40;

function chartBlock(node, chart) {
  const frame = new Frame(node, chart.title);
  return () => {
    const used = chart.layers.map((layer) => datasets[layer.data]);
    const series = chart.layers.flatMap(seriesOf).map((each) => ({ ...each, name: each.name + passedOver(each.layer, used) }));
    if (!series.length) return frame.showNothing(chart.empty);
    const all = chart.x === "category" ? categoriesOf(chart, series) : [];
    const shown = all.slice(0, MOST_CATEGORIES);
    const cut = all.length > shown.length ? `The first ${shown.length} of ${all.length}; the download has all. ` : "";
    const legend = [
      ...seriesLegend(series),
      ...(chart.x === "time" ? timeLegend() : []),
      linkButton("Download", () => download(node, chart.title, chartRows(chart, series), used, chart.x === "time"), `Download ${chart.title}`),
    ];
    const traces = series.flatMap((each) => tracesOf(chart, each, shown));
    const unnamed = series.length > MOST_IN_LEGEND ? "There are too many series to name: point at one, or filter. " : "";
    const note = cut + unnamed + caveat(used);
    frame.show(traces, chartLayout(chart, series, shown, frame.width), legend, note);
  };
}

// Beside series that follow a filter, one that cannot says so.
function passedOver(layer, used) {
  const idle = appliedFilters(used).filter((filter) => !filterColumns(datasets[layer.data], filter).length);
  return idle.length ? ` (not filtered by ${idle.map(filterName).join(" or ")})` : "";
}

function seriesLegend(series) {
  // A band shares the name of its line.
  const named = series.filter(({ name, layer }) => name && !(layer.by && layer.mark === "band"));
  const shape = ({ layer, dashed }) => `${layer.mark.split("+")[0]} ${dashed ? "dashed" : ""}`;
  return named.length > MOST_IN_LEGEND ? [] : named.map((each) => legendItem(each.name, each.colour, shape(each)));
}

function categoriesOf(chart, series) {
  const sizes = new Map();
  const { data, x } = chart.layers[0];
  const isRanked = ({ layer }) => layer.mark === series[0].layer.mark;
  for (const each of series) {
    for (const { x, y } of each.points) sizes.set(x, (sizes.get(x) ?? 0) + (isRanked(each) ? y : 0));
  }
  if (!chart.ordered) return [...sizes.keys()].sort((a, b) => sizes.get(b) - sizes.get(a));
  return [...new Set([...datasets[data].columns.get(x).levels, ...sizes.keys()])].filter((name) => sizes.has(name));
}

function categoryName(chart, value) {
  return PLACE_COLUMNS.includes(chart.layers[0].x) ? placeName(value) : String(value);
}

function chartLayout(chart, series, categories, width) {
  // Small counts get no ticks at halves.
  const isWhole = series.every(({ points }) => points.every(({ y, high }) => high === null && Number.isInteger(y) && Math.abs(y) < 5));
  const values = plainAxis(chart.y_title, {
    rangemode: chart.from_zero ? "tozero" : "normal",
    tickformat: chart.share ? ",.1~%" : ",.6~f",
    automargin: true,
    ...(isWhole && !chart.share  ? { dtick: 1 } : {}),
  });
  const common = { barmode: chart.stacked ? "relative" : "group", hovermode: "closest" };
  if (chart.x === "time") return { ...common, ...timeLayout(width, chart.layers[0].x === "moment"), height: 280, yaxis: values, hovermode: "x unified" };
  const still = { ...common, dragmode: false, margin: { l: 60, r: 24, t: 8, b: 48 } };
  const across = { nticks: Math.max(4, Math.floor(width / 100)), tickangle: 0 };
  if (chart.x === "number") {
    const xs = series.flatMap(({ points }) => points.map(({ x }) => x));
    const fewWhole = xs.every((x) => Number.isInteger(x) && Math.abs(x - xs[0]) < 7) ? { dtick: 1 } : {};
    const xaxis = plainAxis(chart.x_title, { ...across, ...fewWhole, tickformat: ",.6~f", zeroline: false });
    const yaxis = chart.square ? { ...values, scaleanchor: "x" } : values;
    return { ...still, xaxis, yaxis, bargap: 0.08, height: chart.square ? Math.min(620, width) : 300 };
  }
  const isMany = categories.length > 12;
  const labels = categories.map((value) => wrapped(categoryName(chart, value), Math.floor(width / 16), isMany ? 1 : 3));
  const lines = Math.max(...labels.map((label) => label.length));
  const height = 64 + categories.length * (isMany ? 20 : Math.max(32, 16 * lines + 4));
  return { ...still, height, bargap: 0.3, xaxis: { ...values, ...across }, yaxis: { ...rowAxis(labels), automargin: true } };
}

function tracesOf(chart, series, categories) {
  const { layer, colour } = series;
  const isSideways = chart.x === "category";
  const points = isSideways ? series.points.filter(({ x }) => categories.includes(x)) : series.points;
  const place = { time: (x) => isoTime(x + stepOf(layer) / 2), category: (x) => categories.indexOf(x), number: (x) => x };
  const along = points.map(({ x }) => place[chart.x](x));
  const at = (values) => (isSideways ? { y: along, x: values, orientation: "h" } : { x: along, y: values });
  const trace = {
    ...at(points.map(({ y }) => y)),
    hovertext: points.map((point) => hoverText(chart, series, point)),
    hovertemplate: "%{hovertext}<extra></extra>",
    // A dot at zero lies on the edge.
    cliponaxis: chart.x === "time" || layer.mark === "bar",
  };
  const line = { color: colour, width: 2, dash: series.dashed ? "dot" : "solid", shape: layer.mark !== "step" ? "linear" : layer.x === "moment" ? "hv" : "hvh" };
  const marker = { color: colour, size: points.length > 60 || layer.reduce === "none" ? 6 : layer.mark === "dot" ? 9 : 7 };
  switch (layer.mark) {
    case "bar":
      return [{ ...trace, type: "bar", marker: { color: colour }, width: chart.x === "time" ? barWidth(layer) : undefined }];
    case "area": {
      const area = { ...trace, mode: "lines", stackgroup: "all", fillcolor: `${colour}cc`, line: { ...line, width: 0 } };
      // A few days are drawn as whole days. A line through their middles would lose half of the first and the last.
      return [points.length < FEW_STEPS && stepOf(layer) ? { ...trace, type: "bar", marker: { color: `${colour}cc` }, width: stepOf(layer) * 60000 } : area];
    }
    case "band": {
      const edge = { ...at(points.map(({ high }) => high)), mode: "lines", line: { width: 0 }, hoverinfo: "skip" };
      return [edge, { ...trace, mode: "lines", line: { width: 0 }, fill: "tonexty", fillcolor: `${colour}38` }];
    }
    case "range": {
      const array = points.map(({ y, high }) => (high === null ? null : high - y));
      const whiskers = { array, arrayminus: array.map(() => 0), color: colour, thickness: 2, width: 4 };
      return [{ ...trace, mode: "markers", marker: { opacity: 0 }, [isSideways ? "error_x" : "error_y"]: whiskers }];
    }
    default:
      return [{ ...trace, mode: { dot: "markers", "line+dot": "lines+markers" }[layer.mark] ?? (points.length > 1 ? "lines" : "markers"), line, marker }];
  }
}

function stepOf(layer) {
  return { time: axis.step, date: DAY, moment: 0 }[layer.x];
}

function barWidth(layer) {
  return stepOf(layer) * 60000 * (layer.x === "date" && axis.end - axis.start > 40 * DAY ? 1 : 0.85);
}

function hoverText(chart, { name }, { x, y, high, text }) {
  if (y === null) return "";
  const written = chart.share ? shareText : numberText;
  const value = `${plotText(`${name || chart.y_title}:`)} <b>${written(y)}${high === null ? "" : ` to ${written(high)}`}</b>`;
  const heading = { time: () => null, category: () => categoryName(chart, x), number: () => `${chart.x_title}: ${numberText(x)}` };
  return [...[heading[chart.x](), text].filter(Boolean).map(plotText), value].join("<br>");
}

function chartRows(chart, series) {
  const written = (x) => (chart.x === "time" ? isoTime(x).slice(0, stepOf(chart.layers[0]) < DAY ? 19 : 10) : x);
  const hasHigh = series.some(({ layer }) => layer.y_high);
  const isShown = (layer, x) => chart.x !== "time" || isInPeriod(x, x + stepOf(layer));
  const rows = series.flatMap(({ name, layer, points }) =>
    points.filter(({ x }) => isShown(layer, x)).map(({ x, y, high }) => [written(x), name, y, high]),
  );
  const along = chart.x === "time" ? (stepOf(chart.layers[0]) < DAY ? "Time" : "Date") : heading(chart.layers[0].x);
  const header = [chart.x_title || along, "Series", chart.y_title, "Up to"];
  return [header, ...rows].map((cells) => cells.slice(0, hasHigh ? 4 : 3));
}
