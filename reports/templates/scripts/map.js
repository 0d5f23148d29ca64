// The map that plays the flights over time. See Map in reports/page_blocks.py.

const PLANE = "M9 0 2-2-2-8-4-8-2-2-6-1.5-8-4-9-4-8 0-9 4-8 4-6 1.5-2 2-4 8-2 8 2 2Z";
// Minutes of the run that pass in a second of playing.
const PACES = [[20, "20 min"], [60, "1 hour"], [360, "6 hours"], [DAY, "1 day"], [3 * DAY, "3 days"]];

const DISRUPTED = ["Late", "Late, other aircraft", "Diverted", "Cancelled"];
const MARKERS = { hub: "M-5-5H5V5H-5Z", fuel: "M0-5 5 0 0 5-5 0Z" };
let flightMap = null;

class FlightMap {
  constructor(node, block) {
    const table = datasets[block.airports];
    this.airports = new Map(table.values("code").map((code, row) => [code, table.record(row)]));
    Object.assign(this, { node, block, minute: null, playing: false, chosen: null });
    this.canvas = svg("svg", { class: "map", role: "group", "aria-label": `Map: ${block.title}` });
    this.button = html("button", { type: "button", click: () => this.play(!this.playing) }, "Play");
    this.slider = html("input", { type: "range", "aria-label": "Time", input: () => this.show(Number(this.slider.value)) });
    this.pace = html("select", { "aria-label": "Speed" }, ...PACES.map(([value, name]) => html("option", { value }, `${name} a second`)));
    this.clock = html("output", { "aria-live": "off" });
    node.append(this.legend(), this.canvas, html("div", { class: "player" }, this.button, this.slider, this.pace, this.clock));
  }

  legend() {
    const items = [legendItem("With passengers", "#0072b2", "line"), legendItem("Empty", "#8a949e", "line")];
    if (this.block.backlog !== null) items.push(legendItem("People waiting, by area", "#e69f00", "dot"));
    const roles = new Set([...this.airports.values()].map(({ role }) => role));
    if (roles.has("hub")) items.push(legendItem("Hub", INK), legendItem("People at a hub, by area", "#009e73", "dot"));
    if (roles.has("fuel")) items.push(legendItem("Fuel stop", INK, "diamond"));
    const kinds = new Set(Array.from({ length: legs.length }, (_, row) => flightKind(legs.record(row))));
    if (DISRUPTED.some((kind) => kinds.has(kind))) items.push(legendItem("Late, diverted or cancelled", "#d55e00", "line"));
    if (shadesShown().length) items.push(legendItem("Closed", "#d55e00", "dot"));
    return html("div", { class: "legend" }, ...items);
  }

  draw() {
    const [first, last] = selection.period;
    const width = this.node.clientWidth;
    this.projection = projectionOf(this.block.bounds, width);
    const shown = selectedRows(legs).map((row) => this.flight(row)).filter((leg) => leg && isInPeriod(leg.departure, leg.arrival));
    this.flights = shown.filter((leg) => leg.hasLeft);
    this.grounded = shown.filter((leg) => !leg.hasLeft);
    this.backlog = this.backlogBySteps();
    this.moving = svg("g");
    this.canvas.setAttribute("viewBox", `0 0 ${width} ${this.projection.height}`);
    this.canvas.replaceChildren(
      svg("path", { class: "land", d: this.block.land, transform: `${this.projection.transform} scale(${this.block.land_unit_degrees})` }),
      ...this.routes(),
      this.moving,
      ...placedLabels([...this.airports.values()], this.projection, width),
      // Over many latitudes no one scale is true.
      ...(this.block.bounds[3] - this.block.bounds[1] < 25 ? scaleBar(this.projection) : []),
    );
    Object.assign(this.slider, { min: first, max: last, step: last - first > 3 * DAY ? 30 : 5 });
    this.pace.value = PACES.find(([pace]) => (last - first) / pace <= 130)?.[0] ?? PACES.at(-1)[0];
    this.show(this.minute !== null && this.minute >= first && this.minute <= last ? this.minute : this.busiestMinute());
  }

