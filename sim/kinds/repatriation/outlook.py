"""The weeks beyond a window, as the prices that a linear programme puts on rooms, caps, phases and those left over."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.sim.engine.entities import NEVER
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.repatriation.markets import Means
from homebound.sim.kinds.repatriation.problem import WindowProblem, quotas, rooms
from homebound.solvers.arrays import Floats, Ints
from homebound.solvers.fluid.prices import Outlook, prices
from homebound.solvers.window.problem import NONE, Window

OUTLOOK_DAYS = 70
# At the full price, those at the margin would gain nothing by flying, and rooms might stand empty.
_SHARE_OF_PRICE = 0.9
# Real trips are neither full nor back to back.
_FLEET_USE = 0.9
# A shorter closure abroad is left to the window, since it would give its city a band of its own.
_LONG_CLOSURE_MINUTES = 7 * MINUTES_PER_DAY


def priced_beyond(
    snapshot: Snapshot, problem: WindowProblem, means: Means, ends: Ints, ahead: Floats
) -> Window:
    """`ahead` are the registrations to expect, by market, group and day. With hubs, seats and beds are not priced."""
    window, parties = problem.window, problem.window.parties
    inside = snapshot.calendar.day(problem.closes) - snapshot.today
    days = min(ahead.shape[2], max(snapshot.calendar.days - snapshot.today, len(window.day_starts)))
    if snapshot.hubs or not len(parties) or inside >= days:
        return window
    joins = ahead[:, :, :days].copy()
    np.add.at(
        joins,
        (
            parties["market"],
            parties["group"],
            (np.searchsorted(window.day_starts, parties["ready"], "right") - 1).clip(0, days - 1),
        ),
        parties["people"],
    )
    band, outlook = _outlook(snapshot, problem, means, ends, joins)
    if not _is_scarce(outlook, inside) or (found := prices(outlook)) is None:
        return window
    width = window.room_prices.shape[1] - 1
    pools = [
        outlook.pool[ends == snapshot.airport_index[(site.airports or snapshot.homes)[0]]][0]
        for site in snapshot.sites
    ]
    nightly = found.rooms[pools, :width] * (np.arange(width) >= inside)
    window.room_prices[:, 1:] = _SHARE_OF_PRICE * nightly.cumsum(axis=1)
    # The window's quotas are the first of the outlook's that it can use. Those that end inside it need no price.
    later = np.isin(np.arange(len(outlook.quotas)), outlook.caps[:, inside:])
    later[: len(window.phases)] = window.phases["until"] > problem.closes
    worth = _SHARE_OF_PRICE * found.quotas * later
    window.quota_prices[: len(window.phases)] = worth[: len(window.phases)]
    own = window.caps[ends]
    window.quota_prices[own[own != NONE]] = worth[
        outlook.caps[:, : own.shape[1], : own.shape[2]][own != NONE]
    ]
    to_end = (window.day_starts[-1] - window.day_starts[inside]) / MINUTES_PER_DAY
    beyond = (found.joining[:, :, inside] - outlook.weights * to_end).clip(0)[band]
    parties["beyond"] = np.maximum(parties["beyond"], beyond[parties["market"], parties["group"]])
    window = window._replace(newcomers_beyond=beyond)
    # Where stays differ, the best plan turns the rooms over in a rhythm that single moves are slow to find.
    stays, window.markets["band"] = np.unique(outlook.nights[band], axis=0, return_inverse=True)
    if len(stays) == 1:
        return window
    guide = np.zeros((len(stays), len(window.day_starts) - 1))
    landings = found.landings.sum(axis=1)[:, : guide.shape[1]]
    np.add.at(guide, window.markets["band"][np.unique(band, return_index=True)[1]], landings)
    return window._replace(guide=guide)


def _outlook(
    snapshot: Snapshot, problem: WindowProblem, means: Means, ends: Ints, joins: Floats
) -> tuple[Ints, Outlook]:
    """The band of each market, and the programme. A band's markets have the same homes, aircraft, stays and phases."""
    window, places, days = problem.window, problem.window.markets["place"], joins.shape[2]
    far = {**rooms(snapshot, days), **quotas(snapshot, days)}
    accepts = window.accepts[window.markets["homes"]][:, ends]
    minutes = np.where(accepts, means.minutes[:, places], np.inf)
    goes_to, phase = np.asarray(np.isfinite(minutes).any(axis=0)), _phases(snapshot, problem, days)[places]
    nights = far["nights"][places, :, min(days, len(window.day_starts)) - 2]
    sets, seat_days, seats = _seats(snapshot, problem, days)
    bands: dict[bytes, int] = {}
    keys = (
        b"".join(part[market].tobytes() for part in (goes_to, phase, nights, sets.T))
        for market in range(len(places))
    )
    band = np.array([bands.setdefault(key, len(bands)) for key in keys], np.int64)
    first, size = np.unique(band, return_index=True)[1], joins.sum(axis=(1, 2)) + 1e-9
    pooled = np.zeros((len(bands), *joins.shape[1:]))
    np.add.at(pooled, band, joins)
    sharing = (far["sites"][ends][:, :, None] == np.arange(len(snapshot.sites))).any(axis=1)
    count, pool = (
        (1, np.zeros(1, np.int64))
        if len(ends) == 1
        else connected_components(sharing @ sharing.T, directed=False)
    )
    free = np.array(
        [far["free_rooms"][sharing[pool == each].any(axis=0)].sum(axis=0) for each in range(count)]
    )
    people = np.bincount(window.parties["group"], window.parties["people"], len(snapshot.groups))
    weights = np.bincount(
        window.parties["group"], window.parties["people"] * window.parties["weight"], len(people)
    )
    quarantine = snapshot.settings.quarantine
    extension = 1 + quarantine.extended_share * quarantine.extension_days / max(1, nights.max())
    return band, Outlook(
        pooled,
        phase[first],
        np.where(people > 0, weights / people.clip(1), snapshot.weights),
        goes_to[first],
        nights[first],
        float(window.newcomers["rooms"][0] * extension),
        pool,
        np.pad(free, ((0, 0), (0, 1)), mode="edge"),
        np.where(far["quotas"] < NEVER, far["quotas"], np.inf),
        far["caps"][ends],
        sets[:, first] * np.bincount(band, seat_days * size) / np.bincount(band, size),
        seats,
    )


