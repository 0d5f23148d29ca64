// The timeline: each aircraft's flights as bars, and its crews' duties beneath them.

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
const DUTY_COLOUR = "#7a4fa3";
const LABEL_PIXELS = 10;
const MOST_AIRCRAFT = 40;
const byName = new Intl.Collator("en", { numeric: true }).compare;

function timelineBlock(node, block) {
  const frame = new Frame(node, block.title);
  return () => {
    const flights = selectedRows(legs).map((row) => ({ id: row, ...legs.record(row) }));
    const [rows, count] = aircraftRows(flights);
    // The leg by which a diverted aircraft goes on was never printed.
    const drawn = flights.filter((leg) => !(block.scheduled && leg.leg.startsWith(`${leg.replaces}+`)));
    const spans = drawn.map((leg) => flightSpan(leg, block.scheduled)).filter((span) => rows.includes(span.row));
    const cut = count > rows.length ? `The ${rows.length} most disrupted of ${count} aircraft. The filter shows any other. ` : "";
    const duties = block.scheduled ? [] : dutySpans(spans).filter((span) => rows.includes(span.row));
    drawSpans(frame, spans, duties, rows, cut + caveat([legs]));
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
  if (leg.bound_for) return "Diverted";
  if (leg.delay_minutes > 0 || leg.hold_minutes > 0 || leg.late_minutes > 0) return isSwapped ? "Late, other aircraft" : "Late";
  if (isSwapped) return "Other aircraft";
  return leg.empty ? "Empty" : "status" in leg && !report.flights.forecast ? "On time" : "With passengers";
}

function flightSpan(leg, scheduled) {
  const [from, until] = inTheAir(leg.id, scheduled);
  const when = legs.timeText(scheduled || leg.departure == null ? "scheduled_departure" : "departure", leg.id);
  const delay = leg.cause ? `${delayText(leg)} (${leg.cause.toLowerCase()})` : delayText(leg);
  const lines = [routeText(leg), `${leg.leg}, ${when}`, leg.status === "cancelled" ? null : loadText(leg), delay];
  const to = (scheduled ? leg.bound_for : null) ?? leg.destination;
  return { id: leg.id, row: rowName(leg, scheduled), from, until, kind: flightKind(leg), lines, labels: [`${leg.leg} to ${to}`, to] };
}

// The duties in which any of these flights is flown.
function dutySpans(flights) {
  if (report.flights.duties === null) return [];
  const duties = datasets[report.flights.duties];
  const flown = new Set(flights.map(({ id }) => legs.values("duty")[id]));
  return [...flown].filter((row) => row !== null).map((row) => {
    const { aircraft, crew, from, until, minutes, most_minutes: most } = duties.record(row);
    const length = `${durationText(minutes)} on duty${most ? `, of ${durationText(most)} allowed` : ""}`;
    return { row: aircraft, from, until, lines: [crew, `From ${duties.timeText("from", row)}`, length] };
  });
}

// On each bar, the longest of its labels that fits.
function barLabels(spans, rows, pixel) {
  const [placed, takenUntil] = [[], new Map()];
  for (const { from, until, row, kind, labels } of spans.toSorted((a, b) => a.from - b.from)) {
    const [left, right] = [Math.max(from, selection.period[0], takenUntil.get(row) ?? from), Math.min(until, selection.period[1])];
    const room = (right - left) / pixel - 2;
    const text = room > 14 && kind !== "Cancelled" && labels.find((each) => textWidth(each, LABEL_PIXELS) <= room);
    if (!text) continue;
    placed.push({ x: isoTime((left + right) / 2), y: rows.indexOf(row), text: plotText(text), kind });
    takenUntil.set(row, right);
  }
  const [x, y, text] = ["x", "y", "text"].map((name) => placed.map((each) => each[name]));
  const color = placed.map(({ kind }) => (["On time", "With passengers", "Other aircraft"].includes(kind) ? "#fff" : INK));
  return { x, y, text, mode: "text", textfont: { size: LABEL_PIXELS, color }, hoverinfo: "skip" };
}

function drawSpans(frame, spans, duties, rows, note) {
  if (!spans.length) return frame.showNothing("Nothing flew.");
  const layout = timeLayout(frame.width);
  const labels = rows.map((name) => wrapped(name, Math.floor((layout.margin.l - 8) / 6.8), 2).map((line) => fitted(line, layout.margin.l - 10)));
  const rowHeight = labels.some((lines) => lines.length > 1) ? 36 : rows.length > 20 ? (duties.length ? 22 : 17) : 28;
  const pixel = (selection.period[1] - selection.period[0]) / (frame.width - layout.margin.l - layout.margin.r);
  const isVisible = ({ from, until }) => from <= selection.period[1] && until >= selection.period[0];
  const visible = spans.filter(isVisible);
  const kinds = Object.keys(FLIGHT_COLOURS).filter((kind) => spans.some((span) => span.kind === kind));
  const traces = kinds.map((kind) => ({
    ...spanLines(visible.filter((span) => span.kind === kind), rows, pixel),
    mode: "lines",
    // A cancelled flight is thin, since another may have flown in its place.
    line: { color: FLIGHT_COLOURS[kind], width: kind === "Cancelled" ? 3 : Math.min(17, rowHeight * 0.62), simplify: false },
    hovertemplate: "%{hovertext}<extra></extra>",
  }));
  const onDuty = { ...spanLines(duties.filter(isVisible), rows, pixel, 0.41), customdata: undefined, mode: "lines" };
  traces.push({ ...onDuty, line: { color: DUTY_COLOUR, width: 2, simplify: false }, hovertemplate: "%{hovertext}<extra></extra>" });
  traces.push(barLabels(visible, rows, pixel));
  const yaxis = rowAxis(labels);
  const height = 78 + rows.length * rowHeight;
  const legend = [
    ...kinds.map((kind) => legendItem(kind, FLIGHT_COLOURS[kind])),
    ...(duties.length ? [legendItem("Crew on duty", DUTY_COLOUR, "line")] : []),
    ...timeLegend(),
  ];
  frame.show(traces, { ...layout, yaxis, height, hovermode: "closest", hoverdistance: 14 }, legend, note, showCard);
}

// One thick broken line draws thousands of bars far faster than a bar each. It has points all along, to hover on.
function spanLines(spans, rows, pixel, below = 0) {
  const lines = { x: [], y: [], hovertext: [], customdata: [] };
  for (const span of spans) {
    const from = Math.max(span.from, selection.period[0]);
    const length = Math.max(Math.min(span.until, selection.period[1]) - from, pixel);
    const pieces = Math.ceil(length / pixel / 20);
    const text = span.lines.filter(Boolean).map(plotText).join("<br>");
    for (let piece = 0; piece <= pieces + 1; piece++) {
      lines.x.push(piece > pieces ? null : isoTime(from + (length * piece) / pieces));
      lines.y.push(piece > pieces ? null : rows.indexOf(span.row) + below);
      lines.hovertext.push(text);
      lines.customdata.push(span.id);
    }
  }
  return lines;
}
