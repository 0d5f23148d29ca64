"""Routes in numbered slots, and the few steps from which every move builds a new one.

A route's first stop is where its aircraft stands. Its last is the end of the day, which is reached by a
flight only if the aircraft must end somewhere else. Slot `a` is aircraft `a`'s route; spare slots count
back from the end.
"""

from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Ints
from homebound.solvers.dial_a_flight.tables import NOBODY, Day, Records, record
from homebound.solvers.jit import inner

TRIAL, CHOSEN, PROBE, BEST_PROBE, ONWARD, DONOR = -1, -2, -3, -4, -5, -6
_SPARE_SLOTS = 6
_MOST_STOPS = 400

# `value` is equation 3, infinite if the route is infeasible; `dry_leg` is set if fuel alone is to blame, and
# `shut_in` if a strip may close before the next one lets it land.
HEAD = record("value cost", "aircraft stops riders dry_leg", "flies shut_in")
# Loads and costs are those of the leg that leaves the stop. `ready` is the earliest take-off and `latest`
# the last landing that keep the route feasible; their `soft` namesakes also keep its penalties from rising.
STOP = record(
    "kg leg_cost takeoff landing ready latest soft_ready soft_latest soft_landing soft_leave saving",
    "strip people riders spare_stops moved_to",
    "idle",
)
RIDER = np.dtype([("request", "i4"), ("board", "i4"), ("leave", "i4")], align=True)
# Working space of the timing: see there.
FLIGHT = record("minutes first offset earliest latest best", "to window")
WINDOW = record("start end weight", "next")
HINGE = record("at weight")


class Routes(NamedTuple):
    heads: Records
    stops: Records
    riders: Records
    flights: Records
    windows: Records
    hinges: Records
    # Steps of work done so far.
    steps: Ints


def new_routes(day: Day) -> Routes:
    """Three slots for each aircraft: its route on trial, as last accepted, and in the best plan."""
    slots, requests = 3 * len(day.fleet) + _SPARE_SLOTS, len(day.requests)
    stops = min(4 * requests + 12, _MOST_STOPS)
    return Routes(
        np.zeros(slots, HEAD),
        np.zeros((slots, stops), STOP),
        np.zeros((slots, requests + 1), RIDER),
        np.zeros(stops, FLIGHT),
        np.zeros(4 * requests + 1, WINDOW),
        np.zeros(8 * requests + 2 * stops, HINGE),
        np.zeros(1, np.int64),
    )


@inner
def copy_route(routes: Routes, target: int, source: int) -> None:
    head = routes.heads[source]
    routes.heads[target] = head
    for k in range(head.stops):
        routes.stops[target, k] = routes.stops[source, k]
    for m in range(head.riders):
        routes.riders[target, m] = routes.riders[source, m]


@inner
def forget_moves(routes: Routes, source: int) -> None:
    for k in range(routes.heads[source].stops):
        routes.stops[source, k].moved_to = NOBODY


@inner
def begin(routes: Routes, target: int, source: int) -> None:
    """Start an empty route for the aircraft of `source`."""
    head = routes.heads[target]
    head.aircraft, head.stops, head.riders = routes.heads[source].aircraft, 0, 0
    forget_moves(routes, source)


@inner
def add_stop(routes: Routes, target: int, strip: int) -> int:
    """Call at `strip` next, and return the stop's index. Two calls in a row at one strip are one stop."""
    head = routes.heads[target]
    repeated = head.stops > 0 and routes.stops[target, head.stops - 1].strip == strip
    # A route that fills its slot is refused when it is evaluated.
    if not repeated and head.stops < routes.stops.shape[1]:
        routes.stops[target, head.stops].strip = strip
        head.stops += 1
    return int(head.stops - 1)


@inner
def add_stops(routes: Routes, target: int, source: int, first: int, beyond: int) -> None:
    for k in range(first, beyond):
        stop = routes.stops[source, k]
        stop.moved_to = add_stop(routes, target, stop.strip)


@inner
def add_rider(routes: Routes, target: int, request: int, board: int, leave: int) -> None:
    head = routes.heads[target]
    rider = routes.riders[target, head.riders]
    rider.request, rider.board, rider.leave = request, board, leave
    head.riders += 1


@inner
def carry_riders(routes: Routes, target: int, source: int) -> None:
    """Take over the riders of `source` whose two stops have both been added to `target`."""
    for m in range(routes.heads[source].riders):
        rider = routes.riders[source, m]
        board, leave = routes.stops[source, rider.board].moved_to, routes.stops[source, rider.leave].moved_to
        if board != NOBODY and leave != NOBODY:
            add_rider(routes, target, rider.request, board, leave)


@inner
def finish(routes: Routes, target: int, source: int, first: int) -> None:
    """Add the stops of `source` from `first` to its end, and then its riders."""
    add_stops(routes, target, source, first, routes.heads[source].stops)
    carry_riders(routes, target, source)


@inner
def copy_with_call(routes: Routes, target: int, source: int, gap: int, strip: int) -> None:
    """Copy a route, with a call at `strip` after its stop `gap`."""
    begin(routes, target, source)
    add_stops(routes, target, source, 0, gap + 1)
    add_stop(routes, target, strip)
    finish(routes, target, source, gap + 1)
