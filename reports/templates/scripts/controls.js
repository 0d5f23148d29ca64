// The filters, and the choice of period.

function labelled(text, control) {
  return html("label", {}, text, control);
}

function filterControl(filter, names) {
  const shown = filter === "city" ? placeName : String;
  const options = names.map((name, index) => html("option", { value: index }, shown(name)));
  const change = () => select({ [filter]: control.value === "" ? null : names[control.value] });
  const control = html("select", { name: filter, change }, html("option", { value: "" }, "All"), ...options);
  document.addEventListener("selection", () => {
    control.value = selection[filter] === null ? "" : names.indexOf(selection[filter]);
    control.classList.toggle("set", selection[filter] !== null);
  });
  const name = filterName(filter);
  return labelled(name[0].toUpperCase() + name.slice(1), control);
}

function periodControl() {
  const periods = [["All", axis.start, axis.end], ...axis.periods];
  const options = periods.map(([name], index) => html("option", { value: index }, name));
  const change = () => select({ period: periods[control.value].slice(1) });
  const control = html("select", { name: "period", change }, ...options, html("option", { value: -1, hidden: "" }, "As dragged"));
  document.addEventListener("selection", () => {
    const isShown = ([, first, last]) => first === selection.period[0] && last === selection.period[1];
    if (!isShown(periods[control.value] ?? [])) control.value = periods.findIndex(isShown);
    control.classList.toggle("set", control.value !== "0");
    document.body.classList.toggle("zoomed", control.value !== "0");
  });
  return labelled("Zoom to", control);
}

function describeSelection() {
  const chosen = activeFilters().map((filter) => `${filterName(filter)} ${filter === "city" ? placeName(selection.city) : selection[filter]}`);
  const text = `The charts and tables show only ${chosen.join(", ")}, unless they say otherwise. The sentences are about the whole run.`;
  document.getElementById("showing").textContent = chosen.length ? inReadingOrder(text) : "";
}

function addControls(hasTime) {
  const filters = Object.entries(report.filters).filter(([, names]) => names.length);
  const controls = filters.map(([filter, names]) => filterControl(filter, names));
  if (hasTime) controls.push(periodControl());
  if (!controls.length) return;
  const click = () => select({ city: null, group: null, aircraft: null, period: axis && [axis.start, axis.end] });
  document.getElementById("filters").append(...controls, html("button", { type: "button", click }, "Reset"));
  document.addEventListener("selection", describeSelection);
}
