"""What the search weighs: money against waiting, those left over, urgent cases, and what is scarce."""

from dataclasses import replace

import numpy as np

from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.sim.engine.entities import NEVER
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.repatriation.forecast import registrations_ahead
from homebound.sim.kinds.repatriation.markets import Journeys, Means, journeys_of
from homebound.sim.kinds.repatriation.outlook import OUTLOOK_DAYS, priced_beyond
from homebound.sim.kinds.repatriation.problem import WindowProblem
from homebound.solvers.arrays import Bools, Floats, Ints
from homebound.solvers.window.cohorts import unit_weight
from homebound.solvers.window.problem import NONE, Window

# The largest tie-break, as a share of the lightest weight.
_TIE = 1e-4
# Changing an announced trip costs this share of the average trip's price.
_CHANGE_SHARE = 0.05
# The heaviest group's cases become pressing after so many days, and are then worth a trip within so many more.
_URGENT_DAYS = 10
_URGENT_TRIP_DAYS = 3
# A few who have waited so long are worth the dearest trip, and not only the cheapest.
_LONG_WAIT_DAYS = 40
# Once a city's last chance is this near, its people are worth more than any trip that could fetch them.
_LAST_CHANCE_DAYS = 5
_LAST_CHANCE_MARGIN = 1.25
# Money grows dearer from when the programme needs this share of what is left, up to so many times.
_TIGHT_BUDGET = 0.6
_DEAREST_MONEY = 20.0


def means_of(snapshot: Snapshot, problem: WindowProblem, ends: Ints) -> Means:
    window, routes = problem.window, problem.routes
    carriers, types = window.carriers, len(routes.trip_fares)
    usable = (
        (carriers["trips"] > 0)
        & (carriers["seats"] > 0)
        & (
            ~(carriers["one_way"] > 0)
            | (carriers["ready"] < carriers["until"])
            | (carriers["ready"] > problem.closes)
        )
    )
    usable &= ~(carriers["needs_crew"] > 0) | window.rated.any(axis=1)
    carriers = carriers[usable]
    reaches = np.zeros((types, len(window.airports)), bool)
    np.logical_or.at(
        reaches, carriers["type"], window.network.journey_minutes[0, carriers["type"], carriers["start"]] >= 0
    )
    seats = np.zeros(types)
    seats[carriers["type"]] = carriers["seats"]
    fleet_seats = np.bincount(carriers["type"], carriers["seats"], types)
    fares, minutes = (
        np.where(reaches[:, :, None], each[:, :, ends], np.inf)
        for each in (routes.trip_fares, routes.homeward_minutes)
    )
    hired = (trip for trip in problem.fixed if trip.aircraft is None)
    given = {(trip.legs[0].origin, trip.legs[0].destination): trip for trip in hired}
    more_fares, more_minutes = np.full((2, len(given), *fares.shape[1:]), np.inf)
    for number, ((origin, to), trip) in enumerate(given.items()):
        cell = number, snapshot.airport_index[origin], ends == snapshot.airport_index[to]
        more_fares[cell], more_minutes[cell] = (trip.seat_cost or 0) * (trip.seats or 0), trip.legs[0].minutes
    more_seats = [trip.seats or 0 for trip in given.values()]
    used = np.append(seats > 0, np.ones(len(given), bool))
    return Means(
        np.concatenate([fares, more_fares])[used],
        np.concatenate([minutes, more_minutes])[used],
        np.append(seats, more_seats)[used],
        np.append(fleet_seats, more_seats)[used],
        (np.arange(len(used)) >= types)[used],
        np.append(routes.fare_shares, np.ones(len(given)))[used],
    )


