// Tables that sort, search and download. See Table in reports/parts.py.

const FEW_ROWS = 5;
const MORE_ROWS = 100;

function heading(name) {
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
}

class DataTable {
  constructor(node, block) {
    const dataset = datasets[block.data];
    const headings = block.columns ?? Object.fromEntries([...dataset.columns.keys()].map((name) => [name, heading(name)]));
    this.columns = Object.keys(headings)
      .filter((name) => dataset.has(name) && dataset.values(name).some((value) => value !== null))
      .map((name) => ({ ...dataset.columns.get(name), heading: headings[name] }));
    Object.assign(this, { block, dataset, limit: block.rows, order: null, searchable: null });
    this.search = html("input", { type: "search", placeholder: "Search", "aria-label": `Search ${block.title}`, input: () => this.draw() });
    this.search.hidden = dataset.length <= FEW_ROWS;
    this.count = html("span", { class: "note", role: "status" });
    this.more = linkButton("Show more", () => this.extend());
    this.heads = this.columns.map((column) => this.head(column));
    this.body = html("tbody");
    const table = html("table", { "aria-label": block.title }, html("thead", {}, html("tr", {}, ...this.heads)), this.body);
    this.scroller = html("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": block.title }, table);
    this.sideways = html("span", { class: "sideways" }, "Scroll sideways for more columns →");
    const save = linkButton("Download", () => this.download(), `Download ${block.title}`);
    node.append(
      html("div", { class: "tools" }, this.search, this.count, save),
      this.scroller,
      html("div", { class: "tools" }, this.more, this.sideways),
    );
  }

  head(column) {
    return html("th", { scope: "col", class: column.type }, linkButton(column.heading, () => this.sortBy(column)));
  }

  sortBy(column) {
    const first = column.type === "number" ? -1 : 1;
    this.order = { column, sign: this.order?.column === column ? -this.order.sign : first };
    this.heads.forEach((head, index) => {
      if (this.columns[index] === column) head.setAttribute("aria-sort", this.order.sign > 0 ? "ascending" : "descending");
      else head.removeAttribute("aria-sort");
    });
    this.draw();
  }

  extend() {
    this.limit += MORE_ROWS;
    this.draw();
  }

  text(column, row) {
    const value = column.values[row];
    if (value === null) return "";
    if (column.type === "time") return column.unit === DAY ? dayText(value) : timeText(value);
    if (column.type === "flag") return value ? "Yes" : "No";
    if (column.type === "number") return this.block.shares.includes(column.name) ? shareText(value) : numberText(value);
    if (PLACE_COLUMNS.includes(column.name)) return placeName(value);
    return Array.isArray(value) ? value.join(", ") : String(value);
  }

  rows() {
    let rows = selectedRows(this.dataset);
    const words = this.search.value.toLowerCase().split(/\s+/).filter(Boolean);
    if (words.length) {
      const line = (_, row) => this.columns.map((column) => this.text(column, row)).join(" ").toLowerCase();
      this.searchable ??= Array.from({ length: this.dataset.length }, line);
      rows = rows.filter((row) => words.every((word) => this.searchable[row].includes(word)));
    }
    if (!this.order) return rows;
    const { column, sign } = this.order;
    const keys = column.type === "text" ? column.values.map((value, row) => value && this.text(column, row)) : column.values;
    const compare = column.type === "text" ? byName : (a, b) => a - b;
    const isEmpty = (row) => keys[row] === null;
    return rows.sort((a, b) => isEmpty(a) - isEmpty(b) || (isEmpty(a) ? 0 : sign * compare(keys[a], keys[b])));
  }

  cell(column, row) {
    const text = this.text(column, row);
    const content = this.dataset === legs && column.name === "leg" ? linkButton(text, () => showCard(row)) : html("bdi", {}, text);
    return html("td", { class: text.length > 36 ? "long" : column.type }, content);
  }

  draw() {
    const rows = this.rows();
    const shown = rows.slice(0, this.limit);
    this.body.replaceChildren(...shown.map((row) => html("tr", {}, ...this.columns.map((column) => this.cell(column, row)))));
    this.more.hidden = shown.length === rows.length;
    this.sideways.hidden = this.scroller.scrollWidth <= this.scroller.clientWidth + 1;
    const total = `${numberText(rows.length)} row${rows.length === 1 ? "" : "s"}`;
    this.count.textContent = `${this.more.hidden ? "" : `${shown.length} of `}${total}. ${caveat([this.dataset])}`;
  }

  download() {
    const lines = this.rows().map((row) => this.columns.map((column) => storedValue(column, row)));
    download(this.block.title, [this.columns.map((column) => column.name), ...lines]);
  }
}

function tableBlock(node, block) {
  const table = new DataTable(node, block);
  return () => table.draw();
}
