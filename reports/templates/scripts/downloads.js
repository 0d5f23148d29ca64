// CSV by the rules of `homebound export`: ISO 8601 times, and no text that a spreadsheet would take for a formula.

function csvCell(value) {
  if (value === null || value === undefined) return "";
  if (typeof value === "number" || typeof value === "boolean") return String(value);
  const text = Array.isArray(value) ? value.join(" ") : String(value);
  const guarded = /^[=+\-@\t\r]/.test(text) ? `'${text}` : text;
  return /[",;\t\n\r]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

function storedValue(dataset, name, row) {
  const column = dataset.columns.get(name);
  const value = column.values[row];
  if (value === null) return null;
  if (column.type === "flag") return Boolean(value);
  if (STOPS_COLUMNS.includes(name)) return [value].flat().join(" > ");
  if (column.type !== "time") return value;
  const offset = dataset.offset(name, row);
  return offset === undefined ? isoTime(value).slice(0, column.unit === DAY ? 10 : 19) : isoTime(value) + offsetText(offset);
}

// The name holds only the filters, and the zoom, that acted on the rows.
function download(node, title, rows, used, followsZoom) {
  const text = rows.map((cells) => `${cells.map(csvCell).join(",")}\n`).join("");
  // Without the byte order mark, Excel garbles Arabic and Chinese.
  const address = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv;charset=utf-8" }));
  const edge = (minute) => isoTime(minute).slice(0, selection.period.every((each) => each % DAY === 0) ? 10 : 16);
  const words = [
    ...(node.closest(".forecast") ? ["forecast"] : []),
    title,
    ...appliedFilters(used).map((filter) => selection[filter]),
    ...(followsZoom && isZoomed() ? [edge(selection.period[0]), "to", edge(selection.period[1] - 1)] : []),
  ];
  const name = words.join(" ").toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-");
  html("a", { href: address, download: `${name}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60000);
}
