// Tables that sort, search and download. See Table in reports/page_blocks.py.

const FEW_ROWS = 5;
const MORE_ROWS = 100;
const NARROW_PIXELS = 720;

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
    Object.assign(this, { block, dataset, limit: null, order: null, searchable: null });
    // By the column and not the cell, so that every card has its cells in the same places.
    for (const column of this.columns) {
      column.isWide = column.heading.length > 14 || column.values.slice(0, MORE_ROWS).some((_, row) => this.text(column, row).length > 12);
    }
    this.search = html("input", { type: "search", placeholder: "Search", "aria-label": `Search ${block.title}`, input: () => this.draw() });
    this.search.hidden = dataset.length <= FEW_ROWS;
    this.count = html("span", { class: "note", role: "status" });
    this.more = linkButton("Show more", () => this.extend());
    this.heads = this.columns.map((column) => this.head(column));
    this.body = html("tbody");
    const table = html("table", { "aria-label": block.title }, html("thead", {}, html("tr", {}, ...this.heads)), this.body);
    this.scroller = html("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": block.title }, table);
    this.scroller.addEventListener("scroll", () => this.fadeEdges());
    node.addEventListener("toggle", () => this.draw());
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
    this.limit = this.body.children.length + MORE_ROWS;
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

  fullName(column, row) {
    return CODE_COLUMNS.includes(column.name) ? places.get(column.values[row]) : undefined;
  }

  rows() {
    let rows = selectedRows(this.dataset);
    const words = this.search.value.toLowerCase().split(/\s+/).filter(Boolean);
    if (words.length) {
      const texts = (row) => this.columns.map((column) => this.fullName(column, row) ?? this.text(column, row));
      const line = (_, row) => texts(row).join(" ").toLowerCase();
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
    if (!text) return html("td", { class: column.isWide ? "wide" : null });
    const content = this.dataset === legs && column.name === "leg" ? linkButton(text, () => showCard(row)) : html("bdi", {}, text);
    const kind = text.length > 36 ? "long" : `${column.type}${column.isWide ? " wide" : ""}`;
    return html("td", { class: kind, "data-heading": column.heading, title: this.fullName(column, row) }, content);
  }

  draw() {
    const rows = this.rows();
    const line = (row) => html("tr", {}, ...this.columns.map((column) => this.cell(column, row)));
    this.body.replaceChildren(...rows.slice(0, this.limit ?? this.block.rows).map(line));
    this.fit();
    const shown = this.body.children;
    this.more.hidden = shown.length === rows.length;
    const total = `${numberText(rows.length)} row${rows.length === 1 ? "" : "s"}`;
    this.count.textContent = `${this.more.hidden ? "" : `${shown.length} of `}${total}. ${caveat([this.dataset])}`;
  }

  // A number that the edge cuts short reads as another number. So on a phone or on paper, a wide row becomes a card.
  fit() {
    const isTooWide = () => this.scroller.scrollWidth > this.scroller.clientWidth + 1;
    this.scroller.classList.remove("cards", "wrapping");
    if (isTooWide() && this.scroller.clientWidth < NARROW_PIXELS) {
      this.scroller.classList.add("cards");
      const isFirstLook = this.limit === null && !document.body.classList.contains("printing");
      if (isFirstLook) this.body.replaceChildren(...[...this.body.children].slice(0, Math.max(FEW_ROWS, this.block.rows / 4)));
    }
    if (isTooWide()) this.scroller.classList.add("wrapping");
    this.sideways.hidden = !isTooWide();
    this.fadeEdges();
  }

  fadeEdges() {
    const { scrollLeft, scrollWidth, clientWidth, classList } = this.scroller;
    classList.toggle("more-left", scrollLeft > 1);
    classList.toggle("more-right", scrollLeft + clientWidth < scrollWidth - 1);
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