def priced(
    snapshot: Snapshot, problem: WindowProblem, *, plain: bool
) -> tuple[WindowProblem, Journeys, float | None]:
    """The problem with its prices, what each journey takes, and the money that a weighted day is worth.

    A `plain` one, for the baselines, counts nothing but the waiting of those who have registered.
    """
    window, planning = problem.window, snapshot.settings.planning
    ends = np.flatnonzero((window.airports["home"] > 0) | (window.airports["hub"] != NONE))
    means = means_of(snapshot, problem, ends)
    tie, day_value = _TIE * unit_weight(window), _day_value(snapshot, problem, means)
    window = window._replace(trip_price=tie, fare_price=1 / day_value)
    by_trip = "trip_cost" in planning.model_fields_set
    if by_trip or plain:
        dearest = means.fares.max(initial=1.0, where=np.isfinite(means.fares))
        window = window._replace(trip_price=tie + by_trip * planning.trip_cost, fare_price=tie / 4 / dearest)
    prices = means.fares * window.fare_price + window.trip_price * ~means.given[:, None, None]
    journeys = journeys_of(
        snapshot, means._replace(fares=prices), ends, window.accepts, _most_aboard(window)[ends]
    )
    own = Journeys(*(each[problem.markets.homes, problem.markets.place] for each in journeys))
    window.markets["days"] = own.days
    problem = _without_those_out_of_reach(replace(problem, window=window), own)
    if plain:
        return replace(problem, window=problem.window._replace(trip_price=0.0, fare_price=0.0)), own, None
    ahead = registrations_ahead(
        snapshot, problem.markets.of_registrations, len(own.days), max(OUTLOOK_DAYS, len(window.day_starts))
    )
    ahead *= (own.seats > 0)[:, None, None]
    window = _weighed(snapshot, problem, own, ahead)
    window = priced_beyond(snapshot, replace(problem, window=window), means, ends, ahead)
    problem = _of_this_window(replace(problem, window=window))
    return problem, own, None if by_trip or not problem.routes.priced else day_value


def _day_value(snapshot: Snapshot, problem: WindowProblem, means: Means) -> float:
    """By default the average person's day, of all who have registered, is worth the average seat."""
    stated = snapshot.settings.planning.day_value
    if stated is not None and (problem.routes.priced or any(trip.seat_cost for trip in problem.fixed)):
        return stated
    fares = means.fares.min(axis=2, initial=np.inf) / (means.seats * means.fare_shares)[:, None]
    seats = np.where(np.isfinite(fares) & (fares > 0), means.fleet_seats[:, None], 0.0)
    seat_fare = (np.where(seats > 0, fares, 0) * seats).sum(axis=0) / seats.sum(axis=0).clip(1)
    people = snapshot.ever_registered * (seat_fare > 0)[:, None]
    weight = float(people.sum(axis=0) @ snapshot.weights)
    return (
        float(people.sum(axis=1) @ seat_fare) / (weight or people.sum())
        if people.any()
        else float(seat_fare.max(initial=1.0))
    )


def _most_aboard(window: Window) -> Floats:
    """[airport]: the most people that rooms, caps or beds let one trip bring there."""
    most = np.append(window.quotas, NEVER)[window.caps].min(axis=2, initial=NEVER).max(axis=1).astype(float)
    rooms = (
        np.append(window.free_rooms.max(axis=1), 0)[window.sites].sum(axis=1) / window.newcomers["rooms"][0]
    )
    most = np.minimum(most, rooms) if window.nights.any() else most
    hubs = window.airports["hub"] != NONE
    most[hubs] = window.beds.max(axis=1, initial=0)[window.airports["hub"][hubs]]
    return np.asarray(most, np.float64)


def _only(problem: WindowProblem, kept: Bools) -> WindowProblem:
    if kept.all():
        return problem
    return replace(
        problem, window=problem.window._replace(parties=problem.window.parties[kept]), rows=problem.rows[kept]
    )


def _without_those_out_of_reach(problem: WindowProblem, journeys: Journeys) -> WindowProblem:
    parties, window = problem.window.parties, problem.window
    too_late = window.airports["deadline"][window.markets["place"]] < window.day_starts[0]
    fits = journeys.seats[parties["market"]] >= np.where(parties["whole"], parties["people"], 1)
    # Rooms must not be kept for a family that no site could hold.
    too_large = (parties["whole"] > 0) & (
        parties["people"] * parties["rooms"] > window.free_rooms.max() + 1e-6
    )
    if too_large.any() and not len(window.beds):
        fits &= ~(too_large & (window.nights.min(axis=2) > 0)[parties["origin"], parties["group"]])
    return _only(problem, fits & ~too_late[parties["market"]])


