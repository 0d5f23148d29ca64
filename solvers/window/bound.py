"""A lower bound on weighted waiting, from a linear programme that knows the whole run in advance.

People are a fluid. Each day a class lands some of its backlog, within the rooms, the limits on arrivals, and
the fleet's seats times minutes. Every simplification favours the plan, so no real plan can do better.
"""

from dataclasses import dataclass

import numpy as np

from homebound.solvers.arrays import Floats, Ints
from homebound.solvers.programmes import Programme
from homebound.solvers.window.problem import MINUTES_PER_DAY, NEVER, Table, columns

# Those who can land from `earliest`, and give up at `withdrawn` if they are still waiting.
WAITING = columns("city group people registered earliest withdrawn", "rooms")
# At most `people` land on the days [first_day, until_day): in all, or if `own_only`, on the fleet's aircraft.
LIMIT = columns("first_day until_day own_only", "people")

# Cities are merged, each into the easiest of its like, until there are about so many classes times days.
_CLASS_DAYS = 2500
# A longer run is cut short, which still gives a bound.
_MOST_CLASS_DAYS = 20_000


@dataclass(frozen=True)
class Hindsight:
    # When each day starts, and when the run ends.
    day_starts: Ints
    people: Table
    # [group]; and [city, group, landing day], cleaning included.
    weights: Floats
    nights: Ints
    # [night], over all sites.
    rooms: Floats
    limits: Table
    # The fleet's seats; and for each city, the least time that any aircraft needs from one trip to the next.
    seats: int
    cycle_minutes: Ints
    # Seats on other airlines' flights: on each day, and in all.
    outside_seats: Floats
    outside_total: float


@dataclass(frozen=True)
class Relaxed:
    """The linear programme's solution: the weighted days spent in the backlog, and who lands when."""

    backlog: float
    # [city]: its band of like cities; and [band, day].
    band: Ints
    landings: Floats


@dataclass(frozen=True)
class _Class:
    band: int
    weight: float
    rooms: float
    cycle_minutes: int
    nights: Ints
    # [day]: those who can first land then, less those who withdraw.
    joining: Floats


def lower_bound(run: Hindsight) -> float | None:
    """The least weighted days of waiting. None if the linear programme cannot be solved."""
    people, end = run.people, run.day_starts[-1]
    weight = run.weights[people["group"]] * people["people"]
    leaves = np.minimum(people["withdrawn"], end)
    unhindered = float((weight * (np.minimum(people["earliest"], leaves) - people["registered"])).sum())
    served = people["earliest"] < leaves
    # Whoever lands on a day counts as landing at its start.
    until = np.where(served, run.day_starts[_days(run, people["earliest"].clip(max=end - 1))], leaves)
    certain = float((weight * (until - people["registered"])).sum())
    relaxed = relaxation(run)
    return (
        None
        if relaxed is None
        else max(unhindered / MINUTES_PER_DAY, certain / MINUTES_PER_DAY + relaxed.backlog)
    )


