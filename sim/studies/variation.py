"""What varied between the runs of a study."""

from collections.abc import Sequence

import pandas as pd

from homebound.scenarios.scenario import Scenario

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


def varied(runs: pd.DataFrame, conditions: Sequence[str], scenarios: Sequence[Scenario]) -> list[str]:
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


def warnings(varied: Sequence[str], runs: int) -> list[str]:
    if runs == 1:
        return ["One run gives no intervals. Raise --runs."]
    if chance_matters(varied):
        return []
    return [
        f"{'Only ' + SOLVER_SEED if varied else 'Nothing'} varied between the runs, so the intervals say nothing "
        "about real risks. Describe those under [uncertainty], or add --set uncertainty.use_defaults=true."
    ]
