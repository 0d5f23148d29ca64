"""The workbench as it is used: in Chromium at 1,024 pixels, against the real server."""

import shlex
import time
import zipfile
from contextlib import chdir

import psutil
import pytest
from typer.testing import CliRunner

import homebound
from benchmarks.workbench import User, served
from homebound._cli.main import app
from homebound.scenarios.load import load
from homebound.sim.results.folder import read
from tests.scenarios.test_one_workbook import workbook
from tests.sim.builders import TOML, write

MARKUP = '"><img src=x>'
SMALL = TOML.replace("days = 10", "days = 5") + "[planning]\nbudget = 20\n"
CAPS = "airport,people,per\nHOME,40,day"


@pytest.fixture
def user(browser, address):
    """The test fails if a page overflows, has a field with no label, runs users' markup, or asks another host."""
    page, trouble = browser.new_page(viewport={"width": 1024, "height": 768}), []
    page.set_default_timeout(240_000)  # a first run compiles the planner
    page.on(
        "request", lambda request: request.url.startswith("http://127.0.0.1:") or trouble.append(request.url)
    )
    page.on("pageerror", lambda error: trouble.append(error.stack))
    page.on(
        "console",
        lambda message: (
            message.type != "error" or "status of 4" in message.text or trouble.append(message.text)
        ),
    )
    page.add_init_script("""addEventListener("load", () => {
        if (document.documentElement.scrollWidth > innerWidth) console.error(`too wide: ${location}`);
        if (document.querySelector("img")) console.error(`markup: ${location}`);
        for (const field of document.querySelectorAll("form :is(input:not([type=hidden]), select, textarea)"))
            if (!field.labels.length && !field.ariaLabel) console.error(`no label: ${field.name}`);
    })""")
    page.goto(address)
    yield User(page, None)
    page.close()
    assert trouble == []


def drop(user, *paths):
    user.page.set_input_files("#upload", paths)
    with user.page.expect_navigation():
        user.page.locator(".drop button").click()


def start_small(user, folder, toml=SMALL):
    drop(user, *write(folder, toml, caps=CAPS).iterdir())


def text(user, selector="main"):
    return user.page.inner_text(selector)


def fill(user, within=None, **fields):
    for name, value in fields.items():
        user.give((within or user.page).locator(f'[name="{name}"]'), value)


def ask(user, button, **fields):
    """Send the form that has this button, and wait until its job has ended."""
    form = user.page.locator("form", has=user.page.get_by_role("button", name=button, exact=True))
    fill(user, form, **fields)
    user.press(button)
    user.page.wait_for_selector("#repeat, [role=alert]")


def stored(user, folder):
    return folder / "workbench/runs" / user.page.url.partition("#")[0].rpartition("/")[2]


def downloaded(user, link):
    with user.page.expect_download() as download:
        user.page.get_by_role("link", name=link).click()
    return download.value.path()


def wait_until(condition):
    for _ in range(2400):
        if found := condition():
            return found
        time.sleep(0.1)
    pytest.fail("It never came to pass")


def worker_of(server):
    return wait_until(psutil.Process(server.pid).children)[0]


def test_starting_from_an_example_by_keyboard_alone(user):
    page = user.page

    def tab_to(selector):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab does not reach {selector}")

    def enter():
        with page.expect_navigation():
            page.keyboard.press("Enter")

    tab_to("[value=timetable]")
    enter()
    tab_to("a[href$=settings]")
    enter()
    tab_to("#name")
    page.keyboard.type("By keyboard")
    enter()
    assert text(user, "h1") == "By keyboard"
    tab_to("#start button")


def test_starting_from_one_workbook_and_from_files_that_will_not_do(user, address, folder, tmp_path):
    (tmp_path / "broken.xlsx").write_bytes(b"PK\x03\x04 cut short")
    (tmp_path / "photo.png").write_bytes(b"x")
    bad = workbook(tmp_path / "bad.xlsx", [("days", "many")])
    for path, words in (
        (tmp_path / "broken.xlsx", "damaged"),
        (tmp_path / "photo.png", "not read"),
        (bad, "row 2"),
    ):
        drop(user, path)
        assert words in text(user, "[role=alert]")
        user.page.goto(address)
    assert not {"broken", "photo", "bad"} & {path.name for path in (folder / "workbench/scenarios").iterdir()}
    original = workbook(folder / "May.xlsx", crews=[("crew", "types")])
    before = original.read_bytes()
    user.page.reload()
    user.press("May.xlsx")
    assert (
        "150 people in 1 place" in text(user) and "warning" not in text(user) and "Not read" not in text(user)
    )
    user.press("Rows of fleet")
    user.give(user.page.get_by_label("seats, row 2"), "120")
    user.press("Save")
    assert "1 row, 120 seats" in text(user, "#tables")
    assert original.read_bytes() == before


