"""The tabu search of Yang (2022), sections 3.10 to 3.12, and the front that it builds.

We keep its seven neighbourhoods, its pruning, its tabu list, and its move to the first neighbour that is
good enough. We depart from it in four ways: the flow is mended, not solved afresh; a neighbour may also
remove requests and insert them again; "good enough" is a threshold that cools; and a plan may spill
people for a while, at a price that rises the longer it does.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from homebound.solvers.air_service.arrays import (
    Day,
    PlanArrays,
    Scratch,
    TabuMemory,
    new_search,
    pack,
    read_plan,
    write_plan,
)
from homebound.solvers.air_service.check import breaches
from homebound.solvers.air_service.front import Choice, Point, choose, most_spilled, point_of
from homebound.solvers.air_service.insertion import add_stops, drop_idle_stops
from homebound.solvers.air_service.moves import ROUTE_MOVES, added_cost, finish, propose, remove_bookings
from homebound.solvers.air_service.problem import Fixed, Plan, Problem
from homebound.solvers.air_service.reasons import unservable
from homebound.solvers.air_service.return_legs import bare_plan, salvage
from homebound.solvers.air_service.seating import adopt, carry, carry_all, line_up, make_room, restore, save
from homebound.solvers.air_service.timing import retime, schedule
from homebound.solvers.arrays import Ints
from homebound.solvers.budget import Budget, Meter
from homebound.solvers.jit import inner, lean
from homebound.solvers.numba_internals import by_reference
from homebound.solvers.result import Result, metered
from homebound.solvers.rng import below, uniform

_UNLIMITED = 1e200
# What became of the plan: it must be restored; it is untouched; it is a neighbour.
_SPOILT, _PRUNED, _CHANGED = -1, 0, 1
# The chances of each step in making a neighbour. Halving or doubling one makes little difference.
_REMOVAL, _EXTRA_MOVE, _SQUEEZE, _REPAIR, _INSIST = 0.12, 0.3, 0.4, 0.3, 0.05
_PRICE_RISE, _PRICE_FALL = 1.04, 0.998
# Temperatures, as shares of the cost of a typical leg: to start afresh, to stir a good plan, and to end on.
_HOT, _WARM, _COLD = 1.0, 0.3, 0.03
_NEIGHBOURS_PER_REQUEST_IN_A_ROUND = 1500
# The share of the budget spent by the end of each stage. Whatever is left goes on comfort.
_SEARCH_ENDS = 0.98
# With `max_spill`: that point, then the rest of the front.
_POINT_ENDS = 0.83
# Without: the fewest spilled, then the front, then the point that the slope rule picks.
_FULLEST_ENDS, _FRONT_ENDS = 0.5, 0.85
_NEIGHBOURS_PER_REQUEST = 600


# From plan to plan: pruning, repair, the tabu list, and the best plans met.


@inner
def _shortfall(plan: PlanArrays, scratch: Scratch) -> int:
    """People spilled beyond the allowance, or beyond the fewest that any plan has spilled."""
    totals, control = plan.totals[0], scratch.control[0]
    excess: int = max(0, totals.spilled - max(control.allowance, control.least_spilled))
    return excess + max(0, totals.priority_spilled - control.least_priority)


@inner
def _energy(day: Day, plan: PlanArrays, scratch: Scratch, memory: TabuMemory) -> float:
    """The objective, plus the shortfall at the mean price of those waiting, plus a trace of discomfort."""
    totals = plan.totals[0]
    energy: float = totals.objective + 1e-4 * day.rules[0].leg_cost * totals.discomfort
    shortfall = _shortfall(plan, scratch)
    if shortfall:
        price = 0.0
        for r in range(len(day.requests)):
            price += memory.prices[r] * plan.waiting[r]
        energy += shortfall * price / totals.spilled
    return energy


@inner
def _reprice(day: Day, plan: PlanArrays, scratch: Scratch, memory: TabuMemory) -> None:
    """Leaving a request behind grows dearer while the search does so, and cheaper while it does not."""
    short, leg_cost = _shortfall(plan, scratch) > 0, day.rules[0].leg_cost
    for r in range(len(day.requests)):
        price = memory.prices[r] * (_PRICE_RISE if short and plan.waiting[r] else _PRICE_FALL)
        memory.prices[r] = min(max(price, 0.02 * leg_cost), 100 * leg_cost)


@inner
def _wants_more(plan: PlanArrays, scratch: Scratch) -> bool:
    return bool(plan.totals[0].spilled > scratch.control[0].allowance or plan.totals[0].priority_spilled)


@inner
def _repair(day: Day, plan: PlanArrays, scratch: Scratch, limit: float) -> None:
    """Add stops for those waiting, while the objective stays under `limit`."""
    for n in range(line_up(day, plan, scratch, 1)):
        r = scratch.order[1, n]
        carry(day, plan, scratch, r)
        while plan.waiting[r] and _wants_more(plan, scratch):
            if not add_stops(day, plan, scratch, r, limit - plan.totals[0].objective):
                break
    carry_all(day, plan, scratch)


@inner
def _change_routes(day: Day, plan: PlanArrays, scratch: Scratch, limit: float) -> int:
    """Make one move. As in section 3.12.2, it is pruned if it would not do even with everybody carried."""
    count = propose(day, plan, scratch, below(scratch.rng, ROUTE_MOVES))
    objective = plan.totals[0].objective
    for n in range(count):
        if not finish(day, scratch.drafts[n], True):
            return _PRUNED
        objective += added_cost(day, plan, scratch.drafts[n])
    if count == 0 or objective > limit:
        return _PRUNED
    return _CHANGED if adopt(day, plan, scratch, scratch.drafts[:count]) else _SPOILT


@inner
def _shake(day: Day, plan: PlanArrays, scratch: Scratch, limit: float, removing: bool) -> int:
    """Remove some requests and perhaps make a move, or else make one move or two."""
    moves = 1 + (uniform(scratch.rng) < _EXTRA_MOVE)
    if removing:
        remove_bookings(day, plan, scratch)
        if not drop_idle_stops(day, plan, scratch):
            return _SPOILT
        moves -= 1
    for move in range(moves):
        outcome = _change_routes(day, plan, scratch, limit if move == moves - 1 else _UNLIMITED)
        if outcome != _CHANGED and not (removing and outcome == _PRUNED):
            return _SPOILT if move else outcome
    return _CHANGED


@inner
def _squeeze_in(day: Day, plan: PlanArrays, scratch: Scratch) -> None:
    for n in range(min(2, line_up(day, plan, scratch, 1)) if _wants_more(plan, scratch) else 0):
        make_room(day, plan, scratch, scratch.order[1, n])


@inner
def _neighbour(day: Day, plan: PlanArrays, scratch: Scratch, limit: float, insist: bool) -> int:
    """Turn the plan into a neighbour, with passengers seated. To `insist` is to add stops at any cost."""
    rng = scratch.rng
    if scratch.control[0].routes_fixed:
        remove_bookings(day, plan, scratch)
        carry_all(day, plan, scratch)
        _squeeze_in(day, plan, scratch)
        return _CHANGED
    removing = uniform(rng) < _REMOVAL
    outcome = _shake(day, plan, scratch, _UNLIMITED if insist else limit, removing)
    if outcome == _SPOILT or (outcome == _PRUNED and not insist):
        return outcome
    carry_all(day, plan, scratch)
    for repairing in (removing or insist or uniform(rng) < _REPAIR, False):
        if uniform(rng) < _SQUEEZE:
            _squeeze_in(day, plan, scratch)
        if not drop_idle_stops(day, plan, scratch):
            return _SPOILT
        if not (repairing and _wants_more(plan, scratch)):
            break
        _repair(day, plan, scratch, _UNLIMITED if insist else limit)
    return _CHANGED


@inner
def _signature(plan: PlanArrays) -> int:
    signature = np.int64(0)
    for k in range(len(plan.routes)):
        for i in range(plan.routes[k].legs + 1):
            signature = signature * 1_000_003 + plan.stops[k, i].airport + 1 + 1009 * k
    return int(signature)


@inner
def _beats(plan: PlanArrays, memory: TabuMemory, row: int, allowance: int) -> bool:
    totals, scores = plan.totals[0], memory.scores[row]
    spilled, rival = max(totals.spilled, allowance), max(scores[0], allowance)
    if spilled != rival:
        return bool(spilled < rival)
    if abs(totals.objective - scores[1]) > 1e-9 * scores[1]:
        return bool(totals.objective < scores[1])
    return bool(totals.spilled < scores[0] or (totals.spilled == scores[0] and totals.discomfort < scores[2]))


@inner
def _record(plan: PlanArrays, scratch: Scratch, memory: TabuMemory) -> None:
    """Keep a scheduled plan wherever it is the best met."""
    totals, control, last = plan.totals[0], scratch.control[0], len(memory.front)
    if totals.priority_spilled > control.least_priority:
        return
    if totals.priority_spilled < control.least_priority:
        control.least_priority, control.least_spilled = totals.priority_spilled, totals.spilled
        for row in range(last + 1):
            memory.scores[row, 0] = math.inf
    control.least_spilled = min(control.least_spilled, totals.spilled)
    for row in (totals.spilled // control.front_step, last):
        if _beats(plan, memory, row, control.allowance if row == last else 0):
            save(plan, memory.best if row == last else memory.front[row])
            scores = memory.scores[row]
            scores[0], scores[1], scores[2] = totals.spilled, totals.objective, totals.discomfort


@inner
def _is_tabu(plan: PlanArrays, scratch: Scratch, memory: TabuMemory, signature: int) -> bool:
    """Routes lately left are barred, unless they now give the best plan yet."""
    for n in range(len(memory.tabu)):
        if memory.tabu[n] == signature:
            return not _beats(plan, memory, len(memory.front), scratch.control[0].allowance)
    return False


@inner
def _breaks_new_ground(plan: PlanArrays, scratch: Scratch) -> bool:
    totals, control = plan.totals[0], scratch.control[0]
    if totals.priority_spilled != control.least_priority:
        return bool(totals.priority_spilled < control.least_priority)
    return bool(max(totals.spilled, control.allowance) < control.least_spilled)


@lean
def _run_tabu(day: Day, plan: PlanArrays, scratch: Scratch, memory: TabuMemory, neighbours: int) -> None:
    """Try so many neighbours, moving to each that is not tabu and is good enough for the temperature.

    The first is the plan itself, which thus gets its times and is recorded.
    """
    day, plan = by_reference(day), by_reference(plan)
    scratch, memory = by_reference(scratch), by_reference(memory)
    control, totals = scratch.control[0], plan.totals[0]
    if not retime(day, plan, scratch):
        return
    save(plan, memory.current)
    energy, signature = _energy(day, plan, scratch, memory), _signature(plan)
    for n in range(neighbours + 1):
        if n % 64 == 63:
            _reprice(day, plan, scratch, memory)
            energy = _energy(day, plan, scratch, memory)
        limit = energy - control.temperature * math.log(1 - uniform(scratch.rng))
        # While some have never been carried, some repairs spare no cost.
        unmet = control.least_spilled > control.allowance or control.least_priority > 0
        insist = unmet and (n == 1 or uniform(scratch.rng) < _INSIST)
        outcome = _neighbour(day, plan, scratch, limit, insist) if n else _CHANGED
        if outcome == _PRUNED:
            continue
        if outcome == _CHANGED and totals.cost <= day.rules[0].cost_cap:
            new_energy, new_signature = _energy(day, plan, scratch, memory), _signature(plan)
            good = new_energy <= limit and not _is_tabu(plan, scratch, memory, new_signature)
            good = good or n == 0 or _breaks_new_ground(plan, scratch)
            if good and retime(day, plan, scratch) and schedule(day, plan, scratch, memory):
                _record(plan, scratch, memory)
                save(plan, memory.current)
                if new_signature != signature:
                    memory.tabu[control.iterations % len(memory.tabu)] = signature
                    control.iterations += 1
                energy, signature = _energy(day, plan, scratch, memory), new_signature
                continue
        restore(plan, memory.current)


# The stages of a whole search.


def _default_work(problem: Problem) -> int:
    """Neighbours to try, when the budget does not say."""
    return min(max(10_000 * len(problem.requests), 20_000), 400_000)


def tabu(
    problem: Problem, *, budget: Budget, seed: int = 0, start: Plan | None = None, front: bool = True
) -> Result[Choice]:
    """The best plan found, which is no worse than a `start` that keeps the rules.

    Of one that does not, what can be flown is the start. Without `front`, and with `max_spill`, the
    whole budget goes to that one point. Work is counted in neighbours tried.
    """
    meter = Meter(budget, _default_work(problem))
    # Routes with nobody booked were made for other people, and are shaken as hard as no start at all.
    warm = start is not None and bool(start.bookings)
    if start is not None and breaches(problem, start):
        start = salvage(problem, start)
    points = [point_of(problem, bare_plan(problem))]
    if start is not None and not breaches(problem, start):
        points.append(point_of(problem, start))
    if problem.fleet and problem.requests:
        search = _Search(problem, meter, seed, points[-1].plan)
        _explore(problem, search, meter, points, warm=warm, front=front)
    choice = choose(problem, points)
    if not meter.trace or meter.trace[-1][1] != choice.point.objective:
        meter.note(choice.point.objective)
    return metered(meter, choice, choice.point.objective)


def _explore(
    problem: Problem, search: "_Search", meter: Meter, points: list[Point], *, warm: bool, front: bool
) -> None:
    """Share the budget between the point wanted, the rest of the front, and comfort. Adds to `points`."""
    given = list(points)
    if problem.max_spill is None:
        search.improve(0, _FULLEST_ENDS, warm)
    else:
        search.improve(problem.max_spill, _POINT_ENDS if front else _SEARCH_ENDS, warm)
    if front or problem.max_spill is None:
        allowances, begun = _allowances(problem, search.least_spilled), meter.progress
        end = _FRONT_ENDS if problem.max_spill is None else _SEARCH_ENDS
        for number, allowance in enumerate(allowances, 1):
            search.improve(allowance, begun + (end - begun) * number / len(allowances), True)
    if problem.max_spill is None:
        search.improve(choose(problem, [*given, *search.found()]).point.spilled, _SEARCH_ENDS, True)
    search.reseat(choose(problem, [*given, *search.found()]).point.spilled)
    # Of equal plans the first is chosen, so a start that was not bettered stands.
    points += search.found()


def _allowances(problem: Problem, least: int) -> list[int]:
    """Spills at which to search: close together near the least, and a few beyond what the slope rule allows."""
    span = max(1, most_spilled(problem) - least)
    steps = {least + round(step) for step in np.geomspace(1, span, 10)}
    beyond = {problem.people // 2, 3 * problem.people // 4}
    return sorted(step for step in steps | beyond | {least} if least <= step < problem.people)


class _Search:
    """The kernels' arrays, and the annealing schedule that drives them."""

    def __init__(self, problem: Problem, meter: Meter, seed: int, start: Plan) -> None:
        self._problem, self._meter = problem, meter
        self._day = pack(problem, unservable(problem))
        self._plan, self._scratch, self._memory = new_search(problem, self._day, seed)
        self._hopeless = problem.people - int(self._day.requests["people"].sum())
        self._control = self._scratch.control[0]
        self._control["routes_fixed"] = (self._day.fleet["max_legs"] == self._day.fleet["fixed"]).all()
        self._bests: list[Point] = []
        write_plan(problem, self._day, start, self._plan)
        self._first_allowance = self._control["allowance"] = max(0, (problem.max_spill or 0) - self._hopeless)
        # Whatever the budget, two neighbours are tried: the first of them builds a whole plan.
        self._try_neighbours(2, 0.0)
        meter.note(min(self._memory.scores[-1, 1], self._plan.totals["objective"][0]))

    @property
    def least_spilled(self) -> int:
        return min(self._problem.people, self._hopeless + int(self._control["least_spilled"]))

    def improve(self, allowance: int, until: float, warm: bool) -> None:
        """Cool again and again until that share of the budget is spent, by turns afresh and from the best."""
        while self._meter.progress < until:
            self._return_to_best(allowance)
            self._cool(_WARM if warm else _HOT, until)
            warm = not warm
        self._keep_best()

    def reseat(self, allowance: int) -> None:
        """Spend what is left on sparing passengers stops and transfers, on the best routes."""
        self._return_to_best(allowance)
        self._control["routes_fixed"], self._control["allowance"] = True, 0
        self._try_neighbours(min(self._meter.work_left, 30 * len(self._problem.requests), 2000), 0.0)
        self._keep_best()

    def found(self) -> list[Point]:
        """The plans met that may lie on the front, the latest best first."""
        points, cheapest = self._bests[::-1], math.inf
        for row, (spilled, objective, _) in enumerate(self._memory.scores[:-1].tolist()):
            if spilled < math.inf and objective < cheapest:
                points.append(self._read(self._memory.front[row]))
                cheapest = objective
        return points

    def _cool(self, hot: float, until: float) -> None:
        requests = len(self._problem.requests)
        length, batch = _NEIGHBOURS_PER_REQUEST_IN_A_ROUND * requests, min(512, max(64, 16_384 // requests))
        begun, tried, done = self._meter.progress, 0, 0.0
        while done < 1 and begun < until:
            best = self._memory.scores[-1, 1]
            self._try_neighbours(min(batch, self._meter.work_left), hot * (_COLD / hot) ** done)
            if self._memory.scores[-1, 1] < best and self._control["allowance"] == self._first_allowance:
                self._meter.note(self._memory.scores[-1, 1])
            tried += batch
            done = max(tried / length, (self._meter.progress - begun) / (until - begun))

    def _try_neighbours(self, neighbours: int, temperature: float) -> None:
        self._control["temperature"] = temperature * self._day.rules["leg_cost"][0]
        _run_tabu(self._day, self._plan, self._scratch, self._memory, neighbours)
        self._meter.work += neighbours
        self._meter.iterations = int(self._control["iterations"])

    def _return_to_best(self, allowance: int) -> None:
        memory, allowed = self._memory, max(0, allowance - self._hopeless)
        self._control["allowance"] = allowed
        spilled, objective, discomfort = memory.scores.T
        row = int(np.lexsort((discomfort, spilled, objective, np.maximum(spilled, allowed)))[0])
        if spilled[row] < math.inf:
            if row < len(memory.front):
                memory.best[:], memory.scores[-1] = memory.front[row], memory.scores[row]
            self._plan.words[:] = memory.best
        memory.tabu[:] = 0

    def _keep_best(self) -> None:
        if self._memory.scores[-1, 0] < math.inf:
            self._bests.append(self._read(self._memory.best))

    def _read(self, words: Ints) -> Point:
        self._plan.words[:] = words
        return point_of(self._problem, read_plan(self._plan))


# A planner's own routes: seating people on them, and saying which rules they break.


def on_fixed_routes(problem: Problem, routes: Sequence[Sequence[Fixed]]) -> Problem:
    """The day in which each aircraft flies its route, rules or no rules, and only the flow is open."""
    fleet = tuple(
        replace(
            aircraft,
            fixed=tuple(route),
            max_legs=0,
            ends_at=route[-1].destination if route else aircraft.start,
        )
        for aircraft, route in zip(problem.fleet, routes, strict=True)
    )
    return replace(problem, fleet=fleet, cost_cap=math.inf, max_spill=0)


def seated(problem: Problem, routes: Sequence[Sequence[Fixed]], *, seed: int = 0) -> Plan:
    """The routes with as many aboard as can be. Legs without times get those that suit connections."""
    budget = Budget(work=_NEIGHBOURS_PER_REQUEST * len(problem.requests))
    fixed = on_fixed_routes(problem, routes)
    plan = tabu(fixed, budget=budget, seed=seed, front=False).solution.plan
    if plan.bookings or all(leg.departure is not None for route in routes for leg in route):
        return plan
    # No times keep the rules, so take the earliest: the plan can then be costed and its breaches named.
    early = bare_plan(fixed)
    timed = [[Fixed(*leg[2:]) for leg in early.route(number)] for number in range(len(routes))]
    return seated(problem, timed, seed=seed)
