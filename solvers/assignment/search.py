"""`greedy`, and `bvns`: Algorithm 2 of Al-Shihabi and Mladenović (2022) with stronger moves."""

from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Floats, Ints
from homebound.solvers.assignment.problem import (
    IDLE,
    TOLERANCE,
    LoadWorths,
    Problem,
    finished,
    load_worths,
    reaches,
    worth,
)
from homebound.solvers.budget import Budget, Meter
from homebound.solvers.jit import inlined, inner, lean
from homebound.solvers.result import Result
from homebound.solvers.rng import Rng, below, new_rng
from homebound.solvers.vns import vns

_NO_CHANGE = 0  # The first change listed does nothing, so a lone change is a pair too.
_BANDS = 256
_MOST_TRADED = 5
_ENDLESS = 2**40
_TRADES_PER_CITY = 20
_WORK_PER_TRADE = 10
_DEFAULT_SCANS = 20_000
_DEFAULT_MOST_WORK = 100_000_000
# The clock is read between descents, so one descent may not run for long.
_MOST_WORK_PER_DESCENT = 10_000_000


# The construction of section 3.2.2 of Al-Shihabi and Mladenović (2022).
#
# The smallest aircraft chooses first, and takes the city where it gains most; ties are drawn at random.
# Equation 19 as printed sums a whole city, but the text means those who board. A city is passed over if they
# would not fit.


def greedy(problem: Problem, *, budget: Budget, seed: int, start: Ints | None = None) -> Result[Ints]:
    """Build one plan, whatever the budget. Aircraft that fly in `start` keep their cities."""
    meter = Meter(budget)
    plan = construct(problem, seed, start)
    meter.work = len(problem.seats) * len(problem.people)
    meter.note(problem.objective(plan))
    return finished(problem, plan, meter)


def construct(problem: Problem, seed: int, start: Ints | None = None) -> Ints:
    rng = np.random.default_rng(seed % 2**64)
    plan = problem.idle_plan() if start is None else problem.fitted(start)
    loads = problem.loads(plan)
    worth = problem.worth(loads)
    for aircraft in np.argsort(problem.seats, kind="stable"):
        if plan[aircraft] != IDLE:
            continue
        fuller = np.minimum(loads + problem.seats[aircraft], problem.population)
        fits = fuller - loads <= problem.places - loads.sum()
        fuller_worth = problem.worth(fuller)
        gains = np.where(fits, fuller_worth - worth, 0.0)
        if gains.max(initial=0.0) > 0:
            ties = np.flatnonzero(gains == gains.max())
            city = plan[aircraft] = ties[rng.integers(len(ties))]
            loads[city], worth[city] = fuller[city], fuller_worth[city]
    return plan


# The moves of `bvns`, on counts of aircraft by city and size.
#
# A *change* has one city hand an aircraft back to the idle pool and take another; size 0 stands for no
# aircraft. A move is one change, or changes in two cities that together keep within the pool and the
# quarantine. That covers sending, recalling and moving an aircraft, exchanging two, and making room in one city
# for more from another. Where none gains, three cities may pass aircraft round a ring.


class _FleetCounts(NamedTuple):
    counts: Ints  # [city, size]
    sent: Ints  # Seats, by city.
    pool: Ints  # Idle aircraft, by size.
    free: Ints  # One number: the places left.


class _Changes(NamedTuple):
    """Every change that is open, with the best of each sort, so that a partner is found without a search."""

    sizes: Ints
    city: Ints
    gives: Ints
    takes: Ints
    extra: Ints  # People.
    gain: Floats
    best_of_kind: Ints  # [gives, takes]
    best_within: Ints  # By band of `extra`: the best change that the pool can serve, in that band or below.


def _new_counts(worths: LoadWorths, sizes: Ints, fleet: Ints, counts: Ints) -> _FleetCounts:
    sent = counts @ sizes
    return _FleetCounts(
        np.ascontiguousarray(np.column_stack([np.full(len(counts), _ENDLESS), counts])),
        sent,
        np.append(_ENDLESS, fleet - counts.sum(axis=0)),
        np.array([worths.places - np.minimum(sent, worths.population).sum()]),
    )


