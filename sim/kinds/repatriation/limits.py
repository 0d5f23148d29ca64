"""The table `limits`: what a step more of each limit would gain, from solving the run's flows again with it."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.world import rooms_known, world_of
from homebound.sim.kinds.repatriation.estimate import Estimate
from homebound.sim.kinds.repatriation.steps import MORE, Step, steps_of
from homebound.solvers.fluid.flows import Flows, Prices
from homebound.solvers.fluid.relaxation import Relaxed, banded, relax, size

# Each programme has about so many variables. So many steps are solved for, those of the highest price first.
_VARIABLES = 4000
_MOST_SOLVED = 8
_MOST_SLOTS_A_DAY = 8
# A gain below this share of the run's waiting is nothing, and so is a day's part below this share of the gain.
_NOTHING = 1e-3
_TYPES = {
    "limit": "str",
    "where": "str",
    "days": np.int64,
    "step": float,
    "gain": float,
    "now": float,
    "saved": np.int64,
}


def limits_table(scenario: Scenario, whole: Estimate, waited: float) -> pd.DataFrame:
    """`waited` is the run's weighted days of waiting."""
    estimate = replace(whole, queued=banded(whole.flows(), _VARIABLES).queues)
    flows, rows = estimate.flows(), []
    per_day = int(np.clip(_VARIABLES // max(1, size(flows)), 1, _MOST_SLOTS_A_DAY))
    base = relax(flows, per_day)
    worth = (
        {step: _worth(step, whole, estimate, flows, base.prices) for step in steps_of(scenario)}
        if base
        else {}
    )
    for step in _most_promising({step: each for step, each in worth.items() if each > _NOTHING * waited}):
        eased = relax(_eased(scenario, estimate, step).flows(), per_day)
        if base is None or eased is None:
            continue
        gain = min(waited, base.waiting - eased.waiting)
        saved = min(round(base.left_behind - eased.left_behind), whole.left_behind["people"].sum())
        if saved > 0 or gain > _NOTHING * waited:
            days = _days_held_back(base, eased)
            rows.append((step.limit, step.where or None, days, step.amount, gain, step.now, max(0, saved)))
    table = pd.DataFrame(rows, columns=list(_TYPES)).astype(_TYPES)
    return table.sort_values(["saved", "gain"], ascending=False, kind="stable", ignore_index=True)


def _days_held_back(base: Relaxed, eased: Relaxed) -> int:
    """Those on which more people would be home; but nothing holds back those whom a deadline has cut off."""
    more = eased.at_home - base.at_home
    if base.left_behind - eased.left_behind >= 0.5:
        more = more[: max(base.last_landing_day, eased.last_landing_day) + 1]
    return max(1, int((more > _NOTHING * more.clip(0).sum()).sum()))


def _most_promising(worth: dict[Step, float]) -> list[Step]:
    """Hours have no price to rank them by, so they have turns of their own."""
    ranked = sorted(worth, key=lambda step: -worth[step])
    hours = [step for step in ranked if step.limit == "hours"]
    return [step for step in ranked if step not in hours][:_MOST_SOLVED] + hours[: _MOST_SOLVED // 2]


def _eased(scenario: Scenario, estimate: Estimate, step: Step) -> Estimate:
    old = estimate.world
    world = world_of(step(scenario), old.begin, like=old)
    before, now = (
        rooms_known(each.room_changes, estimate.rooms.shape, old.calendar.end)[0] for each in (old, world)
    )
    more = np.subtract(now, before, out=np.zeros(now.shape), where=np.isfinite(before))
    return replace(estimate, world=world, rooms=estimate.rooms + more)


def _worth(step: Step, whole: Estimate, estimate: Estimate, flows: Flows, prices: Prices) -> float:
    """What the step would gain if the prices held all the way, which is at least what it does gain."""
    world = estimate.world
    number = {id(quota): at for at, quota in enumerate(flows.quotas)}
    named = [
        quota for limit, where, quota in estimate.named_quotas if (limit, where) == (step.limit, step.where)
    ]
    worth: Any = sum(
        prices.quotas[number[id(each)]]
        @ (each.amounts * step.amount / step.now if step.now else each.amounts + 1)
        for each in named
    )
    if step.limit == "rooms":
        worth += step.amount * prices.rooms[estimate.pools[1][:, world.site_index[step.where]]].sum()
    elif step.limit == "beds":
        worth += step.amount * prices.beds[world.airport_index[step.where]].sum()
    elif step.limit == "aircraft":
        for fleet, price in zip(estimate.fleets, prices.seats, strict=True):
            seats = max((each.seats or 0 for each in fleet.aircraft if each.type == step.where), default=0)
            worth += seats * price @ np.diff(prices.edges)
    elif step.limit == "hours":
        worth += (
            _weight_through(estimate, whole, world.airport_index[step.where])
            * step.amount
            * 60
            / MINUTES_PER_DAY
            / MORE
        )
    return float(worth)


def _weight_through(estimate: Estimate, whole: Estimate, airport: int) -> float:
    """Of those who may pass the airport. A city that stands for others, or that another stands for, has none."""
    own, all_own = (
        sum(
            queue.weight * queue.people.sum()
            for queue in each.queues
            if queue.place == airport or queue.homes[airport] or airport in each.hubs
        )
        for each in (estimate, whole)
    )
    return float(own) if np.isclose(own, all_own) else 0.0
