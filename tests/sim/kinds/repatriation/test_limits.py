"""The table `limits`, on runs whose limit is planted. A round trip to EAST takes nine hours with its turnarounds."""

import pytest

from benchmarks.limits import judge, programme
from homebound.reports.answers import answers
from homebound.scenarios.load import load
from homebound.sim.kinds.repatriation.steps import Step
from homebound.sim.simulate import simulate
from tests.sim.builders import small

CROWD = "city,group,people\nEAST,other,3000"
SIX = "aircraft,seats\n" + "\n".join(f"P{number},100" for number in range(6))
AIRPORTS = "code,flight_minutes,{}\nHOME,,{}\nEAST,180,{}"
THROUGH_A_HUB = {
    "fleet": "aircraft,seats,base,may_land_at\nS1,200,ALT,ALT EAST\nS2,200,ALT,ALT EAST\nW1,200,HOME,ALT HOME",
    "routes": "origin,destination,flight_minutes\nALT,EAST,120",
    "hubs": "airport,beds,processing_hours\nALT,100,20",
}
OFFER = {"fleet": None, "charters": "city,seats,cost,from,until\nEAST,100,5000,2030-01-01,2030-01-10"}
PLANTED = {
    ("rooms", "Quarantine", 50): ({"quarantine.rooms": 200, "quarantine.stay_days": 3}, {}),
    ("cap", "HOME", 25): ({}, {"caps": "airport,people,per\nHOME,100,day"}),
    ("aircraft", "aircraft", 1): ({}, {"fleet": "aircraft,seats\nP1,100"}),
    ("crews", "aircraft", 1): ({"crews.days_between_trips": 2}, {"crews": "crew,types\nK1,aircraft"}),
    ("seats", "X1", 8): (
        {},
        {
            "fleet": None,
            "services": "flight,origin,destination,weekdays,departure,seats\nX1,EAST,HOME,daily,10:00,30",
        },
    ),
    ("permit", "EAST", 2): ({}, {"permits": "city,from,until,max_flights\nEAST,2030-01-01,2030-01-10,5"}),
    ("phase", "One", 100): ({}, {"phases": "name,from,until,max_people\nOne,2030-01-01,2030-01-10,400"}),
    ("hours", "HOME", 2): ({}, {"airports": AIRPORTS.format("opens,closes", "08:00,14:00", ",")}),
    ("separation", "HOME", 120): ({}, {"airports": AIRPORTS.format("separation_minutes", 600, "")}),
    ("parking", "EAST", 1): ({}, {"airports": AIRPORTS.format("parking,ground_minutes", ",", "1,600")}),
    ("beds", "ALT", 25): ({}, THROUGH_A_HUB),
    ("money", None, 10_000): ({"planning.max_cost": 40_000}, OFFER),
}


@pytest.mark.parametrize(("limit", "where", "step"), PLANTED)
def test_a_planted_limit_comes_first_and_gains_about_what_it_says(tmp_path, limit, where, step):
    settings, tables = PLANTED[limit, where, step]
    scenario = small(
        tmp_path, {"planning.method": "greedy", **settings}, **{"demand": CROWD, "fleet": SIX, **tables}
    )
    run = simulate(scenario)
    first = run.limits.fillna({"where": ""}).iloc[0]
    assert (first["limit"], first["where"], first["step"]) == (limit, where or "", step)
    assert 1 <= first["days"] <= 10
    eased = simulate(Step(limit, where, first["now"], step)(scenario), extras=False)
    gain = run.summary["weighted_wait_days"] - eased.summary["weighted_wait_days"]
    assert gain / 2 < first["gain"] < gain * 2


def test_nothing_binds_on_a_single_load(tmp_path):
    run = simulate(
        small(tmp_path, {"quarantine.rooms": 500}, fleet=SIX, demand="city,group,people\nEAST,other,80")
    )
    assert run.limits.empty
    assert any(sentence.startswith("Neither another aircraft nor") for sentence in answers(run))


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("blames-rooms", "is the cap on arrivals at Sydney (SYD), on"),
        ("blames-seats", "With 125 more rooms at Chennai, waiting would fall"),
    ],
)
def test_the_first_screen_names_the_home_that_binds(cases, fault, words):
    said = " ".join(answers(simulate(load(cases.parent / "faults" / fault, set={"planning.budget": 100}))))
    assert words in said
    assert "more than 100%" not in said


@pytest.mark.parametrize("seed", [1, 10])
def test_the_first_row_is_worth_relaxing_in_a_random_programme(tmp_path, seed):
    assert judge(programme(seed, tmp_path)).passes


def test_a_limit_that_leaves_people_behind_comes_before_one_that_only_delays(tmp_path):
    tables = {
        "fleet": None,
        "demand": "city,group,people\nEAST,other,100\nWEST,other,1800",
        "services": "flight,origin,destination,weekdays,departure,seats\n"
        "E1,EAST,HOME,daily,09:00,20\nW1,WEST,HOME,daily,09:00,200",
        "deadlines": "city,last_departure\nEAST,2030-01-04 18:00",
    }
    scenario = small(tmp_path, **tables)
    run = simulate(scenario)
    assert run.limits[["where", "saved"]].to_numpy().tolist() == [["E1", 20], ["W1", 0]]
    assert run.limits["gain"][1] > run.limits["gain"][0]
    assert "about 20 fewer would be left behind" in " ".join(answers(run))
    eased = simulate(Step("seats", "E1", 20, 5)(scenario), extras=False)
    assert run.summary["left_behind"] - eased.summary["left_behind"] == 20


def test_no_limit_binds_once_the_flying_is_over(tmp_path):
    deadline = "city,last_departure\nEAST,2030-01-02 12:00"
    run = simulate(small(tmp_path, demand=CROWD, fleet="aircraft,seats\nP1,100", deadlines=deadline))
    assert run.limits[["limit", "days"]].to_numpy().tolist() == [["aircraft", 2]]