def _most_changes(cities: int, fleet: Ints) -> int:
    return (cities + min(int(fleet.sum()), cities * len(fleet))) * len(fleet) + 1


def _new_changes(cities: int, sizes: Ints, fleet: Ints) -> _Changes:
    city, gives, takes, extra = np.zeros((4, _most_changes(cities, fleet)), np.int64)
    city[_NO_CHANGE] = -1
    kinds = np.zeros((len(sizes) + 1, len(sizes) + 1), np.int64)
    bands = np.zeros(2 * _BANDS + 1, np.int64)
    return _Changes(np.append(0, sizes), city, gives, takes, extra, np.zeros(len(city)), kinds, bands)


@inner
def _change(population: Ints, sizes: Ints, state: _FleetCounts, city: int, gives: int, takes: int) -> None:
    state.free[0] += min(state.sent[city], population[city])
    state.sent[city] += sizes[takes] - sizes[gives]
    state.free[0] -= min(state.sent[city], population[city])
    state.counts[city, gives] -= 1
    state.counts[city, takes] += 1
    state.pool[gives] += 1
    state.pool[takes] -= 1


@inner
def _any_size(rng: Rng, counts: Ints) -> int:
    """One of the sizes of which there are some, "no aircraft" among them."""
    chosen, seen = 0, 0
    for size in range(len(counts)):
        if counts[size] > 0:
            seen += 1
            if below(rng, seen) == 0:
                chosen = size
    return chosen


@inner
def _trade(population: Ints, sizes: Ints, state: _FleetCounts, rng: Rng, city: int, other: int) -> None:
    """Pass a few aircraft between two cities, each from whichever is ahead on seats so far."""
    seats_before = state.sent[city]
    last = 0
    for _ in range(1 + below(rng, _MOST_TRADED)):
        giver, taker = (city, other) if state.sent[city] > seats_before else (other, city)
        size = _any_size(rng, state.counts[giver])
        for _ in range(2):
            if size == 0 or size == last:
                size = _any_size(rng, state.counts[giver])
        _change(population, sizes, state, giver, size, 0)
        _change(population, sizes, state, taker, 0, size)
        last = size


@lean
def _shake(population: Ints, sizes: Ints, state: _FleetCounts, rng: Rng, k: int) -> None:
    """Make k random moves, each from the pool or from another city, then recall aircraft until all fit."""
    cities = len(population)
    city = below(rng, cities)
    for _ in range(k):
        # Staying with a city now and then lets it gain the several aircraft that empty it.
        if below(rng, 3) > 0:
            city = below(rng, cities)
        other = below(rng, cities)
        gives = _any_size(rng, state.counts[city])
        takes = _any_size(rng, state.pool)
        if other == city or (takes > 0 and below(rng, 2) == 0):
            _change(population, sizes, state, city, gives, takes)
        else:
            _trade(population, sizes, state, rng, city, other)
    while state.free[0] < 0:
        city = below(rng, cities)
        _change(population, sizes, state, city, _any_size(rng, state.counts[city]), 0)


@inner
def _pair_worth(worths: LoadWorths, sent: Ints, city: int, other: int) -> float:
    population, intercepts, weights, _ = worths
    first = worth(intercepts, weights, city, min(sent[city], population[city]))
    return first + worth(intercepts, weights, other, min(sent[other], population[other]))


@lean
def _try_trades(
    worths: LoadWorths, sizes: Ints, state: _FleetCounts, rng: Rng, before: Ints, trades: int
) -> None:
    """Try random trades, and undo those that lose. It finds exchanges such as two aircraft for one."""
    population = worths.population
    for _ in range(trades):
        city, other = below(rng, len(population)), below(rng, len(population))
        if city == other:
            continue
        for size in range(len(sizes)):
            before[size] = state.counts[city, size]
        worth_before = _pair_worth(worths, state.sent, city, other)
        _trade(population, sizes, state, rng, city, other)
        if state.free[0] >= 0 and _pair_worth(worths, state.sent, city, other) >= worth_before:
            continue
        for size in range(1, len(sizes)):
            gained = state.counts[city, size] - before[size]
            giver, taker = (city, other) if gained > 0 else (other, city)
            for _ in range(abs(gained)):
                _change(population, sizes, state, giver, size, 0)
                _change(population, sizes, state, taker, 0, size)


