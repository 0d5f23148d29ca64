"""A proven optimum of one phase, for any seats and weights. The method is ours, not the paper's.

1. Price the places and the aircraft. That bounds the objective, and says what each load of each
   city loses.
2. Round the priced plan and improve it by `bvns`.
3. Find the best filling of the quarantine, which lowers the bound, and try to split it into
   aircraft.
4. If the fleet is small, enumerate what is left.
5. Solve an integer programme over the loads that lose little (`FlowModel`), and admit more until the bound closes.
   Where the seats add up to too many totals for that, solve `CompactModel` instead.

It stops at any step where plan and bound meet. A limit on work counts the nodes of each integer programme.
"""

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Bools, Floats, Ints
from homebound.solvers.assignment.bound import (
    CheapestAircraft,
    LoadOptions,
    Prices,
    best_filling,
    find_prices,
    list_options,
    most_seats,
)
from homebound.solvers.assignment.problem import TOLERANCE, Problem, finished, reaches
from homebound.solvers.assignment.search import construct, improve, work_of
from homebound.solvers.budget import UNLIMITED, Budget, Meter
from homebound.solvers.programmes import Answer, Programme
from homebound.solvers.result import Result

_MOST_SUBFLEETS = 100_000
_MOST_PAIRS = 4_000_000
_MOST_WORK = 60_000_000
_WORK_PER_SORTED = 10
_QUICK_SCANS = 300
_LONG_SCANS = 6_000
_FEW_NODES = 1_000
_MANY_NODES = 20_000
MOST_ARCS = 5_000


# An integer programme with a count for each city and size of aircraft.
#
# It is weaker than the flow model, but its size does not depend on how many totals the seats can add up to.


