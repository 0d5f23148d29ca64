"""What to ask for: one more of each thing that may limit a programme, ranked by what it saves."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from homebound.scenarios.errors import InputError, counted
from homebound.scenarios.scenario import Scenario
from homebound.sim.studies import outcomes
from homebound.sim.studies.design import Policy
from homebound.sim.studies.estimates import Row, pairs, rows_by
from homebound.sim.studies.intervals import Estimate, ratio
from homebound.sim.studies.policies import AS_GIVEN

_MORE_ROOMS = 0.10
_MORE_PLACES = 0.25
_MORE_CREWS = 0.10
_FEWER_NIGHTS = 2
_DAYS = "days_to_90"
_SAVINGS = {
    "days_saved": _DAYS,
    "wait_days_saved": "weighted_wait_days",
    "delay_minutes_saved": "disruption_minutes",
    "missed_day_saved": "missed_day",
}


def remedy_policies(scenario: Scenario) -> list[Policy]:
    found = list(_applicable(scenario))
    if not found:
        raise InputError(
            "--remedies has nothing to try: the scenario has no fleet, rooms, stay, cap or crews."
        )
    return [Policy(AS_GIVEN), *found]


def ranked(runs: pd.DataFrame, differences: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """Those that clearly help come first, by days saved and then by the main metric."""
    (_, baseline), *others = runs.groupby("policy", sort=False)
    main = outcomes.main_metric(scenario)
    rows, order = [], {}
    for policy, own in others:
        changes = rows_by(differences, "metric", policy)
        row: dict[str, Any] = {"policy": policy}
        for column, name in _SAVINGS.items():
            change = _change(changes, name if name in changes else name.replace("disruption", "total_delay"))
            # Taken from zero, since negating no change would give -0.0.
            row |= Estimate(0 - change.value, 0 - change.high, 0 - change.low).named(column)
        sooner = _DAYS in changes and changes[_DAYS]["verdict"] == "better"
        price = _cost_per_day(baseline, own, scenario.calendar.days) if sooner else Estimate()
        row |= _change(changes, "cost").named("extra_cost") | price.named("cost_per_day_saved")
        row["restricted"] = _DAYS in changes and changes[_DAYS]["restricted"]
        row["verdict"] = changes[main]["verdict"] if main in changes else "unknown"
        rows.append(row)
        order[policy] = (
            -row["days_saved"] if sooner else 0,
            row["verdict"] != "better",
            np.nan_to_num(_change(changes, main).value),
        )
    table = pd.DataFrame(sorted(rows, key=lambda row: order[row["policy"]]))
    table.insert(0, "rank", np.arange(1, len(table) + 1))
    return table.assign(cost_rank=table["cost_per_day_saved"].rank(method="first"))


def _another_aircraft(scenario: Scenario) -> Scenario:
    return scenario.changed(set={"fleet.count": len(scenario.tables["fleet"]) + 1})


def _more_rooms(scenario: Scenario) -> Scenario:
    return _raised(scenario, "sites", "rooms", _MORE_ROOMS)


def _higher_cap(scenario: Scenario) -> Scenario:
    return _raised(scenario, "caps", "people", _MORE_PLACES)


def _higher_phase_limit(scenario: Scenario) -> Scenario:
    return _raised(scenario, "phases", "max_people", _MORE_PLACES)


def _shorter_stay(scenario: Scenario) -> Scenario:
    """No stay is abolished: one night is always left."""

    def shortened(nights: Any) -> Any:
        return np.maximum(nights - _FEWER_NIGHTS, np.minimum(nights, 1))

    scenario = scenario.changed(
        set={"quarantine.stay_days": int(shortened(scenario.settings.quarantine.stay_days))}
    )
    tables = {name: scenario.tables[name] for name in ("airports", "stays")}
    return scenario.with_tables(
        **{name: table.assign(stay_days=shortened(table["stay_days"])) for name, table in tables.items()}
    )


def _more_crews(scenario: Scenario) -> Scenario:
    """Rested crews, for the same mix of types as those there are."""
    crews, count = scenario.tables["crews"], _crews_to_add(scenario)
    by_type = crews.iloc[crews["types"].map(" ".join).argsort(kind="stable")]
    added = by_type.iloc[((np.arange(count) + 0.5) * len(crews) / count).astype(int)]
    empty = {column: added[column].shift(count) for column in ("last_landed", "available_from")}
    added = added.assign(crew=added["crew"] + " (added)", row=0, **empty)
    return scenario.with_tables(crews=pd.concat([crews, added]))


def _applicable(scenario: Scenario) -> Iterator[Policy]:
    tables = scenario.tables
    if len(tables["fleet"]):
        added = _another_aircraft(scenario).tables["fleet"].iloc[-1]
        seats = "" if pd.isna(added["seats"]) else f" of {added['seats']:,.0f} seats"
        yield Policy(f"another aircraft{seats}", edit=_another_aircraft)
    if (tables["sites"]["rooms"] > 0).any():
        yield Policy(f"{_MORE_ROOMS:.0%} more rooms", edit=_more_rooms)
        stays = [
            scenario.settings.quarantine.stay_days,
            *tables["airports"]["stay_days"],
            *tables["stays"]["stay_days"],
        ]
        if any(nights > 1 for nights in stays):
            yield Policy(f"a stay {_FEWER_NIGHTS} nights shorter", edit=_shorter_stay)
    if (tables["caps"]["people"] > 0).any():
        yield Policy(f"a {_MORE_PLACES:.0%} higher cap", edit=_higher_cap)
    if (tables["phases"]["max_people"] > 0).any():
        yield Policy(f"{_MORE_PLACES:.0%} more people in each phase", edit=_higher_phase_limit)
    if len(tables["crews"]):
        yield Policy(counted(_crews_to_add(scenario), "more crew"), edit=_more_crews)


def _crews_to_add(scenario: Scenario) -> int:
    return math.ceil(_MORE_CREWS * len(scenario.tables["crews"]) - 1e-9)


def _raised(scenario: Scenario, name: str, column: str, share: float) -> Scenario:
    table = scenario.tables[name]
    raised = np.ceil(table[column] * (1 + share) - 1e-6).astype(table[column].dtype)
    return scenario.with_tables(**{name: table.assign(**{column: raised})})


def _change(changes: dict[str, Row], name: str) -> Estimate:
    row = changes.get(name)
    # Where neither policy gets there, a restricted difference of zero says nothing.
    if row is None or (row["verdict"] == "unknown" and not row["lower_in"] + row["higher_in"]):
        return Estimate()
    return Estimate(row["difference"], row["low"], row["high"])


def _cost_per_day(baseline: pd.DataFrame, remedy: pd.DataFrame, last_day: int) -> Estimate:
    (cost, new_cost), (days, new_days) = (pairs(baseline, remedy, name, last_day) for name in ("cost", _DAYS))
    known = ~np.isnan(cost + days)
    return ratio((new_cost - cost)[known], (days - new_days)[known])