def _phases(snapshot: Snapshot, problem: WindowProblem, days: int) -> Ints:
    """[airport, group, day]: the phase in which people could land, or -1. One for all is expected after the last."""
    window, known = problem.window, len(problem.window.phases) - 2
    starts = snapshot.calendar.day_starts(snapshot.today + np.arange(days + 1))
    found = np.full((len(window.airports), len(snapshot.groups), days), -1)
    found[:, :, starts[:-1] >= max(window.phases["until"][:known].max(initial=-NEVER), problem.closes)] = (
        known
    )
    for phase in reversed(range(known)):
        is_open = (starts[1:] > window.phases["start"][phase]) & (starts[:-1] < window.phases["until"][phase])
        found[np.ix_(window.phase_cities[phase], window.phase_groups[phase], is_open)] = phase
    allowed = np.repeat(window.airports["needs_permit"][:, None] == 0, days, axis=1)
    for permit in window.permits[window.permits["flights"] > 0]:
        allowed[permit["city"]] |= (starts[1:] > permit["start"]) & (starts[:-1] < permit["until"])
    allowed &= starts[:-1] <= window.airports["deadline"][:, None]
    long = (
        each
        for each in snapshot.closures
        if each.until - max(each.start, snapshot.now) > _LONG_CLOSURE_MINUTES
    )
    for closure in (each for each in long if each.name not in snapshot.homes):
        allowed[snapshot.airport_index[closure.name]] &= (starts[:-1] < closure.start) | (
            starts[1:] > closure.until
        )
    found[~allowed[:, None, :].repeat(found.shape[1], axis=1)] = -1
    for trip, calls in zip(window.fixed.trips, window.fixed.calls, strict=True):
        if trip["phase"] == known:
            own = found[calls["airport"][0], :, min(days - 1, calls["day"][1]) :]
            own[own < 0] = known
    return found


