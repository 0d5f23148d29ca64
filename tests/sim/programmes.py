"""Random repatriation programmes, for property-based tests. Any rule may be on."""

import datetime as dt
from random import Random

CITIES = ("DEL", "LHR", "CAI", "IST")
GROUPS = ("urgent", "other")
DAYS = 12
TOML = f"""
start = 2030-03-25
days = {DAYS}
home = ["AMM", "AQJ"]
[groups]
urgent = 7.5
other = 1
"""


def _time(minute):
    return (dt.datetime(2030, 3, 25, tzinfo=dt.UTC) + dt.timedelta(minutes=minute)).isoformat()


def _date(day):
    return (dt.date(2030, 3, 25) + dt.timedelta(days=day)).isoformat()


def _csv(header, rows):
    return (
        "\n".join([header, *(",".join("" if cell is None else str(cell) for cell in row) for row in rows)])
        if rows
        else None
    )


def programme(seed, everything=False):
    """Settings and tables. With `everything`, no rule is left out."""
    random = Random(seed)
    pick, whole = random.choice, random.randint

    def rows(make, most):
        return [make(n) for n in range(whole(1, most))] if everything or random.random() < 0.5 else []

    def maybe(value, otherwise=None):
        return value if random.random() < 0.5 else otherwise

    def minute():
        return whole(0, DAYS * 1440)

    def span(most_hours):
        start = minute()
        return _time(start), _time(start + whole(1, most_hours * 60)), _time(start - maybe(whole(0, 3000), 0))

    def days():
        first = whole(0, DAYS - 2)
        return _date(first), _date(first + whole(0, 6))

    def family(n):
        registered = minute() // 2 - 2000
        cancelled = _time(registered + whole(0, 5000)) if random.random() < 0.15 else None
        return f"R{n}", pick(CITIES), pick(GROUPS), _time(registered), whole(1, 6), cancelled

    def phase(n):
        cities, groups = " ".join(random.sample(CITIES, 3)), pick(GROUPS)
        limits = (maybe(cities), maybe(maybe(groups)), maybe(whole(20, 300)))
        return f"Phase {n + 1}", _date(n * 5), _date(n * 5 + whole(2, 4)), maybe(_date(n * 5 - 1)), *limits

    def agreed(n):
        size = whole(5, 60)
        return f"X{n}", pick(CITIES), _time(minute()), *pick([(size, None), (None, size)]), maybe(_time(0))

    sites = [
        ("Camp", "AMM", whole(20, 200), None, maybe(whole(0, 10)), None),
        ("Port", "AQJ", whole(0, 90), None, 0, None),
    ]
    sites += rows(lambda n: ("Camp", "AMM", whole(10, 200), _date(2 + 3 * n), 0, maybe(_time(minute()))), 2)
    sites += rows(lambda n: ("Hotel", "AMM", whole(5, 50), _date(whole(0, 5)), 0, None), 1)
    fleet = [
        (
            f"P{n}",
            "AB"[n % 2],
            (60, 35)[n % 2],
            pick(["AMM", "AMM", "AQJ"]),
            450,
            (None, 1500)[n % 2],
            maybe(9),
            maybe(1),
            maybe(maybe(pick(CITIES))),
        )
        for n in range(whole(1, 4))
    ]
    types = sorted({row[1] for row in fleet})
    demand = [(city, pick(GROUPS), whole(1, 150), maybe(_date(whole(0, 6)))) for city in CITIES]
    tables = {
        "airports": _csv(
            "code,stay_days,opens,closes",
            rows(lambda n: (CITIES[n], maybe(whole(0, 5)), *maybe(("06:00", "22:00"), (None, None))), 3),
        ),
        "fleet": _csv(
            "aircraft,type,seats,base,speed_kt,range_nm,cost_per_nm,max_trips_per_day,location", fleet
        ),
        "demand": _csv("city,group,people,date", demand),
        "registry": _csv("id,city,group,registered,party_size,cancelled", rows(family, 40)),
        "sites": _csv("site,airport,rooms,date,other_use,announced", sites),
        "stays": _csv(
            "stay_days,group,from",
            rows(lambda n: (whole(0, 5), maybe(pick(GROUPS)), maybe(_date(whole(1, 8)))), 2),
        ),
        "phases": _csv("name,from,until,announced,cities,groups,max_people", rows(phase, 2)),
        "closures": _csv(
            "airport,from,until,announced",
            rows(lambda n: (pick(["AMM", "AMM", "AQJ", *CITIES]), *span(30)), 8),
        ),
        "outages": _csv("aircraft,from,until,announced", rows(lambda n: ("P0", *span(30)), 2)),
        "caps": _csv(
            "airport,people,per", rows(lambda n: ("AMM", whole(20, 90) * (1 + 3 * n), ("day", "week")[n]), 2)
        ),
        "permits": _csv(
            "city,from,until,max_flights", rows(lambda n: (pick(CITIES), *days(), maybe(whole(1, 3))), 3)
        ),
        "flights": _csv("flight,origin,arrival,people,seats,announced", rows(agreed, 3)),
        "charters": _csv(
            "city,seats,from,until,max_flights,lead_days,cost",
            rows(lambda n: (pick(CITIES), whole(10, 50), *days(), whole(1, 2), whole(0, 3), maybe(5000)), 2),
        ),
        "crews": _csv("crew,types", rows(lambda n: (f"K{n}", pick([*types, " ".join(types)])), 5)),
    }
    choices = {
        "timezone": ["Europe/London", "Asia/Amman"],
        "quarantine.people_per_room": [2, 2.2],
        "quarantine.cleaning_days": [1],
        "quarantine.cost_per_night": [40],
        "quarantine.extended_share": [0.2],
        "planning.method": ["bvns", "greedy", "first-come"],
        "planning.notice_hours": [5, 30],
        "planning.replan_hours": [12, 48],
        "planning.ageing_per_day": [0.5],
        "planning.min_load": [0.2],
        "planning.trip_cost": [15],
        "planning.change_cost": [10],
        "planning.warm_start": [False, True],
        "crews.days_between_trips": [1, 3],
        "recovery.inbound": ["ground-stop"],
        "recovery.max_hold_minutes": [0, 60],
        "recovery.cancel_after_minutes": [120, 600],
        "recovery.alternates": [{"TLV": 3}, {"AQJ": 0}, {"TLV": 20, "LCA": 30}],
        **{
            f"behaviour.{name}": [0.1]
            for name in ("cancel_per_day", "cancel_when_booked", "decline", "fail_test", "no_show")
        },
    }
    settings = {key: pick(values) for key, values in choices.items() if everything or random.random() < 0.5}
    return {
        "seed": whole(0, 99),
        "quarantine.stay_days": whole(1, 4),
        "planning.budget": 300,
        **settings,
    }, tables