def test_matching_headings_and_confirming_places_shows_no_personal_column(user, folder, tmp_path):
    page = user.page
    rows = "R1;Secret Name;N77;Cairo;{};2030-01-01;2\nR2;Secret Other;N78;Dubai;Lost job;2030-01-01;two\n"
    (tmp_path / "form.csv").write_text(
        "Ref;Full name;National ID;Where;Why;Sent;Family size\n" + rows.format(MARKUP[1:])
    )
    (tmp_path / "bare.csv").write_text(rows.format("Ill"))
    drop(
        user,
        workbook(
            tmp_path / "base.xlsx", [("start", "2030-01-01"), ("days", 5), ("home", "AMM"), ("groups.a", 1)]
        ),
    )
    drop(user, tmp_path / "form.csv", tmp_path / "bare.csv")
    scenario = page.url

    def match(file):
        row = page.locator("#unread form", has_text=file)
        fill(user, row, table="registry")
        user.press("Match headings", row)

    match("bare.csv")
    assert "none is shown" in text(user) and "Secret" not in page.content()
    page.goto(scenario)
    match("form.csv")
    assert "Is it “Family size”?" in text(user) and page.input_value("#column-id") == ""
    matches = {
        "id": "Ref",
        "city": "Where",
        "reason": "Why",
        "registered": "Sent",
        "party_size": "Family size",
    }
    fill(user, **{f"column:{ours}": theirs for ours, theirs in matches.items()}, **{"key:timezone": "Mars"})
    user.press("Save")
    assert "no such time zone" in text(user, "[role=alert]") and page.input_value("#column-id") == "Ref"
    fill(user, **{"key:timezone": ""})
    user.press("Save")
    cells = page.locator("#errors tr", has_text='"two"').locator("td").all_inner_texts()
    assert cells[:3] == ["form.csv", "3", "Family size"]
    for each in ("", "/places", "/headings?table=registry", "/rows?table=registry"):
        page.goto(scenario + each)
        assert "Secret" not in page.content() and "N77" not in page.content()
    page.goto(scenario)
    user.press("Confirm places")
    user.give(page.get_by_label("Cairo", exact=True), "CAI")
    user.give(page.get_by_label("Another code for Dubai"), "DXB")
    for reason in (MARKUP[1:], "Lost job"):
        user.give(page.get_by_label(reason), "a")
    user.press("Save")
    assert "1 error" in text(user, "#errors")
    (tmp_path / "form.csv").write_text((tmp_path / "form.csv").read_text().replace("two", "3"))
    drop(user, tmp_path / "form.csv")
    registry = load(folder / "workbench/scenarios/base").tables["registry"]
    assert registry[["city", "party_size"]].to_numpy().tolist() == [["CAI", 2], ["DXB", 3]]
    with zipfile.ZipFile(downloaded(user, "as one workbook")) as parts:
        words = parts.read("xl/sharedStrings.xml")
    assert b"R2" in words and b"Secret" not in words


def test_changing_settings_and_small_tables(user, folder, tmp_path):
    page = user.page
    start_small(user, tmp_path)
    scenario = folder / "workbench/scenarios" / page.url.rpartition("/")[2]
    before = load(scenario).inputs.document
    user.press("Settings")
    fill(user, **{"key:name": MARKUP, "key:quarantine.rooms": "4,000", "key:groups": "urgent 10"})
    user.press("Save")
    assert page.locator("[aria-invalid]").count() == 2 and page.input_value("#name") == MARKUP
    assert load(scenario).inputs.document == before
    fill(user, **{"key:quarantine.rooms": "4000", "key:groups": "urgent = 10\nother = 1"})
    user.press("Save")
    assert text(user, "h1") == MARKUP
    assert load(scenario).inputs.document == before | {"name": MARKUP, "quarantine": {"rooms": 4000}}
    user.press("Rows of fleet")
    user.give(page.get_by_label("aircraft, new row 1"), "=1+1")
    user.give(page.get_by_label("seats, new row 1"), "lots")
    user.press("Save")
    user.press("Edit the rows")
    user.give(page.locator("[aria-invalid]"), "50")
    page.get_by_label("Remove row 2").check()
    user.press("Save")
    fill(user, page.locator("#tables"), table="closures")
    user.press("Add rows")
    for column, value in {"airport": "HOME", "from": "2030-01-02 06:00", "until": "2030-01-02"}.items():
        user.give(page.get_by_label(f"{column}, new row 1"), value)
    user.press("Save")
    tables = load(scenario).tables
    assert tables["fleet"][["aircraft", "seats"]].to_numpy().tolist() == [["=1+1", 50]]
    assert str(tables["closures"]["until"][0]) == "2030-01-03 00:00:00+00:00"


