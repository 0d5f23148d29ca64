"""The search's walk from plan to plan: pruning, repair, the tabu list, and the best plans met."""

import math

from homebound.solvers.air_service.search.drafts import added_cost, finish
from homebound.solvers.air_service.search.flow import carry, carry_all, line_up, make_room
from homebound.solvers.air_service.search.insertion import add_stops, drop_idle_stops
from homebound.solvers.air_service.search.layout import Day, Desk, Memory, State
from homebound.solvers.air_service.search.moves import ROUTE_MOVES, propose, remove_bookings
from homebound.solvers.air_service.search.seating import adopt, restore, save
from homebound.solvers.air_service.search.timing import retime, schedule
from homebound.solvers.jit import inner, lean
from homebound.solvers.reference import by_reference
from homebound.solvers.rng import below, uniform

_UNLIMITED = 1e200
# What became of the plan: it must be restored; it is untouched; it is a neighbour.
_SPOILT, _PRUNED, _CHANGED = -1, 0, 1
# The chances of each step in making a neighbour. Halving or doubling one makes little difference.
_REMOVAL, _EXTRA_MOVE, _SQUEEZE, _REPAIR, _INSIST = 0.12, 0.3, 0.4, 0.3, 0.05
_PRICE_RISE, _PRICE_FALL = 1.04, 0.998


@inner
def _shortfall(plan: State, desk: Desk) -> int:
    """People spilled beyond the allowance, or beyond the fewest that any plan has spilled."""
    totals, control = plan.totals[0], desk.control[0]
    excess: int = max(0, totals.spilled - max(control.allowance, control.least_spilled))
    return excess + max(0, totals.priority_spilled - control.least_priority)


@inner
def _energy(day: Day, plan: State, desk: Desk, memory: Memory) -> float:
    """The objective, plus the shortfall at the mean price of those waiting, plus a trace of discomfort."""
    totals = plan.totals[0]
    energy: float = totals.objective + 1e-4 * day.rules[0].leg_cost * totals.discomfort
    shortfall = _shortfall(plan, desk)
    if shortfall:
        price = 0.0
        for r in range(len(day.requests)):
            price += memory.prices[r] * plan.waiting[r]
        energy += shortfall * price / totals.spilled
    return energy


@inner
def _reprice(day: Day, plan: State, desk: Desk, memory: Memory) -> None:
    """Leaving a request behind grows dearer while the walk does so, and cheaper while it does not."""
    short, leg_cost = _shortfall(plan, desk) > 0, day.rules[0].leg_cost
    for r in range(len(day.requests)):
        price = memory.prices[r] * (_PRICE_RISE if short and plan.waiting[r] else _PRICE_FALL)
        memory.prices[r] = min(max(price, 0.02 * leg_cost), 100 * leg_cost)


@inner
def _wants_more(plan: State, desk: Desk) -> bool:
    return bool(plan.totals[0].spilled > desk.control[0].allowance or plan.totals[0].priority_spilled)


@inner
def _repair(day: Day, plan: State, desk: Desk, limit: float) -> None:
    """Add stops for those waiting, while the objective stays under `limit`."""
    for n in range(line_up(day, plan, desk, 1)):
        r = desk.order[1, n]
        carry(day, plan, desk, r)
        while plan.waiting[r] and _wants_more(plan, desk):
            if not add_stops(day, plan, desk, r, limit - plan.totals[0].objective):
                break
    carry_all(day, plan, desk)


@inner
def _change_routes(day: Day, plan: State, desk: Desk, limit: float) -> int:
    """Make one move. As in section 3.12.2, it is pruned if it would not do even with everybody carried."""
    count = propose(day, plan, desk, below(desk.rng, ROUTE_MOVES))
    objective = plan.totals[0].objective
    for n in range(count):
        if not finish(day, desk.drafts[n], True):
            return _PRUNED
        objective += added_cost(day, plan, desk.drafts[n])
    if count == 0 or objective > limit:
        return _PRUNED
    return _CHANGED if adopt(day, plan, desk, desk.drafts[:count]) else _SPOILT


@inner
def _shake(day: Day, plan: State, desk: Desk, limit: float, removing: bool) -> int:
    """Remove some requests and perhaps make a move, or else make one move or two."""
    moves = 1 + (uniform(desk.rng) < _EXTRA_MOVE)
    if removing:
        remove_bookings(day, plan, desk)
        if not drop_idle_stops(day, plan, desk):
            return _SPOILT
        moves -= 1
    for move in range(moves):
        outcome = _change_routes(day, plan, desk, limit if move == moves - 1 else _UNLIMITED)
        if outcome != _CHANGED and not (removing and outcome == _PRUNED):
            return _SPOILT if move else outcome
    return _CHANGED