  has(leg) {
    return this.airports.has(leg.origin) && this.airports.has(leg.destination);
  }

  flight(row) {
    const leg = legs.record(row);
    if (!this.has(leg)) return null;
    const [departure, arrival] = inTheAir(row);
    const ends = { from: this.airports.get(leg.origin), to: this.airports.get(leg.destination) };
    return { ...leg, ...ends, row, departure, arrival, hasLeft: leg.departure != null, isDisrupted: DISRUPTED.includes(flightKind(leg)) };
  }

  pointOut(row) {
    this.play(false);
    this.chosen = this.flight(row);
    const middle = Math.round((this.chosen.departure + this.chosen.arrival) / 2);
    this.show(middle);
    this.node.scrollIntoView();
    this.slider.focus({ preventScroll: true });
  }

  // The map opens on a moment that shows something: many aircraft, well clear of their airports.
  busiestMinute() {
    const every = Math.ceil(this.flights.length / 200);
    const moments = this.flights.filter((_, index) => index % every === 0).map((leg) => (leg.departure + leg.arrival) / 2);
    const clear = (leg, minute) => Math.sqrt(Math.max(0, Math.min(minute - leg.departure, leg.arrival - minute)));
    const scores = moments.map((minute) => this.flights.reduce((sum, leg) => sum + clear(leg, minute) * (leg.empty ? 0.3 : 1), 0));
    const best = moments[scores.indexOf(Math.max(...scores))] ?? 0;
    return Math.min(Math.max(Math.round(best), selection.period[0]), selection.period[1]);
  }

  routes() {
    const pairs = new Map();
    for (const { from, to } of this.flights) {
      const key = JSON.stringify([from.code, to.code].sort());
      pairs.set(key, { from, to, count: (pairs.get(key)?.count ?? 0) + 1 });
    }
    const most = Math.max(...[...pairs.values()].map(({ count }) => count));
    return [...pairs.values()].map(({ from, to, count }) =>
      svg("path", { class: "route", d: routePath(this.projection, from, to), "stroke-width": 0.6 + (1.8 * count) / most }),
    );
  }

  backlogBySteps() {
    if (this.block.backlog === null) return [];
    const y = datasets[this.block.backlog].has("in_city") ? "in_city" : "waiting";
    const layer = { data: this.block.backlog, x: "time", y, by: "city", running: "run", mark: "area" };
    const series = seriesOf(layer).filter(({ name }) => this.airports.has(name));
    const atHubs = this.block.beds === null ? [] : datasets[this.block.beds].values("people");
    this.mostWaiting = Math.max(1, atHubs.reduce((most, each) => Math.max(most, each), 0), ...series.map(({ points }) => Math.max(...points.map(({ y }) => y))));
    return series;
  }

  show(minute) {
    this.minute = minute;
    this.slider.value = minute;
    const isNow = (leg) => leg.departure <= minute && minute < leg.arrival;
    const aloft = this.flights.filter(isNow);
    const marked = this.grounded.filter(isNow).map((leg) => this.mark(leg, "cancelled"));
    if (this.chosen && isNow(this.chosen)) marked.unshift(this.mark(this.chosen, "chosen"));
    this.moving.replaceChildren(...this.bubbles(), ...this.atHubs(), ...marked, ...this.dots(), ...aloft.flatMap((leg) => this.plane(leg)));
    this.clock.textContent = `${timeText(minute)} · ${aloft.length} in the air`;
    this.slider.setAttribute("aria-valuetext", this.clock.textContent);
  }

  mark(leg, look) {
    const title = svg("title", {}, `${leg.leg}: ${routeText(leg)}${leg.hasLeft ? "" : ", not flown"}`);
    return svg("path", { class: look, d: routePath(this.projection, leg.from, leg.to), click: () => showCard(leg.row) }, title);
  }

