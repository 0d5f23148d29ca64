// Tables that sort, search and download. See Table in reports/page_blocks.py.

const FEW_ROWS = 5;
const MORE_ROWS = 100;
const NARROW_PIXELS = 720;

function heading(name) {
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
}

// A number is bound to the words beside it, and matches only whole: "Safari 5" is not Safari 1 with 5 aboard.
function searchTerms(text) {
  const terms = text.toLowerCase().trim().split(/,\s+|(?<=[^\d\s,])\s+(?=[^\d\s])/).filter(Boolean);
  return terms.map((term) => {
    const literal = term.replace(/[.*+?^${}()|[\]\\]/g, "\\$&").replace(/\s+/g, " ");
    return new RegExp(`${/^\d/.test(term) ? "(?<!\\d[,.:]?)" : ""}${literal}${/\d$/.test(term) ? "(?![,.]?\\d)" : ""}`);
  });
}

class DataTable {
  constructor(node, block) {
    const dataset = datasets[block.data];
    const headings = block.columns ?? Object.fromEntries([...dataset.columns.keys()].map((name) => [name, heading(name)]));
    this.columns = Object.keys(headings)
      .filter((name) => dataset.has(name) && [name, `${name}_text`].some((each) => dataset.values(each).some((value) => value !== null)))
      .map((name) => ({ ...dataset.columns.get(name), heading: headings[name] }));
    Object.assign(this, { node, block, dataset, limit: null, order: null, searchable: null });
    // By the column and not the cell, so that every card has its cells in the same places.
    for (const column of this.columns) {
      column.isWide = column.heading.length > 14 || column.values.slice(0, MORE_ROWS).some((_, row) => this.text(column, row).length > 12);
    }
    this.search = html("input", { type: "search", placeholder: "Search", "aria-label": `Search ${block.title}`, input: () => this.draw() });
    this.search.hidden = (block.split_by ? dataset.values(block.split_by).filter((cell) => cell === null) : dataset).length <= FEW_ROWS;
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
    this.pages = html("div", { class: "pages" });
    node.classList.toggle("whole", block.printed_whole);
    node.classList.toggle("paged", block.page_title !== null);
    node.append(
      html("div", { class: "tools" }, this.search, this.count, save),
      this.scroller,
      html("div", { class: "tools" }, this.more, this.sideways),
      this.pages,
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
    if (this.dataset.has(`${column.name}_text`)) return this.dataset.values(`${column.name}_text`)[row] ?? "";
    if (value === null) return "";
    if (column.type === "time") return column.unit === DAY ? dayText(value) : this.dataset.timeText(column.name, row);
    if (column.type === "flag") return value ? "Yes" : "No";
    if (column.type === "number") return this.block.shares.includes(column.name) ? shareText(value) : numberText(value);
    if (STOPS_COLUMNS.includes(column.name)) return stopsText([value].flat());
    if (PLACE_COLUMNS.includes(column.name)) return placeName(value);
    return Array.isArray(value) ? value.join(", ") : String(value);
  }

  // From the first to the last of its times. A date lasts its day.
  isInPeriod(row) {
    const columns = this.block.during.map((name) => this.dataset.columns.get(name)).filter((column) => column?.values[row] != null);
    const ends = columns.map(({ values, name }) => values[row] + (name === "date" ? DAY : 0));
    return isInPeriod(Math.min(...columns.map(({ values }) => values[row])), Math.max(...ends));
  }

  rows() {
    const { dataset, block } = this;
    let rows = selectedRows(dataset);
    if (block.split_by && selection[block.split_by] === null) rows = rows.filter((row) => dataset.values(block.split_by)[row] === null);
    if (block.during.length && isZoomed()) rows = rows.filter((row) => this.isInPeriod(row));
    const terms = searchTerms(this.search.value);
    if (terms.length) {
      const line = (_, row) => this.columns.map((column) => this.text(column, row)).join("\n").toLowerCase();
      this.searchable ??= Array.from({ length: dataset.length }, line);
      rows = rows.filter((row) => terms.every((term) => term.test(this.searchable[row])));
    }
    if (!this.order) return rows;
    const { column, sign } = this.order;
    const key = { text: (value, row) => value && this.text(column, row), time: (_, row) => dataset.instant(column.name, row) };
    const keys = column.values.map(key[column.type] ?? ((value) => value));
    const compare = column.type === "text" ? byName : (a, b) => a - b;
    const isEmpty = (row) => keys[row] === null;
    return rows.sort((a, b) => isEmpty(a) - isEmpty(b) || (isEmpty(a) ? 0 : sign * compare(keys[a], keys[b])));
  }

  cell(column, row) {
    const text = this.text(column, row);
    if (!text) return html("td", { class: `${column.type}${column.isWide ? " wide" : ""}` });
    const flight = column.name !== "leg" ? null : this.dataset === legs ? row : this.dataset.values("leg_row")[row];
    const content = flight !== null ? linkButton(text, () => showCard(flight)) : html("bdi", {}, text);
    const kind = text.length > 36 ? "long" : `${column.type}${column.isWide ? " wide" : ""}`;
    return html("td", { class: kind, "data-heading": column.heading }, content);
  }

  draw() {
    const rows = this.rows();
    const line = (row) => html("tr", {}, ...this.columns.map((column) => this.cell(column, row)));
    const isWhole = this.block.printed_whole && document.body.classList.contains("printing");
    this.pages.replaceChildren(...(isWhole && this.block.page_title ? this.paged(rows) : []));
    this.body.replaceChildren(...(isWhole && !this.block.page_title ? rows : rows.slice(0, this.limit ?? this.block.rows)).map(line));
    this.fit();
    const shown = this.body.children;
    this.more.hidden = shown.length === rows.length;
    const total = `${numberText(rows.length)} row${rows.length === 1 ? "" : "s"}`;
    this.count.textContent = `${this.more.hidden ? "" : `${shown.length} of `}${total}. ${caveat([this.dataset])}`;
  }

  // What is the same all down a page stands in its title.
  paged(rows) {
    const columns = this.columns.filter(({ name }) => !this.block.in_page_title.includes(name));
    const pages = Map.groupBy(rows, (row) => this.dataset.values(this.block.page_title)[row]);
    return [...pages].map(([title, own]) => {
      const head = html("thead", {}, html("tr", {}, ...columns.map((column) => html("th", { class: column.type }, column.heading))));
      const body = html("tbody", {}, ...own.map((row) => html("tr", {}, ...columns.map((column) => this.cell(column, row)))));
      return html("article", {}, html("h3", {}, inReadingOrder(title)), html("table", {}, head, body));
    });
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
    const { dataset, block } = this;
    const withEdges = ({ name, heading }) => {
      const edges = dataset.has(`${name}_text`) ? [[`${name}_low`, `${heading}: at least`], [`${name}_high`, `${heading}: at most`]] : [];
      return [[name, heading], ...edges.filter(([edge]) => dataset.has(edge))];
    };
    const columns = this.columns.flatMap(withEdges);
    const lines = this.rows().map((row) => columns.map(([name]) => storedValue(dataset, name, row) ?? dataset.values(`${name}_text`)[row]));
    const title = [block.title, this.search.value].join(" ").trim();
    download(this.node, title, [columns.map(([, heading]) => heading), ...lines], [dataset], block.during.length > 0);
  }
}

function tableBlock(node, block) {
  const table = new DataTable(node, block);
  return () => table.draw();
}
