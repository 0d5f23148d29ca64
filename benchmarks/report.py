"""A report's size, the time to write it, and the time until it is usable in Chromium.

    python -m benchmarks.report SCENARIO_OR_RUN_FOLDER ... [--repeats 3]
    python -m benchmarks.report demo --screenshot docs/report.png

The baseline is a page with plotly.js and one line of two points: the least that any Plotly report takes.
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

# Chromium would otherwise call home as it starts.
QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
# A new process each time, so that the report's own imports count. A run has loaded pandas by then.
WRITE = """
import sys, time, pathlib
from homebound.sim.results.folder import read
run = read(pathlib.Path(sys.argv[1]))
began = time.process_time()
from homebound.reports.page import write_report
write_report(run, pathlib.Path(sys.argv[2]))
print(time.process_time() - began)
"""
# Notes when the first chart is drawn and when the last is, in seconds from the start of loading.
WATCH = """
window.marks = {};
new MutationObserver(() => {
  if (document.querySelector(".main-svg")) marks.first ??= performance.now() / 1000;
  if (document.body?.dataset.state === "ready") marks.all ??= performance.now() / 1000;
}).observe(document, { subtree: true, attributes: true, attributeFilter: ["data-state"] });
"""
BASELINE = """<!doctype html><meta charset="utf-8"><body><div id="plot"></div><script>%s</script>
<script>Plotly.newPlot("plot", [{ y: [1, 2] }]); document.body.dataset.state = "ready";</script>"""


def chromium() -> str | None:
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def launched() -> Iterator:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium(), args=QUIET)


def opened(browser, path: Path, height: int = 800):
    """The page once it is drawn, and its main thread's CPU time soon after the first chart and after the last."""
    page = browser.new_page(viewport={"width": 1280, "height": height})
    page.set_default_timeout(300_000)
    page.add_init_script(WATCH)
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})
    page.goto(path.as_uri())
    cpu_seconds = []
    for mark in ("first", "all"):
        page.wait_for_function(f"marks.{mark}", polling=10)
        metrics = session.send("Performance.getMetrics")["metrics"]
        cpu_seconds += [each["value"] for each in metrics if each["name"] == "TaskDuration"]
    return page, cpu_seconds


def load_seconds(browser, path: Path, repeats: int) -> list[float]:
    """Medians, to the first chart and to the last: by the clock, and then in CPU time."""
    samples = []
    for _ in range(repeats):
        page, cpu_seconds = opened(browser, path)
        samples.append([*page.evaluate("[marks.first, marks.all]"), *cpu_seconds])
        page.close()
    return [statistics.median(column) for column in zip(*samples, strict=True)]


def write_seconds(run: Path, path: Path) -> float:
    return float(
        subprocess.run([sys.executable, "-c", WRITE, run, path], capture_output=True, check=True).stdout
    )


def stored(source: str, scratch: Path) -> Path:
    import homebound

    if (Path(source) / "run.json").exists():
        return Path(source)
    return homebound.run(source, out=scratch / "run", force=True).folder


def measure(browser, sources: list[str], repeats: int, scratch: Path) -> None:
    from plotly.offline import get_plotlyjs

    path = scratch / "page.html"
    path.write_text(BASELINE % get_plotlyjs(), encoding="utf-8")
    print("| Page | Size | Writing, CPU | First chart | All charts | First chart, CPU | All charts, CPU |")
    print("|---" * 7 + "|")
    for source in [None, *sources]:
        name, writing = "Baseline", ""
        if source is not None:
            name, run = f"`{Path(source).name}`", stored(source, scratch)
            writing = f"{statistics.median(write_seconds(run, path) for _ in range(repeats)):.1f} s"
        times = " | ".join(f"{seconds:.1f} s" for seconds in load_seconds(browser, path, repeats))
        print(f"| {name} | {path.stat().st_size / 1e6:.1f} MB | {writing} | {times} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sources", nargs="+")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument(
        "--screenshot", type=Path, help="instead, save the top of the first one's report here"
    )
    options = parser.parse_args()
    if chromium() is None:
        parser.error("there is no chromium on PATH")
    with tempfile.TemporaryDirectory() as name, launched() as browser:
        scratch = Path(name)
        if options.screenshot is None:
            return measure(browser, options.sources, options.repeats, scratch)
        write_seconds(stored(options.sources[0], scratch), scratch / "page.html")
        page, _ = opened(browser, scratch / "page.html", height=2000)
        chart = page.locator("#block-1-2").bounding_box()
        clip = {"x": 0, "y": 0, "width": 1280, "height": chart["y"] + chart["height"]}
        page.screenshot(path=options.screenshot, clip=clip)


if __name__ == "__main__":
    main()