def _seats(snapshot: Snapshot, problem: WindowProblem, days: int) -> tuple[Floats, Floats, Floats]:
    """[set, market]: whether only that set of aircraft serves it; [market]: the days for which a person takes a seat;
    and [set, day]: its seats. The first set is all of them, with other airlines' seats too."""
    window, routes = problem.window, problem.routes
    fleet, places = window.carriers[window.carriers["one_way"] == 0], window.markets["place"]
    accepts = window.accepts[window.markets["homes"]]
    types, number = np.unique(fleet["type"], return_inverse=True)
    minutes = np.where(accepts, routes.homeward_minutes[types][:, places], np.inf).min(axis=2, initial=np.inf)
    ground = window.network.ground_minutes[types]
    cycles = (
        2 * minutes + ground[:, places] + ground[:, window.airports["home"] > 0].min(axis=1)[:, None]
    ) / MINUTES_PER_DAY
    able, seats = np.isfinite(cycles), np.bincount(number, fleet["seats"], len(types))
    least = np.bincount(number, fleet["seats"] / fleet["trips_per_day"], len(types)) / seats.clip(1)
    if len(window.crews) and window.rest_days:
        crews = np.bincount(
            number, (window.rated[: len(fleet)] / window.rated.sum(axis=0).clip(1)).sum(axis=1), len(types)
        )
        least = np.maximum(least, window.rest_days * np.bincount(number) / crews.clip(1e-3))
    cycles = np.maximum(np.where(able, cycles / _FLEET_USE, 0), least[:, None]) * able
    seat_days = np.where(able.any(axis=0), seats @ cycles / (seats @ able).clip(1), 1.0)
    fixed, charters = window.fixed, window.carriers[window.carriers["one_way"] > 0]
    landing_days = fixed.calls["day"][np.arange(len(fixed.trips)), fixed.trips["pickups"]]
    outside = np.bincount(landing_days, fixed.trips["seats"], days)[:days].astype(float)
    services = np.array([trip.service is not None for trip in problem.fixed], bool)
    outside[len(window.day_starts) - 1 :] += fixed.trips["seats"][services].sum() / (
        len(window.day_starts) - 1
    )
    starts = snapshot.calendar.day_starts(snapshot.today + np.arange(days + 1))
    for charter, offer in zip(charters, problem.charters, strict=True):
        on_offer = (starts[1:] > charter["ready"]) & (starts[:-1] < offer.until)
        outside += on_offer * charter["seats"] * min(charter["trips"], 1e4) / max(1, on_offer.sum())
    flying = starts[1:] > (fleet["ready"].min() if len(fleet) else NEVER)
    others = np.isin(
        places,
        [*charters["start"], *fixed.calls["airport"][fixed.trips["phase"] == len(window.phases) - 2, 0]],
    )
    sets = [
        np.ones(len(types), bool),
        *(each for each in np.unique(able.T, axis=0) if each.any() and not each.all()),
    ]
    only = np.array([~(able & ~each[:, None]).any(axis=0) & (each.all() | ~others) for each in sets])
    return (
        only.astype(float),
        seat_days,
        np.array([(seats @ each) * flying + outside * seat_days.max() for each in sets]),
    )


def _is_scarce(outlook: Outlook, inside: int) -> bool:
    """Whether rooms, caps, phases or seats could leave a queue at the window's end, or after it."""
    daily = outlook.joins.sum(axis=(0, 1))
    stay = max(1, int(outlook.nights.max()))
    staying = np.convolve(daily, np.ones(stay))[: len(daily)] * outlook.rooms_each * outlook.nights.any()
    seat_days = outlook.seat_days @ outlook.joins.sum(axis=1)
    no_seats = seat_days.cumsum(axis=1)[:, inside:] > 0.7 * outlook.seats.cumsum(axis=1)[:, inside:]
    return bool(
        staying.max() > outlook.free_rooms.min() or daily.sum() > outlook.quotas.min() or no_seats.any()
    )
