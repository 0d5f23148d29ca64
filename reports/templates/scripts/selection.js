// What the reader has chosen, and which rows that leaves.

const FILTER_COLUMNS = {
  city: ["city", "origin", "destination", "bound_for", ...STOPS_COLUMNS],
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

function appliedFilters(used) {
  return activeFilters().filter((filter) => used.some((dataset) => filterColumns(dataset, filter).length));
}

// A block that a filter cannot act on must not pass for the selection.
function caveat(used) {
  const idle = activeFilters().filter((filter) => !appliedFilters(used).includes(filter));
  return idle.length ? `Not filtered by ${idle.map(filterName).join(" or ")}.` : "";
}

function isZoomed() {
  return axis !== null && (selection.period[0] !== axis.start || selection.period[1] !== axis.end);
}

// An instant is in the period that it opens, and a stretch of time in each that it overlaps.
function isInPeriod(from, until) {
  const [first, last] = selection.period;
  return !isZoomed() || (from < last && (from >= first || until > first));
}

function select(changes) {
  Object.assign(selection, changes);
  document.dispatchEvent(new CustomEvent("selection", { detail: changes }));
}

// The address holds the selection, so that it survives a reload and can be sent on.

function writeAddress() {
  const chosen = activeFilters().map((filter) => [filter, selection[filter]]);
  const period = isZoomed() ? ["from", "until"].map((name, edge) => [name, isoTime(selection.period[edge]).slice(0, 16)]) : [];
  const text = String(new URLSearchParams([...chosen, ...period]));
  if (text || location.hash.includes("=")) history.replaceState(null, "", `#${text}`);
}

function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  const known = (filter) => report.filters[filter]?.find((name) => name === given.get(filter)) ?? null;
  const [first, last] = ["from", "until"].map((name) => Date.parse(`${given.get(name)}Z`) / 60000);
  const period = axis && (first < last ? [first, last] : [axis.start, axis.end]);
  select({ ...Object.fromEntries(Object.keys(FILTER_COLUMNS).map((filter) => [filter, known(filter)])), period });
}

document.addEventListener("selection", writeAddress);
// A link to a section must not take the selection's place.
addEventListener("hashchange", () => (location.hash.includes("=") ? readAddress() : writeAddress()));