  bubble(code, people, look, text) {
    const [cx, cy] = this.projection.point(this.airports.get(code));
    const r = Math.min(22, this.node.clientWidth / 34) * Math.sqrt(people / this.mostWaiting);
    return svg("circle", { class: look, cx, cy, r }, svg("title", {}, `${placeName(code)}: ${numberText(people)} ${text}`));
  }

  // Beds are not kept by city, group or aircraft, so they are left off under a filter.
  atHubs() {
    if (this.block.beds === null || activeFilters().length) return [];
    const [codes, times, people] = ["hub", "moment", "people"].map((name) => datasets[this.block.beds].values(name));
    const held = new Map(codes.flatMap((code, row) => (times[row] <= this.minute && this.airports.has(code) ? [[code, people[row]]] : [])));
    return [...held].map(([code, count]) => this.bubble(code, count, "beds", "in beds"));
  }

  bubbles() {
    const step = Math.floor((this.minute - axis.start) / axis.step);
    return this.backlog.map(({ name, points }) => {
      const waiting = Math.max(0, points[Math.min(step, points.length - 1)].y);
      return this.bubble(name, waiting, "backlog", `waiting at the end of the ${axis.step > DAY ? "week" : axis.step < DAY ? "hour" : "day"}`);
    });
  }

  dots() {
    const [codes, from, until] = ["airport", "from", "until"].map((name) => datasets[axis.closures].values(name));
    const closed = codes.filter((_, row) => from[row] <= this.minute && this.minute < until[row]);
    return [...this.airports.values()].map((airport) => {
      const [cx, cy] = this.projection.point(airport);
      const isClosed = closed.includes(airport.code);
      const title = svg("title", {}, placeName(airport.code) + (isClosed ? ", closed" : ""));
      const look = isClosed ? "airport closed" : "airport";
      if (airport.role in MARKERS) return svg("path", { class: look, d: MARKERS[airport.role], transform: `translate(${cx} ${cy})` }, title);
      return svg("circle", { class: look, cx, cy, r: airport.role === "home" ? 4.5 : 3 }, title);
    });
  }

  plane(leg) {
    const share = (this.minute - leg.departure) / (leg.arrival - leg.departure);
    const [[x, y], [nextX, nextY]] = [share, share + 0.01].map((at) => this.projection.point(alongRoute(leg.from, leg.to, at)));
    const transform = `translate(${x} ${y}) rotate(${Math.atan2(nextY - y, nextX - x) / RADIANS})`;
    // Pressing pauses, so that the aircraft is still there when the button comes up.
    const [pointerdown, click] = [() => this.play(false), () => showCard(leg.row)];
    const look = { class: `plane ${leg.isDisrupted ? "disrupted" : leg.empty ? "empty" : ""}`, d: PLANE, transform, pointerdown, click };
    const plane = svg("path", look, svg("title", {}, `${leg.leg}: ${routeText(leg)}`));
    return leg.empty ? [plane] : [svg("path", { class: leg.isDisrupted ? "trail disrupted" : "trail", d: routePath(this.projection, leg.from, leg.to, share) }), plane];
  }

  play(playing) {
    this.playing = playing;
    this.button.textContent = playing ? "Pause" : "Play";
    cancelAnimationFrame(this.nextFrame);
    if (!playing) return;
    if (!this.hasPlayed || this.minute >= selection.period[1]) this.minute = this.flights[0]?.departure ?? selection.period[0];
    this.hasPlayed = true;
    let before = null;
    const advance = (now) => {
      const passed = (Math.min(now - (before ?? now), 200) / 1000) * Number(this.pace.value);
      before = now;
      this.show(Math.min(Math.max(this.minute + passed, selection.period[0]), selection.period[1]));
      if (this.minute >= selection.period[1]) this.play(false);
      else this.nextFrame = requestAnimationFrame(advance);
    };
    this.nextFrame = requestAnimationFrame(advance);
  }
}

function mapBlock(node, block) {
  const map = (flightMap = new FlightMap(node, block));
  map.slider.addEventListener("input", () => (map.hasPlayed = true));
  return () => map.draw();
}
