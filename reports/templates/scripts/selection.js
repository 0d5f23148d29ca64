// What the reader has chosen, and which rows that leaves.

const FILTER_COLUMNS = {
  city: ["city", "origin", "destination"],
  group: ["group", "groups"],
  aircraft: ["aircraft", "scheduled_aircraft", "new_aircraft"],
};
const selection = { city: null, group: null, aircraft: null, period: axis ? [axis.start, axis.end] : null };

function activeFilters() {
  return Object.keys(FILTER_COLUMNS).filter((filter) => selection[filter] !== null);
}

function filterName(filter) {
  return filter === "city" ? report.cityLabel.toLowerCase() : filter;
}

function filterColumns(dataset, filter) {
  return FILTER_COLUMNS[filter].filter((name) => dataset.has(name));
}

function selectedRows(dataset) {
  let rows = Array.from({ length: dataset.length }, (_, row) => row);
  for (const filter of activeFilters()) {
    const columns = filterColumns(dataset, filter).map((name) => dataset.values(name));
    const matches = (cell) => (Array.isArray(cell) ? cell.includes(selection[filter]) : cell === selection[filter]);
    if (columns.length) rows = rows.filter((row) => columns.some((values) => matches(values[row])));
  }
  return rows;
}

// A block that a filter cannot act on must not pass for the selection.
function caveat(used) {
  const idle = activeFilters().filter((filter) => !used.some((dataset) => filterColumns(dataset, filter).length));
  return idle.length ? `Not filtered by ${idle.map(filterName).join(" or ")}.` : "";
}

function select(changes) {
  Object.assign(selection, changes);
  document.dispatchEvent(new CustomEvent("selection", { detail: changes }));
}
