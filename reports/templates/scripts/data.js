// The page's data, as as_json in reports/page_blocks.py wrote it.

const report = JSON.parse(document.getElementById("report-data").textContent);
const places = new Map(report.places);
const PLACE_COLUMNS = ["city", "airport"];
// A table has no room for these airports' names, and shows their codes.
const CODE_COLUMNS = ["origin", "destination", "diverted_to"];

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
    return this.columns.get(name)?.values ?? new Array(this.length).fill(null);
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
