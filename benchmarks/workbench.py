"""A new user's way from crisis-cell's workbook alone to a compared what-if, and how fast pages answer meanwhile.

python -m benchmarks.workbench [FOLDER FOR SCREENSHOTS]
"""

import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.report import launched
from homebound.scenarios.bundled_examples import example_folders

SETTINGS = {
    "name": "Crisis cell",
    "start": "2020-05-04",
    "days": "42",
    "home": "AMM, AQJ",
    "timezone": "Asia/Amman",
    "groups": "Medical = 10\nStranded = 5\nOther = 2",
    "quarantine.people_per_room": "2",
}
# Each sheet's table, the headings that are not ours, and how it is read.
SHEETS = {
    "Form responses": (
        "registry",
        {
            "id": "Ref",
            "registered": "Timestamp",
            "city": "Where are you now?",
            "reason": "Why must you travel?",
            "site": "Hotel",
            "party_size": "Family size",
            "landed": "Arrived on",
            "cancelled": "Withdrew on",
        },
        {},
    ),
    "Consulate counts": ("demand", {"city": "Post", "date": "As of"}, {"cumulative": "true"}),
    "Aircraft": ("fleet", {"aircraft": "Tail"}, {"where": "Available? = yes"}),
    "Hotels": ("sites", {"site": "Hotel", "date": "From", "other_use": "Held for others"}, {}),
    "Daily count": ("observed", {"site": "Hotel", "rooms_used": "Rooms occupied"}, {}),
}
PLACES = {
    "cairo": "CAI",
    "Dubai": "DXB",
    "London": "LHR",
    "Delhi": "DEL",
    "GOA": "GOI",
    "Khartoum": "KRT",
    "القاهرة": "CAI",
}
REASONS = {
    "Medical treatment": "Medical",
    "Pregnancy": "Medical",
    "Visa expired": "Stranded",
    "Lost job": "Stranded",
    "Studies ended": "Other",
    "(empty)": "Other",
}


@contextmanager
def served(folder: Path) -> Iterator[tuple[str, subprocess.Popen]]:
    """The address of a workbench of its own, and its process."""
    command = [sys.executable, "-m", "homebound", "serve", str(folder), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().split()[-1], server
        finally:
            server.terminate()


class User:
    """Counts each click, choice and field."""

    def __init__(self, page, pictures: Path | None) -> None:
        self.page, self.pictures, self.actions = page, pictures, 0

    def press(self, name: str, within=None) -> None:
        self.actions += 1
        place = within or self.page
        with self.page.expect_navigation():
            place.get_by_role("button", name=name, exact=True).or_(
                place.get_by_role("link", name=name, exact=True)
            ).first.click()

    def give(self, field, value: str) -> None:
        self.actions += 1
        field.select_option(value) if field.evaluate("each => each.tagName") == "SELECT" else field.fill(
            value
        )

    def look(self, name: str, *, whole: bool = True) -> None:
        if self.pictures:
            self.page.screenshot(path=self.pictures / f"{name}.png", full_page=whole)


def prepare(user: User) -> None:
    page = user.page
    user.look("home")
    page.set_input_files("#upload", example_folders()["crisis-cell"] / "workbook.xlsx")
    user.actions += 1
    user.press("Start from these files")
    user.look("dropped")
    user.press("Settings")
    for key, value in SETTINGS.items():
        user.give(page.get_by_label(key, exact=True), value)
    page.get_by_text("General").click()
    user.give(page.get_by_label("synthetic", exact=True), "true")
    user.look("settings")
    user.press("Save")
    for sheet, (table, columns, keys) in SHEETS.items():
        row = page.locator("#unread form", has_text=f'"{sheet}"')
        user.give(row.locator("select"), table)
        user.press("Match headings", row)
        for column, heading in columns.items():
            user.give(page.locator(f"#column-{column}"), heading)
        for key, value in keys.items():
            user.give(page.get_by_label(key, exact=True), value)
        user.look(f"headings-{table}")
        user.press("Save")
    user.look("errors")
    user.press("Confirm places")
    for place, code in PLACES.items():
        listed = page.get_by_label(place, exact=True)
        is_offered = listed.locator(f"option[value={code}]").count()
        user.give(listed if is_offered else page.get_by_label(f"Another code for {place}"), code)
    for reason, group in REASONS.items():
        user.give(page.get_by_label(reason, exact=True), group)
    user.look("places")
    user.press("Save")
    user.look("ready")


def answer_times(addresses: list[str], running: str) -> list[float]:
    """In milliseconds, for as long as the job's page can stop it."""
    times = []
    while b">Stop<" in urllib.request.urlopen(running).read() and len(times) < 5000:
        for address in addresses:
            began = time.perf_counter()
            urllib.request.urlopen(address).read()
            times.append(1000 * (time.perf_counter() - began))
        time.sleep(0.5)
    return times


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, served(Path(folder)) as (address, _), launched() as browser:
        page = browser.new_page(viewport={"width": 1024, "height": 768})
        user, began = User(page, Path(sys.argv[1]) if sys.argv[1:] else None), time.perf_counter()
        page.goto(address)
        prepare(user)
        print(f"Ready to run after {user.actions} actions and {time.perf_counter() - began:.0f} s")
        scenario = page.url
        user.give(page.get_by_role("form", name="Run").get_by_label("real state"), "2020-05-11 06:00")
        user.press("Run")
        user.look("running")
        pages = [address, scenario, f"{scenario}/settings", f"{scenario}/rows?table=fleet", page.url]
        times = answer_times(pages, page.url)
        page.wait_for_selector("#what-if")
        user.look("run")
        print(f"A report after {time.perf_counter() - began:.0f} s: {page.inner_text('.lead')}")
        user.press(page.locator("#what-if button").first.get_attribute("aria-label"))
        page.wait_for_selector("#sides", timeout=600_000)
        user.look("what-if", whole=False)
        print(f"A compared what-if after {user.actions} actions and {time.perf_counter() - began:.0f} s")
        print(
            f"{len(times)} pages during the run: median {statistics.median(times):.0f} ms, slowest {max(times):.0f} ms"
        )


if __name__ == "__main__":
    main()
