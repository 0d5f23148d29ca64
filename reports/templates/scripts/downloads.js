// CSV by the rules of `homebound export`: ISO 8601 times, and no text that a spreadsheet would take for a formula.

function csvCell(value) {
  if (value === null || value === undefined) return "";
  if (typeof value === "number" || typeof value === "boolean") return String(value);
  const text = Array.isArray(value) ? value.join(" ") : String(value);
  const guarded = /^[=+\-@\t\r]/.test(text) ? `'${text}` : text;
  return /[",;\t\n\r]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

function storedValue(column, row) {
  const value = column.values[row];
  if (value === null) return null;
  if (column.type === "flag") return Boolean(value);
  if (column.type !== "time") return value;
  const offset = Array.isArray(column.offset) ? column.offset[row] : column.offset;
  if (offset === undefined) return isoTime(value).slice(0, column.unit === DAY ? 10 : 19);
  return `${isoTime(value)}${offset < 0 ? "-" : "+"}${isoTime(Math.abs(offset)).slice(11, 16)}`;
}

function download(title, rows) {
  const text = rows.map((cells) => `${cells.map(csvCell).join(",")}\n`).join("");
  // Without the byte order mark, Excel garbles Arabic and Chinese.
  const address = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv;charset=utf-8" }));
  const name = [title, ...activeFilters().map((filter) => selection[filter])].join(" ").toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-");
  html("a", { href: address, download: `${name}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60000);
}