class CompactModel:
    def __init__(self, problem: Problem, prices: Prices | None) -> None:
        self.model = model = Programme(maximise=True)
        population, sizes = problem.population, problem.sizes
        zeros = np.zeros(len(population))
        enough = -(-np.minimum(population, problem.places)[:, None] // sizes)
        self._counts = counts = model.variables(np.minimum(problem.fleet, enough), whole=True)
        boarded = model.variables(problem.people, objective=problem.weights)
        emptied = model.variables(population <= problem.places, whole=True)
        empty_seats = model.variables(zeros + sizes[-1] - 1, whole=True)

        filled = model.rows(zeros, zeros)
        model.add(filled[:, None], counts, sizes)
        model.add(filled[:, None], boarded, -1)
        model.add(filled, empty_seats, -1)
        full_unless_emptied = model.rows(upper=zeros)
        model.add(full_unless_emptied, empty_seats)
        model.add(full_unless_emptied, emptied, 1 - sizes[-1])
        all_board = model.rows(lower=0 * problem.people)
        model.add(all_board, boarded)
        model.add(all_board, emptied[:, None], -problem.people)

        # Stating the places in whole aircraft lets the solver reason about what they can add up to.
        flown = model.variables(problem.fleet, whole=True)
        fleet = model.rows(0 * sizes, 0 * sizes)
        model.add(fleet, counts)
        model.add(fleet, flown, -1)
        places = model.rows(upper=problem.places)
        model.add(places, flown, sizes)
        model.add(places, empty_seats, -1)
        self.outline = np.concatenate([flown, emptied, empty_seats])

        if prices is not None:
            # With these rows the relaxation is no weaker than the priced bound.
            profit = model.rows(upper=prices.profit + 1e-9 * (1 + prices.profit))[:, None]
            model.add(profit, boarded, problem.weights - prices.place)
            model.add(profit, counts, -prices.aircraft)

    def counts(self, values: Floats) -> Ints:
        return np.rint(values[self._counts]).astype(np.int64)


# An integer programme in which each city picks a load, and the aircraft are a flow through totals of seats.
#
# An arc from t to t + s seats is one aircraft of s seats, and a path from 0 is the aircraft of one city.
# Nothing says which city's path is which, so the model has none of the symmetry that stalls the paper's.


def _useful_arcs(problem: Problem, options: LoadOptions, prices: Prices, most_loss: float) -> Bools:
    """`[size, total]`: whether a path to one of `options` can take that arc within `most_loss`."""
    before = CheapestAircraft(problem, prices.aircraft).cost
    margin = options.worth - prices.place * options.load - prices.profit[options.city]
    after = np.full(len(before), -np.inf)
    np.maximum.at(after, options.load[options.empties], margin[options.empties])
    after = np.maximum.accumulate(after)
    np.maximum.at(after, options.load, margin)
    needed = np.arange(len(before)) < options.load.max()
    arcs = np.zeros((len(problem.sizes), len(before)), dtype=np.bool_)
    # A path takes its aircraft from the largest down, so only smaller ones can follow an arc.
    for size, (seats, price) in enumerate(zip(problem.sizes.tolist(), prices.aircraft, strict=True)):
        for end in range(len(after) - seats, 0, -seats):
            span = slice(max(end - seats, 0), end)
            np.maximum(after[span], after[span.start + seats : end + seats] - price, out=after[span])
        if seats < len(before):
            arcs[size, :-seats] = before[:-seats] + price - after[seats:] <= most_loss
    reached = np.arange(len(before)) == 0
    for size in reversed(range(len(problem.sizes))):
        seats = int(problem.sizes[size])
        arcs[size] &= needed
        for _ in range(min(problem.fleet[size], len(before) // seats) - 1):
            reached[seats:] |= (reached & arcs[size])[:-seats]
        arcs[size] &= reached
        reached[seats:] |= arcs[size, :-seats]
    return arcs


class FlowModel:
    """The phase, held to `options` and `arcs`."""

    def __init__(self, problem: Problem, options: LoadOptions, arcs: Bools) -> None:
        self.model = model = Programme(maximise=True)
        self._problem, self._options = problem, options
        self._size, self._tail = np.nonzero(arcs)
        self._head = self._tail + problem.sizes[self._size]
        self._picks = model.variables(1, objective=options.worth, whole=True)
        self._flows = model.variables(problem.fleet[self._size], whole=True)
        cities = np.ones(len(problem.people))
        model.add(model.rows(cities, cities)[options.city], self._picks)
        flown = model.variables(problem.fleet, whole=True)
        fleet = model.rows(0 * problem.fleet, 0)
        model.add(fleet[self._size], self._flows)
        model.add(fleet, flown, -1)

        totals = np.unique(np.concatenate([[0], self._tail, self._head, options.load[~options.empties]]))
        supply = np.where(totals == 0, -len(cities), 0)
        balance = model.rows(supply, supply)
        model.add(balance[np.searchsorted(totals, self._head)], self._flows)
        model.add(balance[np.searchsorted(totals, self._tail)], self._flows, -1)
        partial = ~options.empties
        model.add(balance[np.searchsorted(totals, options.load[partial])], self._picks[partial], -1)

        # Paths left over at a total may empty any city of that many people or fewer.
        levels = np.unique(np.append(0, options.load[options.empties]))
        covering = model.rows(0 * levels, np.inf)
        left_over = model.variables(np.inf + totals, whole=True)
        passed_down = model.variables(np.inf + levels[1:])
        model.add(balance, left_over, -1)
        model.add(covering[np.searchsorted(levels, totals, "right") - 1], left_over)
        model.add(covering[1:], passed_down, -1)
        model.add(covering[:-1], passed_down)
        model.add(covering[np.searchsorted(levels, options.load[~partial])], self._picks[~partial], -1)

        # Stating the places in whole aircraft lets the solver reason about what they can add up to.
        places = model.rows(upper=problem.places)
        model.add(places, flown, problem.sizes)
        model.add(places, left_over, -totals)
        model.add(places, self._picks[~partial], options.load[~partial])
        # Once these are settled, so are the places used, and the rest is easy.
        self.outline = np.concatenate([flown, left_over, self._picks[~partial]])

    def counts(self, values: Floats) -> Ints:
        """Split the flow into paths, and hand them to the cities."""
        paths = self._paths(np.rint(values[self._flows]).astype(np.int64))
        picked = self._options.only(values[self._picks] > 0.5)
        counts = np.zeros((len(self._problem.people), len(self._problem.sizes)), dtype=np.int64)
        for option in np.lexsort((picked.load, picked.empties)):
            total = min(total for total, found in paths.items() if found and total >= picked.load[option])
            np.add.at(counts[picked.city[option]], paths[total].pop(), 1)
        return counts

    def _paths(self, flows: Ints) -> dict[int, list[list[int]]]:
        paths: dict[int, list[list[int]]] = defaultdict(list)
        paths[0] = [[] for _ in self._problem.people]
        for arc in np.argsort(self._tail, kind="stable"):
            for _ in range(flows[arc]):
                paths[self._head[arc]].append([*paths[self._tail[arc]].pop(), self._size[arc]])
        return paths


# The optimum for a small fleet: a dynamic programme over the cities, on the aircraft and places used so far.
#
# Whether a few aircraft can add up to the places is slow work for branch and bound, and quick to enumerate. The prices
# prune whatever loses too much to beat the plan in hand.


class _Packing(NamedTuple):
    """Counts of each size, and last of people, as fields of one integer. Passing a limit sets a `guards` bit."""

    units: Ints
    empty: int
    guards: int


class _CitySubfleets(NamedTuple):
    """Sets of aircraft that one city might be sent."""

    counts: Ints
    packed: Ints
    worth: Floats
    loss: Floats


def best_for_small_fleet(problem: Problem, prices: Prices, most_loss: float, meter: Meter) -> Ints | None:
    """The best plan, if it loses at most `most_loss`, and else a worse one. None if it is too much work."""
    packing = _packing([*problem.fleet.tolist(), problem.places])
    if packing is None or math.prod((problem.fleet + 1).tolist()) > _MOST_SUBFLEETS:
        return None
    subfleets = np.indices(tuple(problem.fleet + 1)).reshape(len(problem.fleet), -1).T
    subfleets = subfleets[subfleets @ problem.sizes <= most_seats(problem)]
    used, loss, worth = np.array([packing.empty]), np.zeros(1), np.zeros(1)
    history, work = [], 0
    for city in range(len(problem.people)):
        sends = _city_subfleets(problem, prices, packing, subfleets, city, most_loss)
        if len(used) * len(sends.loss) > _MOST_PAIRS:
            return None
        fits = (used[:, None] + sends.packed) & packing.guards == 0
        before, send = np.nonzero(fits & (sends.loss <= most_loss - loss[:, None]))
        work += len(subfleets) + fits.size + _WORK_PER_SORTED * len(send)
        if work > _MOST_WORK or meter.spent:
            return None
        if len(send) == 0:
            return problem.idle_plan()
        kept = _least_of_each(used[before] + sends.packed[send], loss[before] + sends.loss[send])
        before, send = before[kept], send[kept]
        used = used[before] + sends.packed[send]
        loss, worth = loss[before] + sends.loss[send], worth[before] + sends.worth[send]
        history.append((before, send, sends.counts))
    state, counts = int(worth.argmax()), []
    for before, send, choices in reversed(history):
        counts.append(choices[send[state]])
        state = before[state]
    return problem.plan(np.array(counts[::-1]))


def _packing(limits: list[int]) -> _Packing | None:
    units, empty, guards, unit = [], 0, 0, 1
    for limit in limits:
        guard = unit << limit.bit_length()
        units.append(unit)
        empty += guard - (limit + 1) * unit
        guards += guard
        unit = 2 * guard
    return _Packing(np.array(units), empty, guards) if unit < 2**63 else None


def _city_subfleets(
    problem: Problem, prices: Prices, packing: _Packing, subfleets: Ints, city: int, most_loss: float
) -> _CitySubfleets:
    seats = subfleets @ problem.sizes
    smallest = np.where(subfleets > 0, problem.sizes, problem.sizes[-1]).min(axis=1)
    load = np.minimum(seats, problem.population[city])
    worth = (problem.intercepts[city] + problem.weights * load[:, None]).min(axis=1)
    loss = prices.profit[city] - (worth - prices.place * load - subfleets @ prices.aircraft)
    kept = (loss <= most_loss) & (seats - smallest < load) & (load <= problem.places)
    packed = np.column_stack([subfleets[kept], load[kept]]) @ packing.units
    return _CitySubfleets(subfleets[kept], packed, worth[kept], loss[kept])


def _least_of_each(keys: Ints, values: Floats) -> Ints:
    """For each distinct key, the index of its least value."""
    order = np.argsort(keys, kind="stable")
    starts = np.diff(keys[order], prepend=-1) != 0
    run = starts.cumsum() - 1
    least = np.flatnonzero(values[order] == np.minimum.reduceat(values[order], np.flatnonzero(starts))[run])
    return np.asarray(order[least[np.diff(run[least], prepend=-1) != 0]])


_Formulation = FlowModel | CompactModel


def exact(problem: Problem, *, budget: Budget, seed: int, start: Ints | None = None) -> Result[Ints]:
    """Out of budget, it returns the best plan found and a true bound."""
    meter = Meter(budget)
    proof = _Proof(problem, meter, seed)
    proof.offer(construct(problem, seed, start))
    if proof.is_open:
        _prove(proof)
    return finished(problem, proof.plan, meter, proof.bound * proof.scale)


class _Proof:
    """The best plan and the lowest bound so far, in units of `scale`."""

    def __init__(self, problem: Problem, meter: Meter, seed: int) -> None:
        self.scale, self._whole = _unit_of(problem)
        weights = problem.weights / self.scale
        self.problem = replace(problem, weights=np.rint(weights) if self._whole else weights)
        self.meter, self.seed = meter, seed
        self.plan, self.objective = problem.idle_plan(), -math.inf
        self.bound = self.problem.ceiling
        self.noise = 0.1 * TOLERANCE * self.bound
        # The least by which a better plan can be better.
        self.step = max(0.9 - self.noise, 5 * self.noise) if self._whole else 5 * self.noise

    @property
    def is_open(self) -> bool:
        return not reaches(self.objective, self.bound) and not self.meter.spent

    def offer(self, plan: Ints) -> None:
        plan = self.problem.fitted(plan)
        objective = self.problem.objective(plan)
        if objective > self.objective:
            self.plan, self.objective = plan, objective
            self.meter.note(objective * self.scale)

    def limit(self, bound: float) -> None:
        """Note that no plan better than the incumbent is worth more than `bound`."""
        if self._whole and math.isfinite(bound):
            bound = math.floor(bound + self.noise + 1e-4)
        self.bound = min(self.bound, max(bound, self.objective))

    def search(self, plan: Ints, scans: int) -> None:
        if self.is_open:
            meter = Meter(Budget(work_of(self.problem, scans), 0.5 * self.meter.seconds_left))
            self.seed += 1
            self.offer(improve(self.problem, self.problem.fitted(plan), meter, self.seed, self.bound))

    def solve(self, model: Programme, *, share: float, nodes: int = UNLIMITED) -> Answer:
        """Solve with a share of the time that is left."""
        self.meter.iterations += 1
        seconds = share * self.meter.seconds_left
        return model.solve(gap=self.step, seconds=seconds, nodes=min(nodes, self.meter.work_limit))

    def take(self, formulation: _Formulation, answer: Answer) -> None:
        if answer.values is not None:
            self.offer(self.problem.plan(formulation.counts(answer.values)))


def _unit_of(problem: Problem) -> tuple[float, bool]:
    """A number that all weights are whole multiples of, and True; or else a typical weight, and False."""
    weights = problem.weights[(problem.weights > 0) & problem.people.any(axis=0)]
    if len(weights) == 0:
        return 1.0, True
    for unit in (weights.min(), 1.0, 1e-2, 1e-4):
        multiples = weights / unit
        if multiples.max() < 1e7 and np.allclose(multiples, np.rint(multiples), rtol=1e-14, atol=0):
            return float(unit * np.gcd.reduce(np.rint(multiples).astype(np.int64))), True
    return float(weights.max()) / 100, False


def _prove(proof: _Proof) -> None:
    problem = proof.problem
    options, prices = list_options(problem), None
    if options is not None:
        prices, rounded = find_prices(problem, options, proof.plan, proof.meter)
        proof.limit(prices.bound)
        proof.search(rounded, _QUICK_SCANS)
        if proof.is_open and prices.place > 0:
            _fill(proof, options, prices)
        if proof.is_open:
            _enumerate(proof, prices)
        _widen(proof, options, prices)
    if proof.is_open:
        _settle(proof, CompactModel(problem, prices), -math.inf, share=1.0)


def _fill(proof: _Proof, options: LoadOptions, prices: Prices) -> None:
    most_loss = prices.bound - proof.objective + proof.noise
    filling = best_filling(proof.problem, options, prices, most_loss, proof.meter)
    if filling is None:
        return
    proof.limit(prices.bound - filling.loss)
    if proof.is_open and filling.options is not None:
        arcs = _useful_arcs(proof.problem, filling.options, prices, most_loss)
        if arcs.sum() <= MOST_ARCS:
            flow = FlowModel(proof.problem, filling.options, arcs)
            proof.take(flow, proof.solve(flow.model, share=0.2, nodes=_FEW_NODES))


def _enumerate(proof: _Proof, prices: Prices) -> None:
    most_loss = prices.bound - proof.objective - proof.step
    plan = best_for_small_fleet(proof.problem, prices, most_loss, proof.meter)
    if plan is not None:
        proof.offer(plan)
        proof.limit(proof.objective)


def _widen(proof: _Proof, options: LoadOptions, prices: Prices) -> None:
    most_loss = max((prices.bound - proof.objective) / 16, prices.bound - proof.bound)
    while proof.is_open:
        enough = prices.bound - proof.objective
        admitted = min(most_loss, enough) + proof.noise
        kept = options.only(prices.loss <= admitted)
        arcs = _useful_arcs(proof.problem, kept, prices, admitted)
        if arcs.sum() > MOST_ARCS:
            return
        _settle(proof, FlowModel(proof.problem, kept, arcs), prices.bound - admitted, share=0.5)
        if admitted >= enough:
            return
        most_loss *= 4


def _settle(proof: _Proof, formulation: _Formulation, outside: float, *, share: float) -> None:
    """Solve a model that leaves out no plan worth more than `outside`.

    What is hard is to make the aircraft add up to the places. So first settle only how many of each size fly
    and which cities are emptied, which gives a bound, and try to complete that outline. Mostly that ends the
    matter.
    """
    model, outline = formulation.model, formulation.outline
    sketch = proof.solve(model.whole_only(outline), share=0.3, nodes=_MANY_NODES)
    proof.limit(max(sketch.bound, outside))
    if proof.is_open and sketch.values is not None and sketch.bound > proof.objective + proof.step:
        fixed = model.fixing(outline, np.rint(sketch.values[outline]))
        proof.take(formulation, proof.solve(fixed, share=0.3, nodes=_FEW_NODES))
    if sketch.bound <= outside:
        return
    proof.search(proof.plan, _LONG_SCANS)
    if proof.is_open:
        answer = proof.solve(model, share=share)
        proof.take(formulation, answer)
        proof.limit(max(answer.bound, outside))
