"""Small synthetic windows. Airport 0 is home."""

from dataclasses import replace

import numpy as np

from homebound.solvers.window import problem as p
from homebound.solvers.window.problem import NEVER, NONE, Window, table

DAY = 1440


def window(parties, seats=(100,), *, minutes=180, days=5, rooms=np.inf, stay=2, per_day=1, **changes):
    """`parties` are (city, people, weight); each weight is a group. `minutes` and `stay` may be by airport."""
    cities, people, weights = zip(*parties, strict=True) if parties else ((), (), ())
    airports, carriers = max(cities, default=1) + 1, len(seats)
    levels, groups = np.unique(-np.array(weights, float), return_inverse=True)
    group_count = max(1, len(levels))
    flight_minutes = np.zeros((carriers, airports), np.int64) + minutes
    flight_minutes[:, 0] = NONE
    nights = np.zeros((airports, group_count, days), np.int64) + np.reshape(stay, (-1, 1, 1))
    plain = Window(
        day_starts=np.arange(days + 1) * DAY,
        carriers=table(p.CARRIER, seats=seats, trips_per_day=per_day),
        flight_minutes=flight_minutes,
        ground_minutes=np.full((carriers, airports), 90),
        landings=np.zeros((carriers, days), np.int64),
        parties=table(p.PARTY, city=cities, people=people, weight=weights, group=groups),
        nights=nights,
        free_rooms=np.full((1, days + nights.max() + 8), float(rooms)),
        serves=np.ones((1, airports), bool),
        phases=table(p.PHASE, people=NEVER),
        phase_cities=np.ones((1, airports), bool),
        phase_groups=np.ones((1, group_count), bool),
        needs_permit=np.zeros(airports, bool),
        needs_crew=np.zeros(carriers, bool),
        rated=np.zeros((carriers, 0), bool),
    )
    return replace(plain, **changes)


def flights(schedule):
    """(landing day, city, people) of each trip, in the order of landing."""
    order = np.argsort(schedule.trips["land"], kind="stable")
    return [(int(schedule.trips[n].day), int(schedule.trips[n].city), int(schedule.loads[n])) for n in order]


def tangled(seed):
    """A window in which each rule is on about half the time. Airports 0 and 1 are homes."""
    rng = np.random.default_rng(seed)

    def draw(low, high, *shape):
        return rng.integers(low, high + 1, shape or None)

    def some(most):
        return int(draw(1, most)) if rng.random() < 0.5 else 0

    def spans(count):
        start = draw(0, days * DAY, count)
        return {"start": start, "until": start + draw(1, 2 * DAY, count)}

    days, airports, carriers, groups = draw(1, 8), draw(3, 7), draw(1, 5), draw(1, 3)
    count, sites, phases, crews, now = draw(0, 60), draw(1, 3), draw(1, 3), some(6), draw(0, 1439)
    whole = rng.random(count) < rng.choice([0, 0.5, 1])
    people = np.where(whole, draw(1, 7, count), draw(1, 60, count))
    group, per_room = draw(0, groups - 1, count), rng.choice([1, 2, 2.2])
    one_way = rng.random(carriers) < 0.25
    minutes = np.where(rng.random((carriers, airports)) < 0.15, NONE, draw(20, 900, carriers, airports))
    minutes[:, :2] = NONE
    closures, outages, permits, caps, fixed, announced = (some(n) for n in (8, 3, 4, 4, 3, 6))
    permit_rows = table(
        p.PERMIT, city=draw(2, airports - 1, permits), flights=draw(0, 3, permits), **spans(permits)
    )
    first_day, land = draw(-2, days, caps), draw(now, days * DAY - 1, fixed)
    phase_start = np.append(0, draw(0, days * DAY, phases - 1))
    return Window(
        day_starts=np.append(now, np.arange(1, days + 1) * DAY),
        carriers=table(
            p.CARRIER,
            seats=draw(3, 50, carriers),
            home=draw(0, 1, carriers),
            ready=now + draw(0, DAY, carriers) * draw(0, 1, carriers),
            until=np.where(one_way, draw(0, days * DAY, carriers), NEVER),
            trips=np.where(one_way, draw(0, 4, carriers), NEVER),
            trips_per_day=np.where(one_way, NEVER, rng.choice([1, 2, NEVER], carriers)),
            one_way=one_way,
        ),
        flight_minutes=minutes,
        ground_minutes=draw(0, 120, carriers, airports),
        landings=(rng.random((carriers, days)) < 0.1).astype(np.int64),
        parties=table(
            p.PARTY,
            city=draw(2, airports - 1, count),
            group=group,
            people=people,
            ready=draw(0, days * DAY, count) * (rng.random(count) < rng.choice([0, 0.3])),
            whole=whole,
            weight=draw(0, 10, groups)[group] + rng.choice([0, 0.1]) * np.arange(count)[::-1],
            rooms=np.where(whole, np.ceil(people / per_room) / people, 1 / per_room),
        ),
        nights=np.zeros((airports, groups, days), np.int64)
        + draw(0, 4, airports, rng.choice([1, groups]), rng.choice([1, days])),
        free_rooms=draw(0, 20, sites, days + 8) + rng.choice([-5.0, 20.0, 60.0, np.inf], (sites, 1)),
        serves=rng.random((sites, airports)) < 0.8,
        phases=table(
            p.PHASE,
            start=phase_start,
            until=phase_start + draw(DAY, 9 * DAY, phases),
            people=rng.choice([40, 200, NEVER], phases),
        ),
        phase_cities=rng.random((phases, airports)) < 0.9,
        phase_groups=rng.random((phases, groups)) < 0.85,
        needs_permit=np.isin(np.arange(airports), permit_rows["city"]),
        needs_crew=~one_way & (crews > 0),
        rated=rng.random((carriers, crews)) < 0.7,
        crews=table(p.CREW, ready=draw(0, DAY, crews), first_day=draw(0, 2, crews)),
        rest_days=some(3),
        fixed=table(
            p.TRIP,
            carrier=NONE,
            city=draw(2, airports - 1, fixed),
            home=draw(0, 1, fixed),
            seats=draw(1, 40, fixed),
            depart=land - 100,
            pickup=land - 100,
            land=land,
            day=land // DAY,
            site=draw(NONE, sites - 1, fixed),
            promised=draw(0, 20, fixed),
        ),
        announced=table(
            p.ANNOUNCED,
            carrier=draw(0, carriers - 1, announced),
            city=draw(2, airports - 1, announced),
            day=draw(0, days - 1, announced),
        ),
        closures=table(
            p.CLOSURE,
            airport=draw(0, airports - 1, closures),
            stops_inbound=draw(0, 1, closures),
            **spans(closures),
        ),
        outages=table(p.OUTAGE, carrier=draw(0, carriers - 1, outages), **spans(outages)),
        permits=permit_rows,
        caps=table(
            p.CAP,
            home=draw(0, 1, caps),
            first_day=first_day,
            until_day=first_day + rng.choice([1, 7], caps),
            people=draw(0, 80, caps),
        ),
        extended_share=float(rng.choice([0, 0.2])),
        extension_nights=int(draw(0, 3)),
        trip_cost=float(some(60)),
        change_cost=float(some(60)),
        min_load=float(rng.choice([0, 0, 0.3, 0.9])),
    )