def _served(problem: WindowProblem) -> Bools:
    """[market, group]: whether any trip of the window could take such people."""
    window = problem.window
    used = (
        (window.phases["start"] < problem.closes)
        & (window.phases["until"] > window.day_starts[0])
        & (window.quotas[: len(window.phases)] > 0)
    )
    served = window.phase_cities[used].T @ window.phase_groups[used]
    for trip, calls in zip(window.fixed.trips, window.fixed.calls, strict=True):
        served[calls["airport"][: trip["pickups"]]] |= window.phase_groups[trip["phase"]]
    return np.asarray(served[window.markets["place"]])


def _of_this_window(problem: WindowProblem) -> WindowProblem:
    """Those whom no trip of the window could take must not keep their city from being cleared."""
    window, parties, served = problem.window, problem.window.parties, _served(problem)
    window.expected[~served] = 0
    admitted = served[parties["market"], parties["group"]] | (parties["under_way"] > 0)
    return _only(problem, admitted & (parties["ready"] < window.day_starts[-1]))


def _weighed(snapshot: Snapshot, problem: WindowProblem, journeys: Journeys, ahead: Floats) -> Window:
    """The window with those who are expected, and with the charges for whoever is left over or late."""
    window, planning = problem.window, snapshot.settings.planning
    markets, parties, days = window.markets, window.parties, len(window.day_starts) - 1
    count, registered = len(markets), snapshot.queue.registered[problem.rows]
    people, weight = (
        np.bincount(parties["market"], each, count).astype(float)
        for each in (parties["people"], parties["people"] * parties["weight"])
    )
    last_offer, last_minute = _last_chances(snapshot, problem)
    day_starts = snapshot.calendar.day_starts(snapshot.today + np.arange(ahead.shape[2]))
    ahead *= day_starts < window.airports["deadline"][markets["place"]][:, None, None]
    in_time = day_starts < (last_minute + journeys.days * MINUTES_PER_DAY)[:, None, None]
    # Rounding the running total lets a trickle add up to whole people.
    window.expected[:] = (ahead * in_time)[:, :, :days].cumsum(axis=2).round()

    longest = np.zeros(count)
    np.maximum.at(longest, parties["market"], (snapshot.now - registered) / MINUTES_PER_DAY)
    last_chance = last_minute < snapshot.open_from + _LAST_CHANCE_DAYS * MINUTES_PER_DAY
    pressure = np.where(last_chance, 1.0, np.minimum(1.0, (longest / _LONG_WAIT_DAYS) ** 2))
    markets["trip_price"] = journeys.trip_fare + pressure * (
        _LAST_CHANCE_MARGIN * journeys.dearest_trip_fare - journeys.trip_fare
    )
    markets["seat_price"] = np.where(
        last_chance, _LAST_CHANCE_MARGIN * journeys.dearest_seat_fare, journeys.seat_fare
    )
    # The load worth waiting for is the economic order quantity of a steady flow.
    flow = ahead[:, :, days] @ snapshot.weights * ~last_chance
    markets["lot"] = np.sqrt(2 * journeys.trip_fare * flow) + 1e-9
    days_after = max(0, snapshot.calendar.end - window.day_starts[-1]) / MINUTES_PER_DAY
    for_good = last_offer < window.day_starts[-1]
    window = (
        window._replace(network=window.network._replace(fares=window.network.fares.copy()))
        if len(window.permits)
        else window
    )
    for_good |= _price_permits(snapshot, window, journeys, people + ahead.sum(axis=(1, 2)), days_after)
    parties["beyond"] = for_good[parties["market"]] * parties["weight"] * days_after

    _count_deadlines(problem, journeys, people, float(weight.sum()))
    _set_due_times(snapshot, window, journeys, registered, _served(problem))
    window.fixed.trips["seat_price"] = window.fixed.trips["seat_money"] * window.fare_price
    usual = float(np.average(journeys.trip_fare, weights=people)) if people.any() else 0.0
    change = planning.change_cost if "change_cost" in planning.model_fields_set else _CHANGE_SHARE * usual
    window = window._replace(change_price=float(change + _TIE * unit_weight(window) / 2))
    return _within_budget(window, journeys, people + ahead.sum(axis=(1, 2)))