HUBS = ("LCA", "BAH")
FUEL_STOPS = ("BAH", "VIE", "ATH")
HOMES = ("AMM", "AQJ")


def network(seed):
    """A programme, with any of the rules of a network on top."""
    settings, tables = programme(seed)
    random = Random(f"network {seed}")
    pick, whole, sample = random.choice, random.randint, random.sample
    hubs = HUBS[: pick([0, 1, 1, 2])]
    places = sorted({*CITIES, *HOMES, *hubs, *FUEL_STOPS})

    def maybe(value, chance=0.5):
        return value if random.random() < chance else None

    def rows(make, most):
        return [make(n) for n in range(whole(1, most))] if maybe(True) else []

    def news(chance=0.5):
        return maybe(_time(whole(0, 4 * 1440)), chance)

    def extend(name, header, cells):
        """More columns for the rows that the programme has."""
        if tables[name]:
            first, *lines = tables[name].splitlines()
            tables[name] = _csv(f"{first},{header}", [(line, *cells()) for line in lines])

    def append(name, header, more):
        lines = [(line,) for line in (tables[name] or header).splitlines()[1:]]
        tables[name] = _csv(header, lines + more)

    def closure(_):
        start = whole(0, pick([1, 4]) * 1440)
        until = start + pick([whole(30, 600), whole(30, 2000), whole(30, 2000), 30 * 1440])
        return pick(places), _time(start), _time(until), _time(start - (maybe(whole(0, 600)) or 0))

    def way():
        origin = pick([*CITIES, *hubs])
        return origin, pick([end for end in (*HOMES, *hubs) if end != origin])

    def airport(code):
        hours = ("06:00", "22:00") if maybe(True, 0.2) else (None, None)
        ground = (maybe(whole(1, 2), 0.25), maybe(whole(5, 60), 0.2), maybe("no", 0.2), maybe("no", 0.15))
        return code, maybe(whole(0, 5), 0.2), *hours, *ground, maybe(3, 0.2), maybe(0.2, 0.1), maybe(0.2, 0.1)

    def charter(n):
        city, end = way()
        return (
            city,
            whole(10, 50),
            _date(n),
            _date(n + whole(1, 6)),
            whole(1, 3),
            whole(0, 2),
            maybe(5000),
            end,
        )

    def service(n):
        times = (
            pick(["daily", "Mon Wed Fri", "246"]),
            f"{whole(0, 23):02}:{pick(['00', '30'])}",
            whole(5, 40),
        )
        return (
            f"S{n}",
            *way(),
            *times,
            maybe(whole(60, 400)),
            maybe(_date(whole(0, 3)), 0.2),
            maybe(150),
            news(0.3),
        )

    for name in ("demand", "registry"):
        extend(name, "destination", lambda: [maybe(pick([*HOMES, "AMM AQJ"]), 0.4)])
    lists = (" ".join(sample(places, len(places) - 2)), " ".join([*hubs, *HOMES]), " ".join([*hubs, *CITIES]))
    extend("fleet", "may_land_at,max_duty_hours", lambda: [maybe(pick(lists), 0.3), maybe(16, 0.15)])
    if hubs and maybe(True, 0.7):
        # Only a shuttle to the hub, or an offer, reaches the cities.
        header, *fleet = tables["fleet"].splitlines()
        onward = [f"{line.rsplit(',', 2)[0]},{lists[1]}," for line in fleet[:2]]
        shuttles = [f"Q{n},A,40,{hubs[0]},450,,{maybe(5) or ''},,,{lists[2]}," for n in range(whole(1, 2))]
        tables["fleet"] = "\n".join([header, *onward, *shuttles])
    extend("charters", "destination", lambda: [None])
    append("charters", "city,seats,from,until,max_flights,lead_days,cost,destination", rows(charter, 2))
    append("closures", "airport,from,until,announced", [closure(n) for n in range(whole(0, 8))])
    if tables["caps"] and maybe(True):
        tables["caps"] = tables["caps"].replace("AMM", "AMM AQJ")
    if maybe(True):
        tables["sites"] = tables["sites"].replace("Camp,AMM", "Camp,AMM AQJ")
    if hubs and maybe(True, 0.3):
        tables["demand"] += f"\n{hubs[0]},other,{whole(1, 60)},,"
    beds = [(hub, whole(20, 120), maybe(whole(0, 12)), None, news(0.1)) for hub in hubs]
    beds += rows(lambda n: (hubs[0], whole(0, 120), None, _date(whole(1, 5)), news()), 1) if hubs else []
    pairs = sample([(a, b) for a in places for b in places if a != b], 8)
    tables |= {
        "airports": _csv(
            "code,stay_days,opens,closes,parking,separation_minutes,layover,fuel,danger,no_show,fail_test",
            [airport(code) for code in places if maybe(True, 0.7)],
        ),
        "hubs": _csv("airport,beds,processing_hours,date,announced", beds),
        "deadlines": _csv(
            "city,last_departure,announced",
            rows(lambda n: (pick([*CITIES, *CITIES, *hubs]), _time(whole(600, 6 * 1440)), news()), 3),
        ),
        "services": _csv(
            "flight,origin,destination,weekdays,departure,seats,flight_minutes,from,cost_per_seat,announced",
            rows(service, 3),
        ),
        "routes": _csv(
            "origin,destination,flight_minutes,distance_nm,type,allowed",
            rows(
                lambda n: (
                    *pairs[n],
                    maybe(whole(60, 400)),
                    maybe(whole(300, 1800)),
                    maybe("A", 0.3),
                    maybe("no", 0.3),
                ),
                8,
            ),
        ),
    }
    choices = {
        "planning.max_pickups": [2, 3],
        "planning.max_dropoffs": [2],
        "planning.fuel_stops": [list(FUEL_STOPS), ["BAH"]],
        "planning.overbook": [0, 0.2],
        "planning.day_value": [20, 2000],
        "planning.max_cost": [60_000, 400_000, 10**7],
        "planning.on_news": [True, False],
        "planning.announce_days": [1, 5],
        "service.separation_minutes": [10, 45],
        "crews.max_duty_hours": [9, 13],
        "crews.min_rest_hours": [10],
        "crews.report_minutes": [45],
        "behaviour.standby": [False],
        "recovery.max_hold_minutes": [0, 30],
    }
    settings |= {key: pick(values) for key, values in choices.items() if maybe(True)}
    return {**settings, "days": 6, "planning.budget": 100}, tables
