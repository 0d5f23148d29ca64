// From a chart's layer and the rows that pass the filters to series of points. See ChartLayer in reports/page_blocks.py.

const IN_TURN = report.colours;

function seriesOf(layer) {
  if (layer.only_when_filtered && !activeFilters().length) return [];
  const dataset = datasets[layer.data];
  const names = layer.by ? dataset.columns.get(layer.by).levels : [layer.name];
  const members = new Map(names.map((name) => [name, []]));
  const keys = layer.by && dataset.values(layer.by);
  for (const row of selectedRows(dataset)) members.get(keys ? keys[row] : layer.name)?.push(row);
  const all = names.map((name, index) => ({
    name: String(name),
    layer,
    colour: colourOf(layer, name, index),
    dashed: layer.dashed || (!layer.colour && layer.mark !== "bar" && isSecondRound(index)),
    points: pointsOf(layer, dataset, members.get(name)),
  }));
  return all.filter(({ points }) => points.some(({ y }) => (["bar", "area"].includes(layer.mark) ? y : y !== null)));
}

function colourOf({ colour, mark }, name, index) {
  if (typeof colour === "string") return colour;
  if (colour && Object.hasOwn(colour, name)) return colour[name];
  return IN_TURN[index % IN_TURN.length] + (mark === "bar" && isSecondRound(index) ? "66" : "");
}

// Past the last colour, lines are dashed and bars are pale.
function isSecondRound(index) {
  return Math.floor(index / IN_TURN.length) % 2 === 1;
}

function pointsOf(layer, dataset, rows) {
  const [x, y, high, over, text] = [layer.x, layer.y, layer.y_high, layer.over, layer.text].map((name) =>
    dataset.values(name),
  );
  const each = rows.map((row) => ({ x: x[row], y: y[row], high: high[row], over: over[row], text: text[row] }));
  if (layer.reduce === "none" || !each.length) return each;
  const joined = joinedByX(each, layer.reduce === "max" ? Math.max : (a, b) => a + b);
  if (layer.running) return runningTotals(layer, joined);
  const points = [...joined.values()];
  if (dataset.columns.get(layer.x).type !== "text") points.sort((a, b) => a.x - b.x);
  return layer.over ? points.map((point) => ({ ...point, y: point.over ? point.y / point.over : null })) : points;
}

function joinedByX(points, join) {
  const joined = new Map();
  for (const point of points) {
    const known = joined.get(point.x);
    if (known) Object.assign(known, { y: join(known.y, point.y), over: known.over + point.over });
    else if (point.x !== null) joined.set(point.x, point);
  }
  return joined;
}

function runningTotals(layer, joined) {
  const whole = layer.over ? [...joined.values()].reduce((sum, point) => sum + point.over, 0) : 1;
  const points = [];
  let total = 0;
  for (let x = axis.start; whole && x < (layer.running === "run" ? axis.runEnd : axis.end); x += axis.step) {
    total += joined.get(x)?.y ?? 0;
    // Shares of a room leave crumbs behind.
    points.push({ x, y: (layer.over ? total : Math.round(total * 10) / 10) / whole, high: null, text: null });
  }
  return points;
}