@inlined
def _band(people: int, largest: int) -> int:
    return int((min(people, largest) + largest) * (_BANDS / largest))


@inner
def _list_changes(worths: LoadWorths, state: _FleetCounts, changes: _Changes, seat_cost: float) -> int:
    population, intercepts, weights, _ = worths
    counts, sent, pool, _ = state
    sizes, cities, given, taken, extras, gains, best_of_kind, best_within = changes
    best_of_kind.fill(_NO_CHANGE)
    best_within.fill(_NO_CHANGE)
    listed = 1
    for city in range(len(population)):
        load = min(sent[city], population[city])
        now = worth(intercepts, weights, city, load)
        for gives in range(len(sizes)):
            if counts[city, gives] == 0:
                continue
            for takes in range(len(sizes)):
                if takes == gives:
                    continue
                more_seats = sizes[takes] - sizes[gives]
                extra = min(sent[city] + more_seats, population[city]) - load
                gain = worth(intercepts, weights, city, load + extra) - now - seat_cost * more_seats
                cities[listed], given[listed], taken[listed] = city, gives, takes
                extras[listed], gains[listed] = extra, gain
                rival = best_of_kind[gives, takes]
                if rival == _NO_CHANGE or gain > gains[rival]:
                    best_of_kind[gives, takes] = listed
                band = _band(extra, sizes[-1])
                if pool[takes] > 0 and (best_within[band] == _NO_CHANGE or gain > gains[best_within[band]]):
                    best_within[band] = listed
                listed += 1
    for band in range(1, len(best_within)):
        lower, own = best_within[band - 1], best_within[band]
        if lower != _NO_CHANGE and (own == _NO_CHANGE or gains[lower] > gains[own]):
            best_within[band] = lower
    return listed


@inner
def _best_move(state: _FleetCounts, changes: _Changes, listed: int, noise: float) -> tuple[int, int]:
    sizes, city, gives, takes, extra, gain, best_of_kind, best_within = changes
    pool, free, largest = state.pool, state.free[0], sizes[-1]
    best, move = noise, (_NO_CHANGE, _NO_CHANGE)
    for one in range(1, listed):
        # In a pair that gains, one of the two changes does.
        if gain[one] <= 0:
            continue
        band = _band(free - extra[one], largest)
        partners = (
            np.int64(_NO_CHANGE),
            best_of_kind[takes[one], gives[one]],
            best_of_kind[takes[one], 0],
            best_within[band],
            best_within[max(band - 1, 0)],
        )
        for two in partners:
            if gain[one] + gain[two] <= best or city[one] == city[two] or extra[one] + extra[two] > free:
                continue
            shared = takes[one] == takes[two]
            first_served = pool[takes[one]] + (gives[two] == takes[one]) > shared
            if first_served and pool[takes[two]] + (gives[one] == takes[two]) > shared:
                best, move = gain[one] + gain[two], (one, int(two))
    return move


@inner
def _best_ring(state: _FleetCounts, changes: _Changes, noise: float) -> tuple[int, int, int]:
    """Three cities that each pass an aircraft to the next."""
    sizes, city, _, _, extra, gain, best_of_kind, _ = changes
    best, ring = noise, (_NO_CHANGE, _NO_CHANGE, _NO_CHANGE)
    for first in range(len(sizes)):
        for second in range(len(sizes)):
            one = best_of_kind[first, second]
            for third in range(len(sizes) if gain[one] > 0 else 0):
                two, three = best_of_kind[second, third], best_of_kind[third, first]
                if gain[one] + gain[two] + gain[three] <= best or min(two, three) == _NO_CHANGE:
                    continue
                apart = city[one] != city[two] and city[two] != city[three] and city[three] != city[one]
                if apart and extra[one] + extra[two] + extra[three] <= state.free[0]:
                    best, ring = gain[one] + gain[two] + gain[three], (one, two, three)
    return ring