def _last_chances(snapshot: Snapshot, problem: WindowProblem) -> tuple[Ints, Ints]:
    """[market]: when its permits and offers run out; and when they or the phases do, which more often get a sequel."""
    window, places = problem.window, problem.window.markets["place"]
    last = np.where(window.phase_cities[:-2], window.phases["until"][:-2, None], -NEVER).max(
        axis=0, initial=-NEVER
    )
    permitted = np.where(window.airports["needs_permit"], -NEVER, NEVER)
    permits = window.permits[window.permits["flights"] > 0]
    np.maximum.at(permitted, permits["city"], permits["until"])
    own = np.isfinite(problem.routes.trip_fares[problem.routes.type_of[: len(snapshot.fleet)]]).any(
        axis=(0, 2)
    )
    offered = np.where(own, NEVER, -NEVER)
    for charter in problem.charters:
        offered[snapshot.airport_index[charter.city]] = max(
            charter.until, offered[snapshot.airport_index[charter.city]]
        )
    offered = np.minimum(permitted, offered)
    last = np.minimum(np.where(window.airports["onward"], NEVER, last), offered)
    for trip in (each for each in problem.fixed if each.given):
        city = snapshot.airport_index[trip.legs[0].origin]
        minute = trip.departure + 7 * MINUTES_PER_DAY * bool(trip.service)
        offered[city], last[city] = max(offered[city], minute), max(last[city], minute)
    return offered[places], last[places].clip(max=snapshot.calendar.end - MINUTES_PER_DAY)


