import json

import pytest

import homebound
from homebound.scenarios.errors import InputError
from homebound.scenarios.generators.safari import TABLE_1, safari_tables, write_safari
from tests.sim.kinds.dial_a_flight.builders import DEGREE_KM, FLEET, folder

REQUESTS = (
    "A,2027-07-05,Hub,Far,2,08:00,08:00",
    "B,2027-07-05,Hub,Near,1,08:10,09:00",
    "C,2027-07-05,Hub,Far,5",
)


def test_a_day_has_its_legs_costs_and_reasons(tmp_path):
    prices = {"service.cost_per_litre": 2, "service.landing_fee": 5}
    output = homebound.route(folder(tmp_path / "day", *REQUESTS), set=prices, out=tmp_path / "out")
    summary = json.loads(json.dumps(output.summary))
    assert summary["cost"] == pytest.approx(2 * DEGREE_KM + 2 * 120 + 2 * 5)
    assert (summary["inconvenience"], summary["spilled"]) == (10 + 10, 5)
    assert summary["objective"] == pytest.approx(summary["cost"] + 20)
    assert summary["legs"][0] == {
        "aircraft": "One",
        "origin": "Hub",
        "destination": "Near",
        "departure": "2027-07-05T08:00:00+00:00",
        "arrival": "2027-07-05T08:30:00+00:00",
        "fuel_l": 550,
        "onboard": {"A": 2, "B": 1},
    }
    assert summary["unservable"] == [
        {"request": "C", "people": 5, "reason": "no aircraft has seats for the whole party"}
    ]
    assert {"legs.csv", "itineraries.csv", "spills.csv", "report.html"} <= {
        each.name for each in (tmp_path / "out").iterdir()
    }


def test_a_small_day_is_proved_and_a_large_one_refused(tmp_path):
    day = folder(tmp_path, *REQUESTS)
    searched, proved, hurried = (
        homebound.route(day, **options).summary
        for options in ({}, {"method": "exact"}, {"method": "exact", "seconds": 0})
    )
    assert [each["optimal"] for each in (searched, proved, hurried)] == [False, True, False]
    assert (proved["bound"], proved["objective"]) == pytest.approx([2 * DEGREE_KM + 10 + 10] * 2)
    with pytest.raises(InputError, match=r"at most \d requests"):
        homebound.route("safari", method="exact")


def test_a_window_on_another_day_is_pointed_out(tmp_path):
    output = homebound.route(folder(tmp_path, "A,2027-07-05,Hub,Far,2,2027-07-06 08:00"))
    assert "row 2: the pickup window lies outside `date`" in output.record["warnings"][0]


@pytest.mark.parametrize(
    ("location", "litres", "warnings"), [("Far", "", 1), ("Far", 300, 0), ("Hub", "", 0)]
)
def test_tanks_taken_to_be_full_are_pointed_out_if_they_limit_the_load(tmp_path, location, litres, warnings):
    headings, row = FLEET.split()
    fleet = f"{headings},location,start_fuel_l\n{row},{location},{litres}"
    output = homebound.route(folder(tmp_path, REQUESTS[0], fleet=fleet))
    assert sum("taken to be full" in warning for warning in output.record["warnings"]) == warnings


def test_with_no_prices_the_plan_is_short_and_has_no_cost(tmp_path):
    summary = homebound.route(folder(tmp_path, REQUESTS[0]), set={"service.cost_per_km": None}).summary
    assert (summary["cost"], len(summary["legs"])) == (None, 1)


def test_a_day_with_nobody_to_fly(tmp_path):
    assert homebound.route(folder(tmp_path, REQUESTS[2])).summary["legs"] == []


@pytest.mark.parametrize(
    ("fleet", "options", "message"),
    [
        ("aircraft,base,seats,speed_kt,fuel_capacity_l\nOne,Hub,4,120,500", {}, "row 2.*no rate"),
        (
            "aircraft,base,seats,speed_kt,burn_later_l\nOne,Far,4,120,100",
            {},
            "starts at Far, which has no fuel",
        ),
        (
            "aircraft,base,seats,speed_kt,burn_later_l,fuel_capacity_l,start_fuel_l\nOne,Hub,4,120,9,50,51",
            {},
            "hold 50",
        ),
        (None, {"method": "tabu"}, "Use alns or exact"),
        (None, {"set": {"planning.method": "exact"}}, "only `route --method exact`"),
        (None, {"max_spill": 1}, "--max-spill does not apply"),
        (None, {"reader": "solomon"}, "Use li-lim"),
        (None, {"set": {"service.separation_minutes": 6}}, "separation_minutes"),
    ],
)
def test_what_cannot_be_planned_is_refused(tmp_path, fleet, options, message):
    with pytest.raises(InputError, match=message):
        homebound.route(folder(tmp_path, REQUESTS[0], **{"fleet": fleet} if fleet else {}), **options)


def test_the_synthetic_days_have_the_papers_sizes():
    assert len(TABLE_1) == 24
    for size in TABLE_1[::4]:
        tables = safari_tables(size)
        fleet = tables["fleet"]
        assert (len(tables["requests"]), len(tables["airports"]), fleet["type"].nunique(), len(fleet)) == size


def test_a_synthetic_day_is_served_in_full(tmp_path):
    write_safari(tmp_path, TABLE_1[0])
    assert homebound.route(tmp_path, set={"planning.budget": 20_000}).summary["spilled"] == 0


def test_the_bundled_week_is_sound():
    assert homebound.route("safari", set={"planning.budget": 5_000}).summary["carried"] > 200
