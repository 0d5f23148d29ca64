// Text on a report's page that lies over other text, or beyond the edge of its chart or of the screen.
() => {
  const faults = [];
  const titleOf = (node) => node.closest(".block")?.querySelector("h3").textContent ?? "The opening";
  const isOutside = (box, frame) =>
    box.left < frame.left - 1 || box.right > frame.right + 1 || box.top < frame.top - 2 || box.bottom > frame.bottom + 2;
  // A line's box is taller than its letters.
  const meet = (a, b) =>
    Math.min(a.right, b.right) - Math.max(a.left, b.left) > 0.5 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 4;

  for (const figure of document.querySelectorAll(".js-plotly-plot:not([hidden]), .map")) {
    const frame = figure.getBoundingClientRect();
    const labels = [...figure.querySelectorAll("text")]
      .map((node) => ({ text: node.textContent, box: node.getBoundingClientRect() }))
      .filter(({ text, box }) => text && box.width);
    labels.forEach(({ text, box }, index) => {
      if (isOutside(box, frame)) faults.push(`${titleOf(figure)}: "${text}" is cut off`);
      for (const other of labels.slice(index + 1)) {
        if (meet(box, other.box)) faults.push(`${titleOf(figure)}: "${text}" lies over "${other.text}"`);
      }
    });
  }
  for (const node of document.querySelectorAll("h1, h2, h3, p, dt, dd, li, pre, .legend > *, .tools > *, .player > *")) {
    const isTooWide = node.getBoundingClientRect().right > innerWidth || node.scrollWidth > node.clientWidth + 1;
    if (node.clientWidth && isTooWide) faults.push(`${titleOf(node)}: "${node.textContent.slice(0, 40)}" is too wide`);
  }
  for (const table of document.querySelectorAll(".scroll")) {
    if (innerWidth < 720 && table.scrollWidth > table.clientWidth + 1) faults.push(`${titleOf(table)}: the table is cut off`);
  }
  if (document.documentElement.scrollWidth > innerWidth) faults.push("The page scrolls sideways");
  return faults;
}