def _price_permits(
    snapshot: Snapshot, window: Window, journeys: Journeys, people: Floats, days_after: float
) -> Bools:
    """A counted permit is worth more than a trip, so that none is spent only to be quicker. Where they cannot carry
    everyone, one that outlasts the window is worth most of a full load. Returns the markets of which that is so."""
    markets, permits, short = window.markets, window.permits, np.zeros(len(window.markets), bool)
    for city in set(permits["city"][permits["flights"] < NEVER // 2].tolist()):
        here, own = markets["place"] == city, permits["city"] == city
        if not here.any():
            continue
        seats = min(journeys.seats[here].max(), _most_aboard(window).max())
        price = 1.5 * journeys.dearest_trip_fare[here].max()
        short[here] = people[here].sum() > seats * permits["flights"][own].sum()
        outlasts = short[here].any() & (permits["until"][own] > window.day_starts[-1])
        lightest = window.parties["weight"][here[window.parties["market"]]].min(
            initial=snapshot.weights.max()
        )
        permits["price"][own] = (permits["flights"][own] < NEVER // 2) * (
            price + outlasts * 0.7 * seats * lightest * days_after
        )
        markets["trip_price"][here] += _LAST_CHANCE_MARGIN * price
        markets["seat_price"][here] += price / max(1.0, seats)
        # Where people go on registering, the seats that a small aircraft does not bring may be missed.
        if (snapshot.queue.registered != 0).any() and len(window.carriers):
            sizes = np.zeros(len(window.network.fares))
            sizes[window.carriers["type"]] = window.carriers["seats"]
            forgone = price * (1 - sizes / max(1.0, seats)).clip(0)
            window.network.fares[:, city] += forgone[:, None] / window.fare_price
            markets["trip_price"][here] += price
        # No last trip will fetch those left over, so clearing one destination's queue saves none.
        markets["trip_price"][here & short & (here.sum() > 1)] = 0
    return short


def _count_deadlines(problem: WindowProblem, journeys: Journeys, people: Floats, weight: float) -> None:
    """Leaving one person behind for good costs more than holding up everyone else, and more than any trip.

    A far deadline counts only if clearing the city might take a good part of the time that is left.
    """
    window, markets, parties = problem.window, problem.window.markets, problem.window.parties
    deadlines = window.airports["deadline"][markets["place"]]
    days_left = (deadlines - window.day_starts[-1]) / MINUTES_PER_DAY
    days_needed = (
        np.array([people[deadlines <= each].sum() for each in deadlines])
        / journeys.seats.clip(1)
        * (2 * journeys.days.clip(max=1) + 0.2)
    )
    housed = (
        window.nights.max(initial=0)
        * people[deadlines < NEVER].sum()
        / max(1.0, _most_aboard(window).sum(where=window.airports["home"] > 0))
    )
    doomed = (deadlines < NEVER) & (days_left < 3 * np.maximum(days_needed, housed) + 2)
    penalty = (
        5 * weight
        + 10 * float(markets["trip_price"].max(initial=0))
        + 10 * float(journeys.dearest_trip_fare.max(initial=0))
    )
    # The window cannot see what a later deadline will still allow, so a nearer one comes first.
    markets["lost"] = doomed * penalty / (1 + days_left.clip(0))
    stranded = (parties["under_way"] > 0) & (window.airports["hub"][markets["place"]] == NONE)[
        parties["market"]
    ]
    parties["doomed"] = doomed[parties["market"]] | stranded


def _set_due_times(
    snapshot: Snapshot, window: Window, journeys: Journeys, registered: Ints, served: Bools
) -> None:
    """Whoever will be late in a city shares a charge that repays a trip, however few they are."""
    parties, settings, weights = window.parties, snapshot.settings, snapshot.weights
    stated = np.array([settings.max_wait_days.get(group, np.inf) for group in snapshot.groups])
    urgent = np.where((weights == weights.max()) & (weights > weights.min()), _URGENT_DAYS, np.inf)
    patience = np.inf if settings.planning.patience_days is None else settings.planning.patience_days
    days = np.where(np.isfinite(stated), stated, np.minimum(urgent, patience))[parties["group"]]
    due = registered + days * MINUTES_PER_DAY
    late = (due < window.day_starts[-1]) & (
        served[parties["market"], parties["group"]] | (parties["under_way"] > 0)
    )
    parties["due"] = np.where(late, due, NEVER)
    sharing = np.bincount(parties["market"], parties["people"] * late, len(window.markets)).clip(1)
    share = (window.markets["trip_price"] / sharing)[parties["market"]] * late
    firm = np.isfinite(stated)[parties["group"]]
    overdue = (days == patience) & (due <= snapshot.now)
    dearest = (journeys.dearest_trip_fare / sharing)[parties["market"]]
    parties["late"] = np.where(
        firm, late * (2 * dearest + 3 * weights.max()), share * np.where(overdue, 2, 1 / _URGENT_TRIP_DAYS)
    )


def _within_budget(window: Window, journeys: Journeys, people: Floats) -> Window:
    """Where the money may not last, it buys seats and not speed."""
    markets = window.markets
    if not np.isfinite(window.money) or not people.any():
        return window
    paid = (1 - window.trip_price / journeys.trip_fare.clip(1e-12)).clip(0) / window.fare_price
    need = np.maximum(people * journeys.seat_fare, journeys.trip_fare * (people > 0)) @ paid
    need += people.sum() * window.night_money * window.nights.max(initial=0) * window.newcomers["rooms"][0]
    tight = np.clip((need / max(window.money, 1e-9) - _TIGHT_BUDGET) / (1 - _TIGHT_BUDGET), 0, 1)
    dearer = float(_DEAREST_MONEY**tight)
    # A full load must not be held back for the price of a last trip that will never be paid for.
    markets["trip_price"] *= (need <= window.money) | (people <= journeys.seats)
    for table, name in (
        (markets, "seat_price"),
        (markets, "trip_price"),
        (markets, "lost"),
        (window.fixed.trips, "seat_price"),
    ):
        table[name] *= dearer
    return window._replace(fare_price=window.fare_price * dearer, trip_price=window.trip_price * dearer)
