import pandas as pd
import pytest

import homebound
from homebound.scenarios.load import load
from homebound.sim.simulate import simulate
from homebound.sim.studies.worst_closure import CandidateClosure, search
from tests.sim.studies.builders import alone, calm, timetable


def test_it_matches_trying_every_airport_and_half_hour(tmp_path):
    scenario, delays = load(timetable(tmp_path)), {}
    for airport in ("HUB", "EAST", "WEST"):
        for start in pd.date_range("2030-01-01 07:00", "2030-01-01 12:00", freq="30min"):
            closed = scenario.changed(close=[f"{airport},{start},{start + pd.Timedelta(hours=1.5)}"])
            delays[airport, start] = simulate(closed).summary["total_delay_minutes"]
    study = homebound.stress(tmp_path, worst_closure=1.5, workers=1)
    by_airport = study.closures.groupby("airport")["harm"].max().to_dict()
    assert by_airport == pd.Series(delays).groupby(level=0).max().to_dict()
    worst = study.summary["worst_closure"]
    assert study.summary["tried"] == study.summary["candidates"] < len(delays)
    assert homebound.run(tmp_path, close=[worst["close"]]).summary["total_delay_minutes"] == max(
        delays.values()
    )


def test_a_short_search_climbs_to_a_peak_that_the_screen_misplaces():
    exposure = {
        CandidateClosure(airport, start): -abs(start - 500.0)
        for airport in "AB"
        for start in range(0, 2000, 20)
    }

    def harm_of(candidates):
        return [(each.airport == "B") * 100.0 - abs(each.start - 640) for each in candidates]

    harms = search(exposure, 240, 50, harm_of)
    assert len(harms) == 50 and max(harms, key=harms.get) == CandidateClosure("B", 640)


def test_a_search_that_is_cut_short_says_so(tmp_path):
    study = homebound.stress(calm(tmp_path), worst_closure=30, runs=2, airport="east", **alone())
    assert set(study.closures["airport"]) == {"EAST"} and study.summary["worst_closure"]["harm"] > 0
    assert "a worse one may exist" in " ".join(study.record["details"]["findings"])
    assert study.record["details"]["metric_label"] == "Weighted days of waiting"


def test_a_day_that_is_never_reached_cannot_be_said_to_suffer_no_harm(tmp_path):
    with pytest.raises(homebound.InputError, match="Even with no closure"):
        homebound.stress(calm(tmp_path), worst_closure=30, metric="days_to_100", set={"days": 2}, **alone())


def test_where_nothing_flies_there_is_no_worst_closure(tmp_path):
    study = homebound.stress(
        calm(tmp_path / "in"), worst_closure=3, airport="ALT", out=tmp_path / "out", **alone()
    )
    assert study.summary["worst_closure"] is None


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"worst_closure": 0}, "length in hours"),
        ({"airport": "HUBB"}, "HUB"),
        ({"metric": "delay"}, "--metric"),
    ],
)
def test_bad_input_is_explained(tmp_path, arguments, words):
    with pytest.raises(homebound.InputError, match=words):
        homebound.stress(timetable(tmp_path), **{"worst_closure": 2, **arguments})
