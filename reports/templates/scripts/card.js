// A flight's card: its load, its delay and the cause.

const card = document.getElementById("card");
card.addEventListener("click", (event) => {
  const { left, right, top, bottom } = card.getBoundingClientRect();
  const isOutside = event.clientX < left || event.clientX > right || event.clientY < top || event.clientY > bottom;
  if (event.target === card && isOutside) card.close();
});

function routeText(leg) {
  return `${placeName(leg.origin)} to ${placeName(leg.destination)}`;
}

function loadText({ people, seats }) {
  if (people == null) return seats ? `${numberText(seats)} seats` : null;
  if (!seats) return people ? `${numberText(people)} on board` : null;
  return `${numberText(people)} of ${numberText(seats)} seats (${shareText(people / seats)})`;
}

function delayText(leg) {
  // A day's routes are only a plan.
  if (!("status" in leg)) return null;
  if (leg.status === "cancelled") return "Cancelled";
  if (leg.replaces) return `In place of ${leg.replaces}${leg.late_minutes > 0 ? `, and lands ${durationText(leg.late_minutes)} after that was due` : ""}`;
  if (!leg.delay_minutes) return leg.bound_for ? "Left on time, then diverted" : leg.hold_minutes ? "Left on time, then held" : "On time";
  const knockOn = leg.delay_minutes - leg.direct_delay_minutes;
  const parts = knockOn && leg.direct_delay_minutes ? `, of which ${durationText(knockOn)} knock-on` : "";
  return `${durationText(leg.delay_minutes)} late${parts}${leg.status === "grounded" ? ", and still on the ground" : ""}`;
}

function loadLines(row, boarded) {
  if (report.flights.loads === null) return null;
  const loads = datasets[report.flights.loads];
  const lines = loads.values("row").flatMap((each, index) => (each === row ? [loads.record(index)] : []));
  const wanted = lines.filter((line) => line.boarded === boarded);
  return wanted.map((line) => `${line.what}: ${numberText(line.people)}`).join("\n");
}

function cardFacts(row, leg) {
  const timed = (name) => {
    const [actual, scheduled] = [name, `scheduled_${name}`].map((each) => (leg[each] == null ? null : legs.timeText(each, row)));
    return [actual, scheduled && scheduled !== actual && `Scheduled for ${scheduled}`].filter(Boolean).join("\n");
  };
  const isSwapped = leg.scheduled_aircraft && leg.scheduled_aircraft !== leg.aircraft;
  const numeric = (value, unit = "") => (value == null ? null : numberText(value) + unit);
  return [
    ["Forecast", report.flights.forecast ? "This is one simulated future, and no record or manifest" : null],
    ["Flight", leg.leg],
    ["Whole trip", leg.stops?.length > 2 ? stopsText(leg.stops) : null],
    ["Aircraft", isSwapped ? `${leg.aircraft}, in place of ${leg.scheduled_aircraft}` : leg.aircraft],
    ["Departure", timed("departure")],
    ["Arrival", timed("arrival")],
    ["Clock", `Both in ${axis.zone}`],
    ["Delay", delayText(leg)],
    ["Cause", leg.cause ?? (leg.bound_for || leg.hold_minutes ? `${placeName(leg.bound_for ?? leg.destination)} was closed` : null)],
    ["Held in the air", leg.hold_minutes ? durationText(leg.hold_minutes) : null],
    ["Was bound for", leg.bound_for && placeName(leg.bound_for)],
    ["Load", leg.status === "cancelled" ? null : loadText(leg)],
    ["On board", loadLines(row, 1)],
    ["Empty seats", leg.people < leg.seats ? leg.limited_by : null],
    ["Booked but not flown", loadLines(row, 0)],
    ["Crew", leg.crew],
    ["Phase", leg.phase],
    ["Fuel at take-off", numeric(leg.fuel_l, " litres")],
    ["Cost", numeric(leg.cost, ` ${report.currency}`.trimEnd())],
  ].filter(([, text]) => text);
}

function showCard(row) {
  const leg = legs.record(row);
  const close = html("button", { type: "button", click: () => card.close() }, "Close");
  const facts = cardFacts(row, leg).flatMap(([name, text]) => [html("dt", {}, name), html("dd", {}, inReadingOrder(text))]);
  card.replaceChildren(html("header", {}, html("h2", { id: "card-title" }, inReadingOrder(routeText(leg))), close), html("dl", {}, ...facts));
  if (flightMap?.has(leg)) card.append(linkButton("Show on the map", () => (card.close(), flightMap.pointOut(row))));
  if (!card.open) card.showModal();
}