def test_running_and_asking_what_if(user, folder, tmp_path):
    page = user.page
    start_small(user, tmp_path)
    ask(user, "Run")
    run, base = page.url, read(stored(user, folder) / "out")
    assert text(user, "[data-key=landed] .value") == str(base.summary["landed"]) == "200"
    user.press("Open the full report")
    page.wait_for_selector("body[data-state=ready]")
    page.goto(run)
    ask(user, "Close the airport", **{"from": "2030-01-03", "until": "yesterday"})
    assert '"yesterday"' in text(user, "[role=alert]")
    page.goto(run)
    ask(user, page.locator("#what-if button").first.get_attribute("aria-label"))
    changed = stored(user, folder)
    assert page.locator("#sides [data-key=landed] strong").all_inner_texts() == ["200", "250"]
    assert "--set caps.HOME.people=50" in text(user, "#repeat")
    with chdir(changed):
        CliRunner().invoke(app, shlex.split(text(user, "#repeat"))[1:])
    assert read(changed / "again").summary == read(changed / "out").summary
    ask(user, "Get paired intervals", runs="2")
    paired = read(stored(user, folder) / "out").differences.set_index("metric").loc["waiting"]
    cells = page.locator("#paired tr", has_text="still waiting").locator("td").all_inner_texts()
    assert [float(cell.replace("\u2212", "-")) for cell in cells[:3]] == pytest.approx(
        [paired["baseline_mean"], paired["baseline_mean"] + paired["difference"], paired["difference"]],
        abs=0.5,
    )
    assert " to " in cells[3]


def test_a_stress_test_and_two_mornings(user, folder, tmp_path):
    page = user.page
    start_small(user, tmp_path)
    scenario = page.url
    ask(user, "Stress-test", runs="1", goal="landed>=100")
    assert text(user, ".lead") == read(stored(user, folder) / "out").record["details"]["findings"][0]
    page.goto(scenario)
    ask(user, "Make a briefing", at="2030-01-01 00:00")
    page.goto(scenario)
    ask(user, "Make a briefing", at="2030-01-01 01:00")
    assert "since the plan of 00:00" in text(user) and "--previous ../" in text(user, "#repeat")
    assert zipfile.is_zipfile(downloaded(user, "briefing.xlsx"))


def test_a_job_outlives_its_tab_stops_cleanly_and_is_found_after_a_restart(user, tmp_path):
    page, runs = user.page, tmp_path / "folder/workbench/runs"
    long = SMALL.replace("days = 5", "days = 3000")
    with served(tmp_path / "folder") as (address, server):
        page.goto(address)
        start_small(user, tmp_path / "long", long)
        scenario = page.url
        fill(user, runs="10000")
        user.press("Stress-test")
        assert page.locator("progress").is_visible()
        user.press("Stop")
        assert "was stopped" in text(user) and list(runs.iterdir()) == []
        page.goto(scenario)
        user.press("Run")
        worker_of(server).kill()
        assert "ended with status" in text(user, "[role=alert]") and list(runs.iterdir()) == []
        page.goto(address)
        start_small(user, tmp_path / "small")
        user.press("Run")
        page.goto("about:blank")
        wait_until(lambda: not list(runs.glob(".*")))
        page.goto(scenario)
        user.press("Run")
        page.goto("about:blank")
        worker = worker_of(server)
        server.kill()
        wait_until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    with served(tmp_path / "folder") as (address, _):
        (kept,) = runs.iterdir()
        assert homebound.audit(kept / "out").ok
        page.goto(address)
        user.press("Run")
        assert (
            downloaded(user, "The report, as one file").read_bytes()
            == (kept / "out/report.html").read_bytes()
        )
        assert "legs.csv" in zipfile.ZipFile(downloaded(user, "All tables, as CSV")).namelist()
        user.press("my-scenario-2")
        assert "scenario.toml" in zipfile.ZipFile(downloaded(user, "as a folder")).namelist()
        page.goto(f"{address}runs/lost")
        assert 'There is no "lost"' in text(user)
