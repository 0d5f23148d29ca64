// The page's data, as as_json in reports/page_blocks.py wrote it.

const report = JSON.parse(document.getElementById("report-data").textContent);
const places = new Map(report.places);
const PLACE_COLUMNS = ["city", "airport", "origin", "destination", "bound_for"];
const STOPS_COLUMNS = ["stops", "new_stops"];

function decoded(column) {
  const { type, levels, codes, first, unit } = column;
  if (type === "text") return codes ? codes.map((code) => levels[code] ?? null) : levels;
  if (type === "time") return column.values.map((value) => (value === null ? null : first + unit * value));
  return column.values;
}

class Dataset {
  constructor({ length, columns }) {
    this.length = length;
    this.columns = new Map(columns.map((column) => [column.name, { ...column, values: decoded(column) }]));
  }

  has(name) {
    return this.columns.has(name);
  }

  values(name) {
    return this.columns.get(name)?.values ?? (this.blanks ??= new Array(this.length).fill(null));
  }

  // Minutes ahead of UTC, or undefined for a time that has no zone.
  offset(name, row) {
    const offset = this.columns.get(name)?.offset;
    return Array.isArray(offset) ? offset[row] : offset;
  }

  // A time that runs on when the clocks change.
  instant(name, row) {
    const value = this.values(name)[row];
    return value === null ? null : value - (this.offset(name, row) ?? 0);
  }

  // An hour comes twice when the clocks go back, so around a change a time has its offset.
  timeText(name, row) {
    const [value, offset] = [this.values(name)[row], this.offset(name, row)];
    const isNearChange = offset != null && axis?.clockChanges.some((midnight) => Math.abs(value - midnight) <= DAY);
    return timeText(value) + (isNearChange ? ` (UTC${offsetText(offset)})` : "");
  }

  record(row) {
    const record = {};
    for (const column of this.columns.values()) record[column.name] = column.values[row];
    return record;
  }
}

const datasets = report.datasets.map((dataset) => new Dataset(dataset));
const legs = report.flights ? datasets[report.flights.legs] : null;
const axis = report.axis;

function placeName(code) {
  return places.get(code) ?? code;
}

function stopsText(stops) {
  return stops.map(placeName).join(" → ");
}

// When a leg is in the air, on the wall clock as it stood at take-off.
function inTheAir(row, asScheduled = false) {
  const names = (prefix) => [`${prefix}departure`, `${prefix}arrival`];
  const [due, real] = [names("scheduled_"), names("")];
  const hasLeft = !asScheduled && legs.values("departure")[row] !== null;
  const from = legs.values(hasLeft ? real[0] : due[0])[row];
  const [start, end] = hasLeft && legs.values("arrival")[row] !== null ? real : due;
  return [from, from + legs.instant(end, row) - legs.instant(start, row)];
}
