import pytest

from homebound.reports.answers import answers
from homebound.scenarios.errors import InputError
from homebound.scenarios.load import load
from homebound.sim.kinds.assignment.problem import phase_of
from homebound.sim.kinds.assignment.solve import assign
from homebound.solvers.assignment.methods import METHODS
from homebound.solvers.result import Result
from tests.scenarios.builders import TOP, loaded

REGISTRY = """\
id,city,registered,party_size,status,cancelled,landed
1,DEL,2020-05-01,4,,,
2,DEL,2020-05-01,1,waiting,,
3,DEL,2020-05-01,2,landed,,
4,BOM,2020-05-01,8,,2020-05-02,
5,BOM,2020-05-01,16,,,2020-05-03
6,BOM,2020-05-01,32,withdrawn,,
"""
FLOWN = "date,city,people\n2020-05-02,DEL,30\n"


def test_the_tables_add_up_to_the_plan():
    output, _ = assign(load("five-cities"), "exact", None)
    assert output.warnings == []
    assert output.assignments["people"].sum() == output.cities["carried"].sum() == 2000
    assert output.groups["carried"] @ output.groups["weight"] == output.cities["objective"].sum() == 15900
    assert (output.assignments["people"] <= output.assignments["seats"]).all()
    assert "Quarantine is full. No aircraft with seats is left to send." in answers(output)


def test_only_those_still_waiting_in_the_registry_count(tmp_path):
    phase = phase_of(loaded(tmp_path, demand=None, registry=REGISTRY))
    assert dict(zip(phase.cities, phase.problem.population, strict=True)) == {"DEL": 5, "BOM": 0}
    assert "58 people who have withdrawn or flown" in phase.warnings[0]
    assert "may part a family" in phase.warnings[1]


def test_whoever_has_a_date_of_release_has_flown_as_in_a_run(tmp_path):
    registry = "id,city,registered,released\n1,DEL,2020-05-01,2020-05-20\n2,DEL,2020-05-01,\n"
    output, _ = assign(loaded(tmp_path, demand=None, registry=registry), "greedy", None)
    assert answers(output)[0].endswith("1 of 1 person. It flies 1 of 1 aircraft and uses 1 room.")


def test_dated_demand_is_pooled_less_withdrawals_and_those_flown(tmp_path):
    demand = "city,people,date\nDEL,100,\nDEL,50,2020-05-09\n"
    withdrawals = "city,date,people\nDEL,2020-05-03,5\n"
    phase = phase_of(loaded(tmp_path, demand=demand, withdrawals=withdrawals, flown=FLOWN))
    assert phase.problem.people.tolist() == [[115]]
    assert "50 people who register over time count as waiting now" in phase.warnings[1]


def test_two_accounts_of_who_has_flown_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"flown\.csv, row 2.*registry also says"):
        phase_of(loaded(tmp_path, registry=REGISTRY, flown=FLOWN))


@pytest.mark.parametrize(
    ("quarantine", "places"),
    [("", 1000), ("rooms = 100\npeople_per_room = 1.15", 115), ("rooms = 100\nrooms_factor = 0.29", 29)],
)
def test_rooms_become_places(tmp_path, quarantine, places):
    scenario = loaded(tmp_path, f"[quarantine]\n{quarantine}", demand="city,people\nDEL,1000\n")
    assert phase_of(scenario).problem.places == places


def test_sites_give_the_rooms_free_at_the_start_or_on_opening(tmp_path):
    sites = """\
        site,rooms,date,other_use
        Hotel,10,,
        Hotel,40,2020-04-20,5
        Hotel,500,2020-05-10,
        Camp,20,2020-05-04,
        """
    phase = phase_of(loaded(tmp_path, sites=sites))
    assert phase.rooms == 55
    assert "55 rooms" in phase.warnings[0]


def test_what_one_phase_ignores_is_named(tmp_path):
    fleet = "aircraft,seats,speed_kt,range_nm\nP1,300,450,10\n"
    closures = "airport,from,until\nDEL,2020-05-01,2020-05-09\n"
    scenario = loaded(tmp_path, "[planning]\nchange_cost = 7", fleet=fleet, closures=closures)
    output, _ = assign(scenario, "greedy", None)
    assert "ignores planning.change_cost, range_nm in fleet, the closures table." in output.warnings[-1]


def test_rooms_too_few_for_a_full_aircraft_are_explained():
    output, _ = assign(load("five-cities", set={"quarantine.rooms": 299}), "exact", None)
    assert output.summary == {"objective": 0, "bound": 0, "optimal": True, "assignments": []}
    assert "an aircraft flies full unless it empties its city" in " ".join(answers(output))


@pytest.mark.parametrize("table", ["demand", "fleet"])
def test_a_missing_table_is_refused(tmp_path, table):
    with pytest.raises(InputError, match=f"There is no {table} table"):
        phase_of(loaded(tmp_path, top="", **{table: None}))


def test_another_kind_is_pointed_to_its_own_command(tmp_path):
    with pytest.raises(InputError, match="`recover`"):
        phase_of(loaded(tmp_path, top=TOP + 'kind = "timetable"\n', demand=None))


def test_a_plan_that_fails_the_recount_is_not_reported(monkeypatch):
    monkeypatch.setitem(METHODS, "greedy", lambda problem, **_: Result(problem.idle_plan(), 1.0))
    with pytest.raises(RuntimeError, match="worth 0"):
        assign(load("five-cities"), "greedy", None)
