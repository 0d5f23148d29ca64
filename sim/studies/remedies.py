"""What to ask for: more of each limit that binds, and the user's own options, ranked by what they save."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from homebound.scenarios.errors import InputError
from homebound.scenarios.overrides import read_value
from homebound.scenarios.scenario import Scenario
from homebound.sim.kinds.repatriation.steps import Step
from homebound.sim.results.bottlenecks import is_named, step_in_words
from homebound.sim.results.figures import people_saved
from homebound.sim.simulate import simulate
from homebound.sim.studies import outcomes
from homebound.sim.studies.design import Policy
from homebound.sim.studies.estimates import Row, differences_table, pairs, rows_by
from homebound.sim.studies.intervals import Estimate, ratio
from homebound.sim.studies.policies import AS_GIVEN

_MOST_LIMITS = 5
_FEWER_NIGHTS = 2
_DAYS = "days_to_90"
_LEFT = "left_behind"
_SAVINGS = {
    "days_saved": _DAYS,
    "wait_days_saved": "weighted_wait_days",
    "delay_minutes_saved": "disruption_minutes",
    "missed_day_saved": "missed_day",
    "people_saved": _LEFT,
}


def remedy_policies(scenario: Scenario, at: str | datetime | None = None) -> list[Policy]:
    """A repatriation is run once, for its limits. Where none binds, another aircraft may still help in a storm."""
    options = list(_options(scenario))
    found = list(_for_limits(scenario, at)) if scenario.settings.kind == "repatriation" else []
    if not found and len(scenario.tables["fleet"]):
        added = _another_aircraft(scenario).tables["fleet"].iloc[-1]
        seats = "" if pd.isna(added["seats"]) else f" of {added['seats']:,.0f} seats"
        found = [Policy(f"another aircraft{seats}", edit=_another_aircraft)]
    if not found and not options:
        raise InputError("--remedies has nothing to try: no limit binds. List your own in the options table.")
    taken = {each.name for each in options}
    return [Policy(AS_GIVEN), *(each for each in found if each.name not in taken), *options]


def _for_limits(scenario: Scenario, at: str | datetime | None) -> Iterator[Policy]:
    limits = simulate(scenario, at=at).limits.head(_MOST_LIMITS)
    for limit, where, now, amount in limits[["limit", "where", "now", "step"]].itertuples(index=False):
        words = step_in_words(limit, where if is_named(limit, where) else None, amount)
        yield Policy(words, edit=Step(limit, where, now, amount))
    stays = [*scenario.tables["airports"]["stay_days"], *scenario.tables["stays"]["stay_days"]]
    if (limits["limit"] == "rooms").any() and any(
        each > 1 for each in [scenario.settings.quarantine.stay_days, *stays]
    ):
        yield Policy(f"a stay {_FEWER_NIGHTS} nights shorter", edit=_shorter_stay)


def _options(scenario: Scenario) -> Iterator[Policy]:
    for name, rows in scenario.tables["options"].groupby("option", sort=False):
        changes = {key: read_value(value) for key, value in zip(rows["key"], rows["value"], strict=True)}
        row_of = dict(zip(rows["key"], rows["row"], strict=True))
        if name == AS_GIVEN:
            fault = "option", "This is the name of the baseline", "Give the option another"
        elif len(changes) < len(rows):
            fault = "key", "The option sets a key twice", "Keep one of the rows"
        elif "seed" in map(str.casefold, changes):
            fault = "key", "Every remedy meets the same seeds", "Remove the row that sets `seed`"
        else:
            fault = None
        if fault:
            raise InputError(scenario.problem("options", rows["row"].iloc[-1], *fault))
        try:
            scenario.changed(set=changes)
        except InputError as error:
            first = rows["row"].iloc[0]
            raise InputError(
                scenario.problem("options", row_of.get(each.column, first), "key", each.message, each.remedy)
                for each in error.problems
            ) from None
        yield Policy(str(name), set=changes)


def steps_tried(policies: Iterable[Policy]) -> dict[str, tuple[str, str | None, float]]:
    """The limit, place and amount of each remedy that is a step, for a report to put in its own words."""
    return {
        policy.name: (step.limit, step.where if is_named(step.limit, step.where) else None, step.amount)
        for policy in policies
        if isinstance(step := policy.edit, Step)
    }


def ranked(runs: pd.DataFrame, differences: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """By the people saved from a deadline. Then those that clearly help, by days saved and by the main metric."""
    (_, baseline), *others = runs.groupby("policy", sort=False)
    main = outcomes.main_metric(scenario)
    rows, order, prices = (
        [],
        {},
        scenario.tables["options"].groupby("option")["price"].sum(min_count=1).dropna(),
    )
    for policy, own in others:
        changes = rows_by(differences, "metric", policy)
        row: dict[str, Any] = {"policy": policy}
        for column, name in _SAVINGS.items():
            change = _change(changes, name if name in changes else name.replace("disruption", "total_delay"))
            # Taken from zero, since negating no change would give -0.0.
            row |= Estimate(0 - change.value, 0 - change.high, 0 - change.low).named(column)
        sooner = _DAYS in changes and changes[_DAYS]["verdict"] == "better"
        price, flying = prices.get(policy, 0.0), _change(changes, "cost")
        if policy in prices:
            flying = flying if "cost" in changes else Estimate(0, 0, 0)
            before, own = (
                each.assign(cost=np.nan_to_num(outcomes.values(each, "cost"))) for each in (baseline, own)
            )
        else:
            before = baseline
        per_day = _cost_per_day(before, own, price, scenario.calendar.days) if sooner else Estimate()
        row |= Estimate(*(each + price for each in flying)).named("extra_cost") | per_day.named(
            "cost_per_day_saved"
        )
        row["restricted"] = _DAYS in changes and changes[_DAYS]["restricted"]
        row["verdict"] = changes[main]["verdict"] if main in changes else "unknown"
        rows.append(row)
        order[policy] = (
            -people_saved(changes.get(_LEFT)),
            -row["days_saved"] if sooner else 0,
            row["verdict"] != "better",
            np.nan_to_num(_change(changes, main).value),
        )
    table = pd.DataFrame(sorted(rows, key=lambda row: order[row["policy"]]))
    table.insert(0, "rank", np.arange(1, len(table) + 1))
    cost_rank = table["cost_per_day_saved"].rank(method="first")
    return table.assign(cost_rank=cost_rank, price=prices.reindex(table["policy"]).to_numpy(float))


def level(
    runs: pd.DataFrame, best: list[str], scenario: Scenario, *, chance_matters: bool
) -> list[str] | None:
    """The best two remedies, if run for run neither clearly beats the other in what they are ranked by."""
    if len(best) < 2:
        return None
    pair = pd.concat([runs[runs["policy"] == policy] for policy in best[:2]])
    between = differences_table(pair, scenario.calendar.days, chance_matters=chance_matters)
    if between.empty or people_saved(rows_by(between, "metric", best[1]).get(_LEFT)):
        return None
    verdicts = between["verdict"][between["metric"].isin([_DAYS, outcomes.main_metric(scenario)])]
    return None if verdicts.isin(["better", "worse"]).any() else best[:2]


def _another_aircraft(scenario: Scenario) -> Scenario:
    return scenario.changed(set={"fleet.count": len(scenario.tables["fleet"]) + 1})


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


def _change(changes: dict[str, Row], name: str) -> Estimate:
    row = changes.get(name)
    # Where neither policy gets there, a restricted difference of zero says nothing.
    if row is None or (row["verdict"] == "unknown" and not row["lower_in"] + row["higher_in"]):
        return Estimate()
    return Estimate(row["difference"], row["low"], row["high"])


def _cost_per_day(baseline: pd.DataFrame, remedy: pd.DataFrame, price: float, last_day: int) -> Estimate:
    (cost, new_cost), (days, new_days) = (pairs(baseline, remedy, name, last_day) for name in ("cost", _DAYS))
    known = ~np.isnan(cost + days)
    return ratio((new_cost + price - cost)[known], (days - new_days)[known])
