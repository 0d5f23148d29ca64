"""The neighbourhood: random edits of a rota around one carrier and day. A failed move is the caller's to undo."""

from homebound.solvers.jit import inner
from homebound.solvers.rng import Rng, below
from homebound.solvers.window.problem import NONE, Row, Table
from homebound.solvers.window.rotations import Rotations, edit, fit, settle
from homebound.solvers.window.timing import TimeLimits

CHANGE_CITY, INSERT, DROP, SHIFT, EXCHANGE, HAND_OVER, REPLACE = range(7)
# How often each is tried.
_MIX = (
    (CHANGE_CITY,) * 5 + (INSERT,) * 3 + (DROP,) + (SHIFT,) * 2 + (EXCHANGE,) * 5 + (HAND_OVER, REPLACE) * 2
)


@inner
def slot_near(row: Table, count: int, day: int, rng: Rng, gap: bool) -> int:
    """One of the trips that land on `day`, else a neighbour; or a `gap` before, between or after them."""
    first = 0
    while first < count and row[first].day < day:
        first += 1
    last = first
    while last < count and row[last].day == day:
        last += 1
    if gap:
        return first + below(rng, last - first + 1)
    if last > first:
        return first + below(rng, last - first)
    return max(0, min(count - 1, first - below(rng, 2)))


@inner
def _phase_for(sky: TimeLimits, carrier: int, city: int, day: int, rng: Rng) -> int:
    """One of the phases in which a trip could set out to land on `day`."""
    count = len(sky.phases)
    set_out = sky.day_starts[day] - 2 * sky.flight_minutes[carrier, city] - sky.ground_minutes[carrier, city]
    offset = below(rng, count)
    for step in range(count):
        index = (offset + step) % count
        phase = sky.phases[index]
        if sky.phase_cities[index, city] and phase.start < sky.day_starts[day + 1] and phase.until > set_out:
            return index
    return NONE


@inner
def _put(rota: Rotations, rng: Rng, carrier: int, slot: int, city: int, day: int, crew: int) -> bool:
    """Fly to `city` so as to land on `day` or soon after; with `slot` NONE, in whichever place suits that day."""
    if day < 0 or day >= len(rota.board.length) or rota.sky.flight_minutes[carrier, city] == NONE:
        return False
    if slot == NONE:
        slot = slot_near(rota.trips[carrier], rota.length[carrier], day, rng, True)
    draft = rota.drafts[0]
    draft.carrier, draft.city, draft.crew = carrier, city, crew
    draft.phase = _phase_for(rota.sky, carrier, city, day, rng)
    if draft.phase == NONE or not fit(rota, draft, slot, 0, day):
        return False
    edit(rota, draft, slot, 1)
    settle(rota, carrier, slot + 1, below(rng, 8) == 0)
    return True


@inner
def _take(rota: Rotations, carrier: int, slot: int) -> Row:
    return edit(rota, rota.trips[carrier, slot], slot, -1)


@inner
def _exchange(rota: Rotations, rng: Rng, carrier: int, slot: int, other: int, other_day: int) -> bool:
    """Two trips trade cities."""
    if rota.length[other] == 0:
        return False
    other_slot = slot_near(rota.trips[other], rota.length[other], other_day, rng, False)
    if rota.trips[carrier, slot].city == rota.trips[other, other_slot].city:
        return False
    if carrier == other and other_slot < slot:
        slot, other_slot = other_slot, slot
    second, first = _take(rota, other, other_slot), _take(rota, carrier, slot)
    if not _put(rota, rng, carrier, slot, second.city, first.day, first.crew):
        return False
    return _put(rota, rng, other, min(other_slot, rota.length[other]), first.city, second.day, second.crew)


@inner
def make_move(
    rota: Rotations, rng: Rng, carrier: int, day: int, city: int, other: int, other_day: int
) -> bool:
    """Make one move at `carrier` and `day`. It may use `city`, and a second place at `other` and `other_day`."""
    move = _MIX[below(rng, len(_MIX))]
    if move == INSERT or rota.length[carrier] == 0:
        return _put(rota, rng, carrier, NONE, city, day, NONE)
    slot = slot_near(rota.trips[carrier], rota.length[carrier], day, rng, False)
    if move == EXCHANGE:
        return _exchange(rota, rng, carrier, slot, other, other_day)
    if move == CHANGE_CITY and rota.trips[carrier, slot].city == city:
        return False
    old = _take(rota, carrier, slot)
    if move == CHANGE_CITY:
        # A nearer city may be back a day sooner.
        return _put(rota, rng, carrier, slot, city, max(0, old.day - (below(rng, 4) == 0)), old.crew)
    if move == SHIFT:
        return _put(rota, rng, carrier, slot, old.city, old.day + 2 * below(rng, 2) - 1, old.crew)
    settle(rota, carrier, slot, below(rng, 4) == 0)
    if move == HAND_OVER:
        return _put(rota, rng, other, NONE, old.city, old.day if below(rng, 2) else other_day, old.crew)
    return move == DROP or _put(rota, rng, other, NONE, city, other_day, old.crew)
