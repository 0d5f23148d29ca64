"""The airport and time at which an unannounced closure of given length hurts most.

Between two movements, starting a closure later catches the same flights and holds them for longer. So the starts
worth trying are the minutes at which a flight uses the airport, or leaves for it.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from homebound.scenarios import ceilings
from homebound.scenarios.calendar import Calendar
from homebound.scenarios.disruptions.uncertainty import airports_named
from homebound.scenarios.errors import InputError, Problem, suggestion
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.snapshot import Planner
from homebound.sim.results.output import Output
from homebound.sim.simulate import minute_in_run
from homebound.sim.studies import outcomes
from homebound.sim.studies.design import Design, Policy, checked
from homebound.sim.studies.goal import metric_named
from homebound.sim.studies.runner import Runner
from homebound.sim.studies.study import Study, check_runs, require_results, study_output

_NO_CLOSURE = "no closure"
# Fixed, so that the search is the same on any number of workers.
_ROUND = 8
_SCREENED_SHARE = 0.6


class CandidateClosure(NamedTuple):
    airport: str
    start: int


def worst_closure_study(
    scenario: Scenario,
    hours: float,
    runs: int,
    metric: str | None,
    airports: Sequence[str],
    at: str | datetime | None,
    planner: Planner | None,
) -> Study:
    if not 1 / 60 <= hours <= 24 * ceilings.DAYS:
        raise InputError(f"--worst-closure is {hours:g}. Give the closure's length in hours, such as 6.")
    name = metric_named(metric, scenario, "--metric") if metric else outcomes.finest_metric(scenario)
    for airport in airports:
        if not airports_named(scenario, [airport]):
            remedy = suggestion(airport, scenario.tables["airports"]["code"])
            raise InputError(Problem("The scenario has no such airport", remedy, "--airport", value=airport))
    baseline, minutes = Policy(_NO_CLOSURE, planner=planner), round(hours * 60)
    conduct = partial(_conduct, baseline, minutes, check_runs(runs), name, airports_named(scenario, airports))
    return Study(
        Design((checked(scenario, at),), at, random=False), ("worst_closure", minutes), (baseline,), conduct
    )


def _exposures(
    legs: pd.DataFrame, calendar: Calendar, minutes: int, by_people: bool
) -> dict[CandidateClosure, float]:
    """Each start worth trying, with the direct delay that it would cause if nothing were repaired."""
    legs = legs[legs["departure"].notna() & legs["arrival"].notna()]
    departure, arrival = calendar.minutes(legs["departure"]), calendar.minutes(legs["arrival"])
    weight = 1 + legs["people"].to_numpy(float) * by_people
    origin, destination = (
        legs["origin"].to_numpy(object),
        legs["diverted_to"].fillna(legs["destination"]).to_numpy(object),
    )
    found = {}
    for airport in sorted({*origin, *destination}):
        leaving, coming = origin == airport, destination == airport
        times, weights = (
            np.append(departure[leaving], arrival[coming]),
            np.append(weight[leaving], weight[coming]),
        )
        for start in np.union1d(times, departure[coming]).tolist():
            caught = (start <= times) & (times < start + minutes)
            found[CandidateClosure(airport, start)] = float(
                ((start + minutes - times) * weights)[caught].sum()
            )
    return found


def search(
    exposure: Mapping[CandidateClosure, float],
    minutes: int,
    most: int,
    harm_of: Callable[[list[CandidateClosure]], list[float]],
) -> dict[CandidateClosure, float]:
    """Tries all if there are few. Otherwise the most exposed, spread out, and then the neighbours of the worst."""
    ordered = sorted(exposure, key=lambda each: (-exposure[each], each))
    chosen = (
        ordered if len(ordered) <= most else _spread(ordered, minutes // 4, math.ceil(_SCREENED_SHARE * most))
    )
    harms = dict(zip(chosen, harm_of(chosen), strict=True))
    while count := min(_ROUND, min(most, len(ordered)) - len(harms)):
        chosen = _neighbours(harms, [each for each in ordered if each not in harms], minutes)[:count]
        harms |= dict(zip(chosen, harm_of(chosen), strict=True))
    return harms


def _spread(ordered: Sequence[CandidateClosure], gap: int, count: int) -> list[CandidateClosure]:
    chosen: list[CandidateClosure] = []
    for each in ordered:
        if len(chosen) < count and all(
            o.airport != each.airport or abs(o.start - each.start) > gap for o in chosen
        ):
            chosen.append(each)
    return chosen


def _neighbours(
    harms: Mapping[CandidateClosure, float], untried: list[CandidateClosure], minutes: int
) -> list[CandidateClosure]:
    """The nearest untried start on each side of each closure, from the worst down; then the rest."""
    found = []
    for tried in sorted(harms, key=lambda each: -np.nan_to_num(harms[each], nan=-np.inf))[: 2 * _ROUND]:
        near = [
            each
            for each in untried
            if each.airport == tried.airport and abs(each.start - tried.start) < minutes
        ]
        found += [
            *sorted(each for each in near if each < tried)[-1:],
            *sorted(each for each in near if each > tried)[:1],
        ]
    return list(dict.fromkeys([*found, *untried]))


def _conduct(
    baseline: Policy, minutes: int, most: int, name: str, airports: list[str], runner: Runner
) -> Output:
    design, scenario = runner.design, runner.design.scenarios[0]
    calendar, begin = scenario.calendar, minute_in_run(scenario, design.at) or 0
    rows = [runner.play([baseline], 1)]
    require_results(rows[0])
    usual = outcomes.values(rows[0], name)[0]
    if math.isinf(usual):
        message = "Even with no closure, the run ends before that many have arrived"
        raise InputError(Problem(message, "Raise `days`, or name another figure", "--metric", value=name))
    if math.isnan(usual):
        raise InputError(
            Problem("A run of this scenario has no such figure", "Name another", "--metric", value=name)
        )
    exposure = _exposures(
        design.simulate(baseline, scenario).legs, calendar, minutes, by_people="minutes" not in name
    )
    exposure = {
        each: value
        for each, value in exposure.items()
        if each.airport in airports and begin <= each.start < calendar.end
    }

    def harm_of(candidates: list[CandidateClosure]) -> list[float]:
        texts = [_as_typed(each, minutes, calendar) for each in candidates]
        rows.append(runner.play([Policy(text, close=(text,), planner=baseline.planner) for text in texts], 1))
        change = (_figure(rows[-1], name, calendar) - usual) * (outcomes.metric(name).harm or 1)
        return list((change + 0.0).tolist())

    harms = search(exposure, minutes, most, harm_of) if exposure else {}
    runs = pd.concat(rows, ignore_index=True)
    closures = _closures_table(harms, minutes, calendar, runs)
    worst = closures.dropna(subset="harm").head(1).to_dict("records")
    summary = {
        "runs": len(runs),
        "hours": minutes / 60,
        "metric": name,
        "baseline": usual,
        "candidates": len(exposure),
        "tried": len(harms),
        "worst_closure": worst[0] if worst else None,
    }
    details = {"mode": "worst_closure", "metric_label": outcomes.metric(name).label}
    return study_output("stress", runner, summary, {"runs": runs, "closures": closures}, details)


def _figure(runs: pd.DataFrame, name: str, calendar: Calendar) -> np.ndarray:
    """A day that is not reached ranks as the day after the end."""
    values = outcomes.values(runs, name)
    return np.where(np.isinf(values), calendar.days + 1, values)


def _as_typed(candidate: CandidateClosure, minutes: int, calendar: Calendar) -> str:
    times = (calendar.time(candidate.start + offset).isoformat(timespec="minutes") for offset in (0, minutes))
    return ",".join([candidate.airport, *times])


def _closures_table(
    harms: Mapping[CandidateClosure, float], minutes: int, calendar: Calendar, runs: pd.DataFrame
) -> pd.DataFrame:
    starts = np.array([each.start for each in harms], dtype=np.int64)
    table = pd.DataFrame(
        {
            "airport": pd.array([each.airport for each in harms], dtype="str"),
            "from": calendar.times(starts),
            "until": calendar.times(starts + minutes),
            "harm": np.array(list(harms.values()), dtype=float),
            "close": pd.array([_as_typed(each, minutes, calendar) for each in harms], dtype="str"),
        }
    )
    figures = runs.set_index("policy")[outcomes.names_in(runs)].astype(float)
    table = table.join(figures, on="close").sort_values(
        ["harm", "from", "airport"], ascending=[False, True, True]
    )
    return table.reset_index(drop=True)