@lean
def _descend(worths: LoadWorths, state: _FleetCounts, changes: _Changes, noise: float, work_left: int) -> int:
    """Make the best move until none gains, and return how many changes were evaluated."""
    # Of two equal plans, the one with fewer seats leaves more in the pool for the next move.
    seat_cost = 4 * noise
    work = 0
    while work < work_left:
        listed = _list_changes(worths, state, changes, seat_cost)
        work += listed
        one, two = _best_move(state, changes, listed, noise)
        move = _best_ring(state, changes, noise) if one == _NO_CHANGE else (one, two, _NO_CHANGE)
        if move[0] == _NO_CHANGE:
            break
        for one in move:
            if one != _NO_CHANGE:
                city, gives, takes = changes.city[one], changes.gives[one], changes.takes[one]
                _change(worths.population, changes.sizes, state, city, gives, takes)
    return work


@lean
def _total_worth(worths: LoadWorths, sent: Ints) -> float:
    population, intercepts, weights, _ = worths
    total = 0.0
    for city in range(len(sent)):
        total += worth(intercepts, weights, city, min(sent[city], population[city]))
    return total


# The default method: Algorithm 2 of Al-Shihabi and Mladenović (2022) with stronger moves.
#
# Departures from the paper: aircraft of one size are counted, not named; the local search also exchanges
# aircraft and pairs changes in two cities; the first neighbourhood is a walk of trades that
# lose nothing; and a plan as good as the incumbent replaces it. Work is counted in changes evaluated.


def bvns(problem: Problem, *, budget: Budget, seed: int, start: Ints | None = None) -> Result[Ints]:
    meter = Meter(budget, work_of(problem, _DEFAULT_SCANS))
    plan = construct(problem, seed, start)
    meter.note(problem.objective(plan))
    return finished(problem, improve(problem, plan, meter, seed, problem.ceiling), meter)


def work_of(problem: Problem, scans: int) -> int:
    """The work of looking through the whole neighbourhood so many times, up to a ceiling."""
    return min(scans * _most_changes(len(problem.people), problem.fleet), _DEFAULT_MOST_WORK)


def improve(problem: Problem, plan: Ints, meter: Meter, seed: int, bound: float) -> Ints:
    """Search from `plan` until the meter is spent or `bound` is reached."""
    objective = problem.objective(plan)
    if reaches(objective, bound):
        return plan
    search = _Search(problem, plan, seed)
    vns(search, objective, meter, maximise=True, keep_equal=True, target=bound * (1 - TOLERANCE))
    return problem.plan(search.best.counts[:, 1:])


class _Search:
    def __init__(self, problem: Problem, plan: Ints, seed: int) -> None:
        self._worths = load_worths(problem)
        self.best = _new_counts(self._worths, problem.sizes, problem.fleet, problem.counts(plan))
        self._trial = _FleetCounts(*(part.copy() for part in self.best))
        self._changes = _new_changes(len(problem.people), problem.sizes, problem.fleet)
        self._rng = new_rng(seed)
        self._noise = 1e-14 * float(problem.worth(problem.population).max())
        self._settled = False

    def shake_and_descend(self, k: int, work_left: int) -> tuple[float, int]:
        worths, trial = self._worths, self._trial
        sizes, trades = self._changes.sizes, 0
        if self._settled and k == 1:
            trades = _TRADES_PER_CITY * len(worths.population)
            _try_trades(worths, sizes, trial, self._rng, sizes.copy(), trades)
        elif self._settled:
            _shake(worths.population, sizes, trial, self._rng, k - 1)
        work_left = min(work_left, _MOST_WORK_PER_DESCENT)
        work = _descend(worths, trial, self._changes, self._noise, work_left)
        self._settled |= work < work_left
        return _total_worth(worths, trial.sent), work + _WORK_PER_TRADE * trades

    def keep(self) -> None:
        _copy(self._trial, self.best)

    def revert(self) -> None:
        self._settled = True
        _copy(self.best, self._trial)


def _copy(source: _FleetCounts, target: _FleetCounts) -> None:
    for part, into in zip(source, target, strict=True):
        into[...] = part