@inner
def _squeeze_in(day: Day, plan: State, desk: Desk) -> None:
    for n in range(min(2, line_up(day, plan, desk, 1)) if _wants_more(plan, desk) else 0):
        make_room(day, plan, desk, desk.order[1, n])


@inner
def _neighbour(day: Day, plan: State, desk: Desk, limit: float, insist: bool) -> int:
    """Turn the plan into a neighbour, with passengers seated. To `insist` is to add stops at any cost."""
    rng = desk.rng
    if desk.control[0].routes_fixed:
        remove_bookings(day, plan, desk)
        carry_all(day, plan, desk)
        _squeeze_in(day, plan, desk)
        return _CHANGED
    removing = uniform(rng) < _REMOVAL
    outcome = _shake(day, plan, desk, _UNLIMITED if insist else limit, removing)
    if outcome == _SPOILT or (outcome == _PRUNED and not insist):
        return outcome
    carry_all(day, plan, desk)
    for repairing in (removing or insist or uniform(rng) < _REPAIR, False):
        if uniform(rng) < _SQUEEZE:
            _squeeze_in(day, plan, desk)
        if not drop_idle_stops(day, plan, desk):
            return _SPOILT
        if not (repairing and _wants_more(plan, desk)):
            break
        _repair(day, plan, desk, _UNLIMITED if insist else limit)
    return _CHANGED


@inner
def _signature(plan: State) -> int:
    signature = 0
    for k in range(len(plan.routes)):
        for i in range(plan.routes[k].legs + 1):
            signature = signature * 1_000_003 + plan.stops[k, i].airport + 1 + 1009 * k
    return signature


@inner
def _beats(plan: State, memory: Memory, row: int, allowance: int) -> bool:
    totals, scores = plan.totals[0], memory.scores[row]
    spilled, rival = max(totals.spilled, allowance), max(scores[0], allowance)
    if spilled != rival:
        return bool(spilled < rival)
    if abs(totals.objective - scores[1]) > 1e-9 * scores[1]:
        return bool(totals.objective < scores[1])
    return bool(totals.spilled < scores[0] or (totals.spilled == scores[0] and totals.discomfort < scores[2]))


@inner
def _record(plan: State, desk: Desk, memory: Memory) -> None:
    """Keep a scheduled plan wherever it is the best met."""
    totals, control, last = plan.totals[0], desk.control[0], len(memory.front)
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
def _is_tabu(plan: State, desk: Desk, memory: Memory, signature: int) -> bool:
    """Routes lately left are barred, unless they now give the best plan yet."""
    for n in range(len(memory.tabu)):
        if memory.tabu[n] == signature:
            return not _beats(plan, memory, len(memory.front), desk.control[0].allowance)
    return False


@inner
def _breaks_new_ground(plan: State, desk: Desk) -> bool:
    totals, control = plan.totals[0], desk.control[0]
    if totals.priority_spilled != control.least_priority:
        return bool(totals.priority_spilled < control.least_priority)
    return bool(max(totals.spilled, control.allowance) < control.least_spilled)


@lean
def walk(problem: Day, state: State, space: Desk, kept: Memory, neighbours: int) -> None:
    """Try so many neighbours, moving to each that is not tabu and is good enough for the temperature.

    The first is the plan itself, which thus gets its times and is recorded.
    """
    day, plan, desk, memory = (
        by_reference(problem),
        by_reference(state),
        by_reference(space),
        by_reference(kept),
    )
    control, totals = desk.control[0], plan.totals[0]
    if not retime(day, plan, desk):
        return
    save(plan, memory.current)
    energy, signature = _energy(day, plan, desk, memory), _signature(plan)
    for n in range(neighbours + 1):
        if n % 64 == 63:
            _reprice(day, plan, desk, memory)
            energy = _energy(day, plan, desk, memory)
        limit = energy - control.temperature * math.log(1 - uniform(desk.rng))
        # While some have never been carried, some repairs spare no cost.
        unmet = control.least_spilled > control.allowance or control.least_priority > 0
        insist = unmet and (n == 1 or uniform(desk.rng) < _INSIST)
        outcome = _neighbour(day, plan, desk, limit, insist) if n else _CHANGED
        if outcome == _PRUNED:
            continue
        if outcome == _CHANGED and totals.cost <= day.rules[0].cost_cap:
            new_energy, new_signature = _energy(day, plan, desk, memory), _signature(plan)
            good = new_energy <= limit and not _is_tabu(plan, desk, memory, new_signature)
            good = good or n == 0 or _breaks_new_ground(plan, desk)
            if good and retime(day, plan, desk) and schedule(day, plan, desk, memory):
                _record(plan, desk, memory)
                save(plan, memory.current)
                if new_signature != signature:
                    memory.tabu[control.iterations % len(memory.tabu)] = signature
                    control.iterations += 1
                energy, signature = _energy(day, plan, desk, memory), new_signature
                continue
        restore(plan, memory.current)