def relaxation(run: Hindsight) -> Relaxed | None:
    people = run.people[run.people["earliest"] < np.minimum(run.people["withdrawn"], run.day_starts[-1])]
    if not len(people):
        return Relaxed(
            0.0, np.zeros(len(run.cycle_minutes), np.int64), np.zeros((1, len(run.day_starts) - 1))
        )
    class_days = (len(run.day_starts) - 1) * len(np.unique(people["group"]))
    band = _bands(run, people, max(1, _CLASS_DAYS // class_days))
    return _solve(run, band, _classes(run, people, band))


def _days(run: Hindsight, minutes: Ints) -> Ints:
    return np.asarray(np.searchsorted(run.day_starts, minutes, side="right") - 1, np.int64).clip(0)


def _classes(run: Hindsight, people: Table, band: Ints) -> list[_Class]:
    days = len(run.day_starts) - 1
    codes = band[people["city"]] * len(run.weights) + people["group"]
    found = []
    for code in np.unique(codes):
        rows, group = people[codes == code], code % len(run.weights)
        cities, gone = np.unique(rows["city"]), rows[rows["withdrawn"] < run.day_starts[-1]]
        joining = np.bincount(_days(run, rows["earliest"]), rows["people"], days)
        joining = joining - np.bincount(_days(run, gone["withdrawn"]), gone["people"], days)
        easiest = (
            rows["rooms"].min(),
            run.cycle_minutes[cities].min(),
            run.nights[cities, group].min(axis=0),
        )
        found.append(_Class(code // len(run.weights), run.weights[group], *easiest, joining.astype(float)))
    return found


def _bands(run: Hindsight, people: Table, most: int) -> Ints:
    """For each city, one of about `most` bands: by its stay first, and then by its distance."""
    sizes = np.bincount(people["city"], people["people"], len(run.cycle_minutes)).astype(float)
    stays = _cut(run.nights.sum(axis=(1, 2)), sizes, max(3, most))
    distances = _cut(run.cycle_minutes, sizes, max(1, most // len(np.unique(stays[sizes > 0]))))
    return stays * (int(distances.max()) + 1) + distances


def _cut(values: Ints, sizes: Floats, most: int) -> Ints:
    """Merge neighbouring values downwards, those that lose least first, until `most` are left."""
    levels, level = np.unique(values[sizes > 0], return_inverse=True)
    people = np.bincount(level, sizes[sizes > 0])
    while len(levels) > most:
        merged = int(np.argmin(np.diff(levels) * people[1:])) + 1
        people[merged - 1] += people[merged]
        levels, people = np.delete(levels, merged), np.delete(people, merged)
    return np.asarray(np.searchsorted(levels, values, side="right"), np.int64)


def _solve(run: Hindsight, band: Ints, classes: list[_Class]) -> Relaxed | None:
    days = min(len(run.day_starts) - 1, max(1, _MOST_CLASS_DAYS // len(classes)))
    lengths = np.diff(run.day_starts)[:days]
    programme, landings = Programme(), np.empty((len(classes), days), np.int64)
    for each, landed in zip(classes, landings, strict=True):
        landed[:] = programme.variables(np.full(days, np.inf))
        backlog = programme.variables(objective=each.weight * lengths / MINUTES_PER_DAY)
        rows = programme.rows(each.joining[:days])
        programme.add(rows, [backlog, landed])
        programme.add(rows[1:], backlog[:-1], -1)
    outside = programme.variables(run.outside_seats[:days])
    programme.add(programme.rows(upper=run.outside_total), outside)
    _limit_rooms(programme, run, classes, landings)
    _limit_arrivals(programme, run, landings, outside)
    _limit_flying(programme, run, classes, landings, outside)
    answer = programme.solve_linear()
    if answer.values is None:
        return None
    by_band = np.zeros((band.max() + 1, len(run.day_starts) - 1))
    for each, landed in zip(classes, landings, strict=True):
        by_band[each.band, :days] += answer.values[landed]
    # Shaved, since the solver works to a tolerance.
    return Relaxed(answer.bound * (1 - 1e-9), band, by_band)


def _limit_rooms(programme: Programme, run: Hindsight, classes: list[_Class], landings: Ints) -> None:
    days = landings.shape[1]
    if np.isinf(run.rooms[:days]).all():
        return
    used, nights = programme.variables(run.rooms[:days]), programme.rows(np.zeros(days), 0)
    programme.add(nights, used)
    programme.add(nights[1:], used[:-1], -1)
    for each, landed in zip(classes, landings, strict=True):
        arrive = np.flatnonzero(each.nights[:days])
        leave = arrive + each.nights[arrive]
        programme.add(nights[arrive], landed[arrive], -each.rooms)
        programme.add(nights[leave[leave < days]], landed[arrive[leave < days]], each.rooms)


def _limit_arrivals(programme: Programme, run: Hindsight, landings: Ints, outside: Ints) -> None:
    days = len(outside)
    arrivals = programme.variables(np.full(days, np.inf))
    total, part = programme.rows(np.tile([0, -np.inf], (days, 1)), 0).T
    programme.add([total, part], arrivals, -1)
    programme.add(total, landings)
    programme.add(part, outside)
    for first_day, until_day, own_only, people in run.limits.tolist():
        row, span = programme.rows(upper=people), np.arange(max(0, first_day), min(until_day, days))
        programme.add(row, arrivals[span])
        if own_only:
            programme.add(row, outside[span], -1)


def _limit_flying(
    programme: Programme, run: Hindsight, classes: list[_Class], landings: Ints, outside: Ints
) -> None:
    """Over any run of days, each aircraft lands one trip that began before it and others that fit within it.

    So the fleet earns seat-days as time passes, and can save up at most one longest trip's worth.
    """
    lengths = np.diff(run.day_starts)[: len(outside)] / MINUTES_PER_DAY
    cycles = [each.cycle_minutes / MINUTES_PER_DAY if each.cycle_minutes < NEVER else 0.0 for each in classes]
    longest = max(cycles)
    lengths[0] += longest
    saved = programme.variables(np.full(len(outside), run.seats * longest))
    rows = programme.rows(upper=run.seats * lengths)
    programme.add(rows, landings, np.array(cycles)[:, None])
    programme.add(rows, outside, -longest)
    programme.add(rows, saved)
    programme.add(rows[1:], saved[:-1], -1)
