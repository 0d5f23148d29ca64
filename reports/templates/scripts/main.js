// Drawing the blocks one at a time, nearest first, so that the page answers while it fills.

const BUILDERS = { chart: chartBlock, timeline: timelineBlock, map: mapBlock, table: tableBlock };

const blocks = report.blocks.flatMap((section, number) =>
  section.flatMap((block, index) => {
    const node = document.getElementById(`block-${number + 1}-${index + 1}`);
    const isTimed = block.type === "chart" ? block.x === "time" : block.type !== "table" || block.during.length > 0;
    node.classList.toggle("unzoomed", !isTimed && block.type in BUILDERS);
    return BUILDERS[block.type] ? [{ node, isTimed, draw: BUILDERS[block.type](node, block) }] : [];
  }),
);
const stale = new Set();
let nextDrawing = null;

function distanceFromView({ node }) {
  const { top, bottom } = node.getBoundingClientRect();
  return Math.max(0, top - innerHeight, -bottom);
}

function drawNext() {
  const block = [...stale].reduce((best, each) => (distanceFromView(each) < distanceFromView(best) ? each : best));
  stale.delete(block);
  nextDrawing = stale.size ? setTimeout(drawNext) : null;
  block.draw();
  document.body.dataset.state = stale.size ? "drawing" : "ready";
}

function redraw(some) {
  for (const block of some) stale.add(block);
  document.body.dataset.state = stale.size ? "drawing" : "ready";
  if (stale.size) nextDrawing ??= setTimeout(drawNext);
}

function drawForPaper(isPrinting) {
  document.body.classList.toggle("printing", isPrinting);
  for (const block of blocks.filter(({ node }) => !node.closest(".unprinted"))) block.draw();
}

document.addEventListener("selection", ({ detail }) => {
  const onlyZoomed = Object.keys(detail).every((key) => key === "period");
  redraw(blocks.filter((block) => block.isTimed || !onlyZoomed));
});
let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== drawnWidth) redraw(blocks);
  drawnWidth = innerWidth;
});
addEventListener("beforeprint", () => {
  document.querySelector(".warnings")?.setAttribute("open", "");
  drawForPaper(true);
});
addEventListener("afterprint", () => drawForPaper(false));

addControls(axis !== null && blocks.some((block) => block.isTimed));
readAddress();
