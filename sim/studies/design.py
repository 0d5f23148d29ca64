"""What a study holds still, what it draws for each run, and the levers that its policies pull."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

import pandas as pd

from homebound.scenarios.calendar import Calendar
from homebound.scenarios.disruptions.draws import Disruption, uniform
from homebound.scenarios.disruptions.events import conditions, disrupt
from homebound.scenarios.disruptions.uncertainty import (
    default_set,
    draw_settings,
    joined,
    problems,
    setting,
    whole_keys,
)
from homebound.scenarios.errors import InputError
from homebound.scenarios.scenario import Scenario
from homebound.scenarios.settings import Uncertainty
from homebound.sim.engine.history import first_state
from homebound.sim.engine.snapshot import Planner
from homebound.sim.kinds.registry import kind_of
from homebound.sim.results.output import Output
from homebound.sim.simulate import minute_in_run, simulate

# Seeds this short survive a spreadsheet, and two runs of a study hardly ever share one.
_SEEDS = 10**11
SOLVER_SEED = "the solver's seed"
_DRAWN = {
    "home_closure_hours": "closures",
    "away_closure_hours": "closures",
    "longest_closure_hours": "closures",
    "outage_hours": "aircraft out of service",
    "surge_people": "surges in demand",
    "last_surge_day": "surges in demand",
    "cancelled_share": "waves of cancellations",
    "rooms_lost_share": "rooms lost",
    "rooms_lost_nights": "rooms lost",
}
_BEHAVIOUR = ("cancel_per_day", "cancel_when_booked", "decline", "fail_test", "no_show")


@dataclass(frozen=True)
class Policy:
    name: str
    # Its place in the design's scenarios.
    scenario: int = 0
    set: Mapping[str, Any] = field(default_factory=dict)
    close: tuple[str, ...] = ()
    # Applied once the run's settings are drawn, so that "two days shorter" is shorter than what was drawn.
    edit: Callable[[Scenario], Scenario] | None = None
    planner: Planner | None = None

    def applied(self, scenarios: Sequence[Scenario], seed: int | None = None, **drawn: float) -> Scenario:
        scenario = scenarios[self.scenario]
        if seed is not None or drawn or self.set or self.close:
            scenario = scenario.changed(seed, {**self.set, **drawn}, self.close)
        return self.edit(scenario) if self.edit else scenario


class DrawnRun(NamedTuple):
    scenario: Scenario
    disruptions: list[Disruption]
    conditions: dict[str, float]


@dataclass(frozen=True)
class Design:
    """With a policy and the number of a run, this settles everything about that run."""

    scenarios: tuple[Scenario, ...]
    at: str | datetime | None = None
    # False keeps the scenario's own seed, and draws nothing.
    random: bool = True
    defaults: Uncertainty | None = None
    # Keys whose range is set aside, since the user chose their value; and those that take whole numbers.
    fixed: frozenset[str] = frozenset()
    whole: frozenset[str] = frozenset()
    warnings: tuple[str, ...] = ()

    def seed(self, run: int) -> int:
        own = self.scenarios[0].settings.seed
        return int(uniform(own, "run", run) * _SEEDS) if self.random else own

    def calendar(self, policy: Policy) -> Calendar:
        moved = {"start", "days", "timezone"} & set(map(str.casefold, policy.set))
        return (policy.applied(self.scenarios) if moved else self.scenarios[policy.scenario]).calendar

    def uncertainty(self, scenario: Scenario) -> Uncertainty:
        stated = scenario.settings.uncertainty
        if not self.random:
            return Uncertainty()
        if self.defaults is not None and (stated is None or stated.use_defaults):
            stated = joined(stated or Uncertainty(), self.defaults)
        stated = stated or Uncertainty()
        ranges = {key: spread for key, spread in stated.ranges.items() if key not in self.fixed}
        return stated.model_copy(update={"ranges": ranges})

    def draw(self, policy: Policy, run: int) -> DrawnRun:
        seed, stated = self.seed(run), self.scenarios[policy.scenario]
        if any(key.startswith("uncertainty") for key in policy.set):
            stated = policy.applied(self.scenarios)
        settings = draw_settings(self.uncertainty(stated).ranges, self.whole, seed)
        scenario = policy.applied(self.scenarios, seed, **settings)
        uncertainty = self.uncertainty(scenario)
        scenario, found = disrupt(scenario, uncertainty, minute_in_run(scenario, self.at) or 0)
        return DrawnRun(scenario, found, {**settings, **conditions(scenario, uncertainty, found)})

    def simulate(self, policy: Policy, scenario: Scenario, *, full: bool = False) -> Output:
        """Each run gets its own copy of a planner, so none can depend on the runs before it."""
        # What a repatriation adds afterwards is costly: its bound and limits. The other kinds add figures.
        extras = full or scenario.settings.kind != "repatriation"
        return simulate(scenario, at=self.at, planner=copy.deepcopy(policy.planner), extras=extras)


def design_for(
    scenarios: Sequence[Scenario],
    policies: Sequence[Policy],
    at: str | datetime | None,
    *,
    default_if_none: bool = False,
    levers: Sequence[str] = (),
) -> Design:
    """Checks all that can be checked before any run. `levers` are keys that later policies will set."""
    scenarios, warnings = _sharing_uncertainty(scenarios)
    applied = [checked(policy.applied(scenarios), at) for policy in policies]
    stated = [(each, each.settings.uncertainty) for each in applied if each.settings.uncertainty]
    if faults := [problem for scenario, uncertainty in stated for problem in problems(scenario, uncertainty)]:
        raise InputError(dict.fromkeys(faults))
    chosen = {*levers, *(key for each in scenarios for key in each.overrides.set)}
    chosen |= {key for policy in policies for key in policy.set}
    fixed, whole = set[str](), set[str]()
    for scenario, uncertainty in stated:
        for key in uncertainty.ranges:
            differs = len({repr(setting(each.settings, key)) for each in scenarios}) > 1
            if differs or key.casefold() in map(str.casefold, chosen):
                fixed.add(key)
        unchecked = {key: spread for key, spread in uncertainty.ranges.items() if key not in fixed | whole}
        whole |= whole_keys(scenario, unchecked)
    warnings += [f"The range of {key} is not used, since you chose its value." for key in sorted(fixed)]
    wanted = any(uncertainty.use_defaults for _, uncertainty in stated) or (default_if_none and not stated)
    defaults = default_set(scenarios[0], applied) if wanted else None
    return Design(tuple(scenarios), at, True, defaults, frozenset(fixed), frozenset(whole), tuple(warnings))


def checked(scenario: Scenario, at: str | datetime | None) -> Scenario:
    """Raises InputError for what would make every run fail."""
    kind_of(scenario)
    first_state(scenario, minute_in_run(scenario, at))
    return scenario


def _sharing_uncertainty(scenarios: Sequence[Scenario]) -> tuple[list[Scenario], list[str]]:
    stated = [each.settings.uncertainty for each in scenarios if each.settings.uncertainty]
    if not stated:
        return list(scenarios), []
    if any(each != stated[0] for each in stated):
        return list(scenarios), [
            "The scenarios differ in [uncertainty], so they may not meet the same storms."
        ]
    shared = {"uncertainty": stated[0].model_dump(mode="json")}
    warnings = (
        ["Only one scenario has [uncertainty]. It is used for both."] if len(stated) < len(scenarios) else []
    )
    return [each if each.settings.uncertainty else each.changed(set=shared) for each in scenarios], warnings


# What varied between the runs of a study.


def what_varied(runs: pd.DataFrame, conditions: Sequence[str], scenarios: Sequence[Scenario]) -> list[str]:
    """Of what was drawn, only that which really differed between runs."""
    found = [
        _DRAWN.get(name, name) for name in conditions if runs.groupby("policy")[name].nunique().max() > 1
    ]
    for scenario in scenarios:
        settings = scenario.settings
        if settings.registrations is not None and scenario.tables["demand"]["generated"].any():
            found.append("the days on which people register")
        if any(getattr(settings.behaviour, key) for key in _BEHAVIOUR):
            found.append("who cancels, declines or does not turn up")
        if settings.quarantine.extended_share:
            found.append("whose stay is extended")
    if any(scenario.settings.planning.seed is None for scenario in scenarios):
        found.append(SOLVER_SEED)
    return list(dict.fromkeys(found))


def chance_matters(varied: Sequence[str]) -> bool:
    return any(each != SOLVER_SEED for each in varied)


def variation_warnings(varied: Sequence[str], runs: int) -> list[str]:
    if runs == 1:
        return ["One run gives no intervals. Raise --runs."]
    if chance_matters(varied):
        return []
    return [
        f"{'Only ' + SOLVER_SEED if varied else 'Nothing'} varied between the runs, so the intervals say nothing "
        "about real risks. Describe those under [uncertainty], or add --set uncertainty.use_defaults=true."
    ]
