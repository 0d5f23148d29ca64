// Bars on the time axis, in rows: limits and phases, and each aircraft's flights.

const FLIGHT_COLOURS = {
  Empty: "#b4bcc5",
  "On time": "#0072b2",
  "With passengers": "#0072b2",
  "Other aircraft": "#009e73",
  Late: "#e69f00",
  "Late, other aircraft": "#56b4e9",
  Diverted: "#cc79a7",
  Cancelled: "#1c2733",
};
const MOST_AIRCRAFT = 40;
const byName = new Intl.Collator("en", { numeric: true }).compare;

function spansBlock(node, block) {
  const frame = new Frame(node, block.title);
  const dataset = datasets[block.data];
  return () => {
    const spans = selectedRows(dataset).map((row) => dataset.record(row));
    const labelled = spans.map((span) => ({ ...span, lines: [span.text] }));
    const rows = dataset.columns.get("row").levels.filter((name) => spans.some((span) => span.row === name));
    drawSpans(frame, labelled, rows, block.colours, caveat([dataset]), null);
  };
}

function timelineBlock(node, block) {
  const frame = new Frame(node, block.title);
  return () => {
    const flights = selectedRows(legs).map((row) => ({ id: row, ...legs.record(row) }));
    const [rows, count] = aircraftRows(flights);
    const spans = flights.map((leg) => flightSpan(leg, block.scheduled)).filter((span) => rows.includes(span.row));
    const cut = count > rows.length ? `The ${rows.length} most disrupted of ${count} aircraft. The filter shows any other. ` : "";
    drawSpans(frame, spans, rows, FLIGHT_COLOURS, cut + caveat([legs]), showCard);
  };
}

function aircraftRows(flights) {
  const upsets = new Map();
  for (const leg of flights) {
    const isUpset = !["Empty", "On time", "With passengers"].includes(flightKind(leg));
    for (const name of new Set([rowName(leg, false), rowName(leg, true)])) upsets.set(name, (upsets.get(name) ?? 0) + isUpset);
  }
  const worst = [...upsets.keys()].sort((a, b) => upsets.get(b) - upsets.get(a) || byName(a, b));
  return [worst.slice(0, MOST_AIRCRAFT).sort(byName), worst.length];
}

function rowName(leg, scheduled) {
  return (scheduled ? leg.scheduled_aircraft : null) ?? leg.aircraft;
}

function flightKind(leg) {
  const isSwapped = leg.scheduled_aircraft && leg.scheduled_aircraft !== leg.aircraft;
  if (leg.status === "cancelled") return "Cancelled";
  if (leg.diverted_to) return "Diverted";
  if (leg.delay_minutes > 0 || leg.hold_minutes > 0) return isSwapped ? "Late, other aircraft" : "Late";
  if (isSwapped) return "Other aircraft";
  return leg.empty ? "Empty" : "status" in leg ? "On time" : "With passengers";
}

function flightSpan(leg, scheduled) {
  const asPrinted = scheduled || leg.departure == null;
  const from = asPrinted ? leg.scheduled_departure : leg.departure;
  const until = asPrinted ? leg.scheduled_arrival : (leg.arrival ?? Math.max(from, axis.runEnd));
  const delay = leg.cause ? `${delayText(leg)} (${leg.cause.toLowerCase()})` : delayText(leg);
  const lines = [routeText(leg), `${leg.leg}, ${timeText(from)}`, leg.status === "cancelled" ? null : loadText(leg), delay];
  return { id: leg.id, row: rowName(leg, scheduled), from, until, kind: flightKind(leg), lines };
}

function drawSpans(frame, spans, rows, colours, note, onClick) {
  if (!spans.length) return frame.showNothing("Nothing flew.");
  const layout = timeLayout(frame.width);
  const labels = rows.map((name) => wrapped(name, Math.floor((layout.margin.l - 8) / 6.8), 2).map((line) => fitted(line, layout.margin.l - 10)));
  const rowHeight = labels.some((lines) => lines.length > 1) ? 36 : rows.length > 20 ? 17 : 28;
  const pixel = (selection.period[1] - selection.period[0]) / (frame.width - layout.margin.l);
  const visible = spans.filter(({ from, until }) => from <= selection.period[1] && until >= selection.period[0]);
  const kinds = Object.keys(colours).filter((kind) => spans.some((span) => span.kind === kind));
  const traces = kinds.map((kind) => ({
    ...spanLines(visible.filter((span) => span.kind === kind), rows, pixel),
    mode: "lines",
    // A cancelled flight is thin, since another may have flown in its place.
    line: { color: colours[kind], width: kind === "Cancelled" ? 3 : Math.min(17, rowHeight * 0.62), simplify: false },
    hovertemplate: "%{hovertext}<extra></extra>",
  }));
  const yaxis = rowAxis(labels);
  const height = 78 + rows.length * rowHeight;
  const legend = [...kinds.filter((kind) => !rows.includes(kind)).map((kind) => legendItem(kind, colours[kind])), ...timeLegend()];
  frame.show(traces, { ...layout, yaxis, height, hovermode: "closest", hoverdistance: 14 }, legend, note, onClick);
}

// One thick broken line draws thousands of bars far faster than a bar each. It has points all along, to hover on.
function spanLines(spans, rows, pixel) {
  const lines = { x: [], y: [], hovertext: [], customdata: [] };
  for (const span of spans) {
    const from = Math.max(span.from, selection.period[0]);
    const length = Math.max(Math.min(span.until, selection.period[1]) - from, pixel);
    const pieces = Math.ceil(length / pixel / 20);
    const text = span.lines.filter(Boolean).map(plotText).join("<br>");
    for (let piece = 0; piece <= pieces + 1; piece++) {
      lines.x.push(piece > pieces ? null : isoTime(from + (length * piece) / pieces));
      lines.y.push(piece > pieces ? null : rows.indexOf(span.row));
      lines.hovertext.push(text);
      lines.customdata.push(span.id);
    }
  }
  return lines;
}
