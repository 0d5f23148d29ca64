"""Options, cells and the frontier, flown by the built-in planner."""

import pytest

import homebound
from homebound.scenarios.errors import InputError
from homebound.scenarios.load import load
from homebound.sim.studies import remedies
from tests.sim.studies.builders import calm

OPTIONS = """
option,key,value,price
Deal,caps.HOME.people,400,1000
Deal,quarantine.rooms,400,500
Half,quarantine.rooms,400,
"""


def test_an_option_s_rows_apply_together_and_its_price_counts(tmp_path):
    tables = {"caps": "airport,people,per\nHOME,50,day", "demand": "city,group,people\nEAST,other,400"}
    folder = calm(tmp_path, options=OPTIONS, fleet="aircraft,seats\nP1,400", **tables)
    settings = {"quarantine.rooms": 200, "quarantine.stay_days": 1}
    rows = homebound.compare(folder, remedies=True, runs=2, set=settings, workers=1).remedies.set_index(
        "policy"
    )
    assert rows.index.tolist() == ["Deal", "13 more places under the cap at HOME", "Half"]
    assert rows.loc["Deal", ["days_saved", "extra_cost", "price"]].tolist() == [7, 1500, 1500]
    assert rows["cost_per_day_saved"]["Deal"] == pytest.approx(1500 / 7)
    assert rows["verdict"]["Half"] == "identical"


def test_a_faulty_option_is_blamed_on_its_row(tmp_path):
    with pytest.raises(InputError, match=r'options.csv, row 2, column "key".*no caps table'):
        remedies.remedy_policies(load(calm(tmp_path, options=OPTIONS)))


def test_a_cell_is_varied_and_a_study_with_another_is_not_resumed(tmp_path):
    folder, out = calm(tmp_path / "in", caps="airport,people,per\nHOME,50,day"), tmp_path / "out"
    study = homebound.compare(folder, vary="caps.HOME.people=10,100", runs=1, workers=1, out=out)
    assert study.runs["landed"].tolist() == [100, 250]
    assert "the cap at HOME at 100 people" in study.record["details"]["findings"][0]
    with pytest.raises(InputError, match="other settings"):
        homebound.compare(folder, vary="caps.HOME.people=10,100", set=["fleet.P1.seats=9"], runs=1, out=out)


def test_the_frontier_runs_from_the_cheap_charter_to_the_quick_one(tmp_path):
    charters = "city,seats,cost,from,until\nEAST,250,100000,2030-01-01,2030-01-01\nEAST,250,10000,2030-01-04,2030-01-04"
    folder = calm(tmp_path / "in", fleet=None, charters=charters)
    settings = {"planning.day_value": 10, "planning.method": "bvns", "quarantine.rooms": 250}
    study = homebound.compare(folder, frontier=True, runs=1, set=settings, workers=1)
    plans = study.frontier.set_index("day_value")
    assert plans.index[plans["in_use"]].tolist() == [10]
    assert (plans["cost"][10], plans["cost"][300]) == (10_000, 100_000)
    assert plans["weighted_wait_days"][10] - plans["weighted_wait_days"][300] == pytest.approx(3 * 1150)
    assert "the cost is 900% higher, and waiting is 96% shorter" in " ".join(
        study.record["details"]["findings"]
    )
    with pytest.raises(InputError, match="needs flights that cost money"):
        homebound.compare(calm(tmp_path / "free"), frontier=True)


def test_a_network_s_figures_are_outcomes_and_goals(cases):
    goal = "left_behind<=100 and peak_beds<=200 and turned_away<=0"
    study = homebound.compare(
        cases / "network/staging-hub", vary="hubs.TRANSIT.beds=200,100", goal=goal, runs=1, workers=1
    )
    assert study.runs["peak_beds"].tolist() == [200, 100]
    assert study.chances.query("event == 'goal'")["count"].tolist() == [1, 0]
    assert study.record["details"]["headline"][0] == "left_behind"


@pytest.fixture
def cut_off(tmp_path):
    """EAST shuts after two flights of 20 seats, with 10 of its people left. WEST's crowd only waits."""
    return calm(
        tmp_path,
        fleet=None,
        airports="code,name,flight_minutes\nHOME,,\nEAST,Eastby,180\nWEST,Westby,240",
        demand="city,group,people\nEAST,other,50\nWEST,other,1000",
        deadlines="city,last_departure\nEAST,2030-01-02 18:00",
        services="flight,origin,destination,weekdays,departure,seats\n"
        "E1,EAST,HOME,daily,09:00,20\nW1,WEST,HOME,daily,09:00,120",
        options="option,key,value\nRescue,services.E1.seats,25\nSwap,services.E1.seats,10\nSwap,services.W1.seats,500",
    )


NO_STAY = {"quarantine.stay_days": 0, "days": 10}


def test_the_best_remedy_saves_people_from_a_deadline_before_it_saves_time(cut_off):
    study = homebound.compare(cut_off, remedies=True, runs=2, set=NO_STAY, workers=1)
    rows = study.remedies.set_index("policy")
    assert (rows["people_saved"].iloc[0], rows["people_saved"]["Swap"]) == (10, -20)
    assert rows.index[-1] == rows["wait_days_saved"].idxmax() == "Swap"
    assert "10 fewer people are left behind at a deadline" in study.record["details"]["findings"][0]


@pytest.mark.parametrize(
    ("choices", "said"),
    [
        (["swap"], "With “swap”, 20 more people are left behind at a deadline than with “now”."),
        (
            ["swap", "rescue"],
            "Of 3 choices, the best on average is “rescue”: 10 fewer people are left behind",
        ),
        (
            ["swap", "same"],
            "None of the other choices clearly reduces waiting without leaving more people behind",
        ),
    ],
)
def test_a_comparison_is_judged_first_by_those_left_behind(cut_off, choices, said):
    known = {"swap": {"services.E1.seats": 10, "services.W1.seats": 500}, "rescue": {"services.E1.seats": 25}}
    policies = {name: known.get(name, {}) for name in ("now", *choices)}
    study = homebound.compare(cut_off, policies=policies, runs=2, set=NO_STAY, workers=1)
    assert study.record["details"]["findings"][0].startswith(said)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({}, "none of those has a price here"),
        ({"planning.trip_cost": 0}, r"Leave out planning\.trip_cost\.$"),
        ({"planning.method": "greedy"}, r"Leave out planning\.method\.$"),
    ],
)
def test_a_frontier_that_is_refused_names_the_true_cause(tmp_path, settings, said):
    services = (
        "flight,origin,destination,weekdays,departure,seats,cost_per_seat\nE1,EAST,HOME,daily,09:00,50,100"
    )
    folder = calm(tmp_path, fleet=None, services=services)
    with pytest.raises(InputError, match=said):
        homebound.compare(folder, frontier=True, set={"planning.method": "bvns"} | settings)
