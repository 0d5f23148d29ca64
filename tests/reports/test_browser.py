"""A run's report in Chromium."""

import csv
import json

import pytest
from python_calamine import CalamineWorkbook

import homebound
from tests.reports.builders import DEGENERATE, block, choose, collisions, downloaded, shuttled, written
from tests.sim.builders import TOML, write

SCRIPT, FORMULA, ARABIC, CHINESE = "</script><b>x", "=1+1", "القاهرة", "北京"
CITIES = {SCRIPT: (41, 29, 100), FORMULA: (25, 55, 80), ARABIC: (30, 31, 60), CHINESE: (40, 116, 40)}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Four oddly named cities with 280 urgent people and 40 others, two aircraft, and a closure at home."""
    place = tmp_path_factory.mktemp("browser")
    scenario = write(
        place / "scenario",
        TOML.replace('"Small"', json.dumps(SCRIPT)),
        airports="code,latitude,longitude\nHOME,32,36\n"
        + "\n".join(f"{city},{y},{x}" for city, (y, x, _) in CITIES.items()),
        fleet="aircraft,seats,speed_kt,max_trips_per_day\nP1,100,450,1\n<i>P2,100,450,1",
        demand="city,group,people\n"
        + "".join(f"{city},urgent,{n}\n{city},other,10\n" for city, (*_, n) in CITIES.items()),
        closures="airport,from,until\nHOME,2030-01-01 02:00,2030-01-01 09:00",
    )
    settings = {"planning.method": "greedy", "timezone": "Asia/Kathmandu", "quarantine.rooms": 500}
    return homebound.run(scenario, out=place / "run", set=settings)


@pytest.fixture
def page(visit, stored):
    page = visit(stored.folder / "report.html")
    page.keyboard.press("Escape")
    if page.locator("select.set").count():
        page.get_by_role("button", name="Reset").click()
        page.wait_for_selector("body[data-state=ready]")
    return page


def drawn(page, title):
    """The values of each trace."""
    return block(page, title).locator(".js-plotly-plot").evaluate("plot => plot.data.map(trace => trace.y)")


def point_at(page, title, selector):
    mark = block(page, title).locator(selector).first
    mark.scroll_into_view_if_needed()
    box = mark.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=2)


def test_the_headline_numbers_equal_run_json(page, stored):
    summary = json.loads((stored.folder / "run.json").read_text(encoding="utf-8"))["summary"]
    shown = {
        tile.get_attribute("data-key"): tile.locator(".value").inner_text()
        for tile in page.locator("[data-key]").all()
    }
    assert len(shown) == 6
    assert {key: int(text.removeprefix("Day ").replace(",", "")) for key, text in shown.items()} == {
        key: summary[key] for key in shown
    }
    assert drawn(page, "People waiting and people home")[0][-1] == summary["landed"] == 320
    assert max(drawn(page, "Rooms used against rooms available")[0]) == summary["peak_rooms"]


def test_filters_change_the_charts_and_the_tables(page, stored):
    def landed():
        return sum(map(sum, drawn(page, "Landings")))

    choose(page, "city", ARABIC)
    assert landed() == max(drawn(page, "Rooms used against rooms available")[-1]) == 70
    assert {ARABIC, "HOME"} == {row[end] for row in downloaded(page, "Every leg") for end in ("From", "To")}
    choose(page, "group", "other")
    assert landed() == 10
    assert [row["Registered"] for row in downloaded(page, "Each city")] == ["10"]
    page.get_by_role("button", name="Reset").click()
    choose(page, "aircraft", "P1")
    assert landed() == stored.legs.query("aircraft == 'P1'")["people"].sum() < 320
    assert "Not filtered by aircraft" in block(page, "Share of each group that is home").inner_text()


def test_time_charts_share_one_axis_with_the_closure_shaded(page):
    axes = """[...document.querySelectorAll('.js-plotly-plot')]
        .filter(plot => plot.layout.xaxis.type === 'date')
        .map(plot => [plot.layout.xaxis.range, plot._fullLayout._size.l, plot.querySelectorAll('.shapelayer path')])
        .map(([range, left, shades]) => [...range, left, shades.length].join())"""
    whole = page.evaluate(axes)
    assert len(whole) > 5 and len(set(whole)) == 1 and whole[0].endswith(",1")
    assert "#closed-1" in page.locator(".shapelayer path").first.evaluate("shade => shade.style.fill")
    choose(page, "period", "2 January")
    caption = block(page, "How full the flights are").locator("figcaption")
    assert "Not zoomed" in caption.evaluate("node => getComputedStyle(node, '::after').content")
    assert {each.partition("T")[0] for each in page.evaluate(axes)} == {"2030-01-02"}
    point_at(page, "People waiting and people home", ".nsewdrag")
    before = page.evaluate(axes)
    page.mouse.down()
    page.mouse.move(1100, 400, steps=3)
    page.mouse.up()
    page.wait_for_function("document.querySelector('select[name=period]').value === '-1'")
    page.wait_for_selector("body[data-state=ready]")
    assert len(set(page.evaluate(axes))) == 1 and page.evaluate(axes) != before


def test_odd_names_stay_text_in_the_page_its_hover_labels_and_its_downloads(page, stored):
    assert page.locator("h1").inner_text() == SCRIPT
    assert page.locator("b, i:not(.swatch)").count() == 0
    assert set(block(page, "Waits by city").locator(".ytick text").all_text_contents()) == set(CITIES)
    assert set(CITIES) < set(page.locator(".map text").all_text_contents())
    assert {row["City"] for row in downloaded(page, "Each city")} == {SCRIPT, f"'{FORMULA}", ARABIC, CHINESE}
    assert f"'{FORMULA}" in {row["City"] for row in downloaded(page, "Waits by city")}
    for city in (SCRIPT, FORMULA):
        choose(page, "city", city)
        point_at(page, "Waits by city", ".bars .point")
        page.locator(".hovertext", has_text=city).wait_for()


def test_odd_names_stay_text_in_csv_and_excel(stored, tmp_path):
    homebound.export(stored, format="csv", out=tmp_path / "csv")
    with (tmp_path / "csv" / "parties.csv").open(encoding="utf-8-sig", newline="") as file:
        assert {row["city"] for row in csv.DictReader(file)} == {SCRIPT, f"'{FORMULA}", ARABIC, CHINESE}
    homebound.export(stored, format="xlsx", out=tmp_path / "xlsx")
    header, *rows = (
        CalamineWorkbook.from_path(tmp_path / "xlsx" / "parties.xlsx")
        .get_sheet_by_name("parties", load_merged_cells=False)
        .to_python()
    )
    assert {row[header.index("city")] for row in rows} == set(CITIES)


def test_a_flight_shows_its_load_delay_and_cause_by_mouse_and_by_keyboard(page, stored):
    late = stored.legs.query("cause == 'closure' and people > 0").iloc[0]
    hours, minutes = divmod(int(late["delay_minutes"]), 60)
    block(page, "Every leg").get_by_role("button", name=late["leg"]).first.press("Enter")
    card = page.locator("#card").inner_text()
    assert all(
        text in card
        for text in (
            f"{late['people']} of 100 seats",
            f"{hours} h {minutes} min late",
            "Closure",
            "urgent",
            "Kathmandu time",
        )
    )
    page.keyboard.press("Escape")

    choose(page, "city", CHINESE)
    choose(page, "period", "2 January")
    point_at(page, "Each aircraft", ".js-line")
    page.locator(".hovertext").wait_for()
    page.mouse.down()
    page.mouse.up()
    assert CHINESE in page.locator("#card[open]").inner_text()


def test_the_map_plays_and_its_flights_can_be_clicked(page):
    page.locator(".map .plane").last.dispatch_event("click")
    assert "seats" in page.locator("#card[open]").inner_text()
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Play").click()
    page.locator(".player output", has_text="2 Jan 2030").wait_for()
    page.get_by_role("button", name="Pause").click()
    page.locator(".player input").fill(str(60 * 24 * 21915 + 300))
    assert page.locator(".player output").inner_text().startswith("1 Jan 2030, 05:00")
    assert page.locator(".map .closed title").text_content() == "HOME, closed"


def test_tables_sort_search_and_download_times_with_their_offset(page, stored):
    table = block(page, "Every leg")
    table.get_by_role("button", name="People", exact=True).click()
    people = [int(row["People"]) for row in downloaded(page, "Every leg")]
    assert people == sorted(stored.legs["people"], reverse=True)
    table.get_by_role("searchbox").fill(CHINESE)
    expected = stored.legs.query("origin == @CHINESE or destination == @CHINESE")["departure"]
    assert table.locator("tbody tr").count() == len(expected)
    assert {row["Departure"] for row in downloaded(page, "Every leg")} == {
        time.isoformat() for time in expected
    }
    table.get_by_role("searchbox").clear()


def test_nothing_is_wider_than_a_phone_or_than_paper(visit, stored):
    page = visit(stored.folder / "report.html")
    assert collisions(page, 360) == []
    cells = block(page, "Each city").locator("tbody tr").first.locator("td")
    assert [cell.bounding_box()["x"] < 360 for cell in cells.all()] == [True] * 9
    assert collisions(page, 1280) == []
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert (
        page.evaluate("Math.max(...[...document.querySelectorAll('.main-svg')].map(svg => svg.clientWidth))")
        <= 700
    )
    assert page.evaluate("[...document.querySelectorAll('.scroll')].every(table => table.scrollWidth <= 691)")
    page.evaluate("document.querySelector('.legend + * + * + div').style.width = '20px'")
    assert any("is cut off" in fault for fault in collisions(page, 1280))


@pytest.mark.parametrize("case", DEGENERATE)
def test_a_run_that_cannot_fly_has_a_page_that_says_so(visit, tmp_path, case):
    settings, tables, sentence = DEGENERATE[case]
    page = visit(written(shuttled(tmp_path, settings, **tables), tmp_path))
    assert sentence in page.locator("#answers").inner_text()
