"""Random timetables, air services and dial-a-flight operations, for property-based tests. Any rule may be on.

Each generator takes a seed, and returns the settings and the tables. All are synthetic.
"""

import datetime as dt
from random import Random

DAYS = 3
STRIPS = ("HUB", "EAST", "WEST", "BUSH")
_START = dt.datetime(2030, 3, 30)
TOML = f"start = {_START:%Y-%m-%d}\ndays = {DAYS}\nsynthetic = true\n"


def time(minute):
    return (_START + dt.timedelta(minutes=minute)).isoformat() + "Z"


def _clock(minute):
    return f"{minute // 60:02}:{minute % 60:02}"


def _csv(rows):
    lines = [rows[0].keys(), *(row.values() for row in rows)] if rows else []
    return "\n".join(",".join("" if cell is None else str(cell) for cell in line) for line in lines) or None


class Draw(Random):
    def maybe(self, value, chance=0.5):
        return value if self.random() < chance else None

    def daytime(self):
        return 1440 * self.randrange(DAYS) + self.randint(300, 1000)

    def settings(self, choices):
        chosen = {key: self.choice(values) for key, values in choices.items() if self.random() < 0.4}
        return {"seed": self.randrange(100), "recovery.budget": 2000, **chosen}

    def stoppages(self, subject, names, most):
        rows = []
        for _ in range(self.maybe(self.randint(1, most), 0.6) or 0):
            start, minutes = self.daytime(), self.choice([45, 180, 400, 1500])
            row = {subject: self.choice(names), "from": time(start), "until": time(start + minutes)}
            row["announced"] = time(start - self.choice([0, 0, 30, 600]))
            if subject == "airport":
                row["reopened"] = self.maybe(time(start + minutes // 2), 0.2)
            rows.append(row)
        return rows

    def airports(self):
        rows = []
        for index, code in enumerate(STRIPS):
            opens, closes = (index and self.maybe(("08:00", "16:00"), 0.2)) or (None, None)
            rows.append(
                {
                    "code": code,
                    "latitude": round(self.uniform(-0.3, 0.3) + index % 2, 2),
                    "longitude": round(self.uniform(-0.3, 0.3) + index, 2),
                    "runway_m": self.maybe(500, 0.3) if code == "BUSH" else 2000,
                    "fuel": "no" if index and self.random() < 0.5 else "yes",
                    "opens": opens,
                    "closes": closes,
                    "ground_minutes": self.maybe(35, 0.15),
                }
            )
        return rows

    def requests(self):
        rows = []
        for number in range(self.randint(2, 7)):
            day, (origin, destination) = self.randrange(DAYS), self.sample(STRIPS, 2)
            booked, pickup = 1440 * day + self.randint(-1500, 700), self.randint(420, 840)
            window = self.maybe((_clock(pickup), _clock(pickup + 150)), 0.3) or (None, None)
            rows.append(
                {
                    "request": f"R{number}",
                    "date": time(1440 * day)[:10],
                    "origin": origin,
                    "destination": destination,
                    "people": self.randint(1, 9),
                    "pickup_from": window[0],
                    "pickup_until": window[1],
                    "dropoff_until": self.maybe(_clock(pickup + 240), 0.15),
                    "max_stops": self.maybe(self.randint(0, 2), 0.3),
                    "booked": self.maybe(time(booked)),
                    "cancelled": self.maybe(time(max(booked, 1440 * day) + self.randint(1, 700)), 0.1),
                }
            )
        return rows

    def aircraft(self, number):
        return {
            "aircraft": f"P{number}",
            "seats": self.choice([6, 12]),
            "speed_kt": self.choice([110, 160]),
            "base": self.choice(["HUB", "HUB", "EAST"]),
            "location": self.maybe(self.choice(STRIPS[:3]), 0.2),
            "available_from": self.maybe(time(self.daytime()), 0.1),
            "runway_m": self.maybe(800),
            "range_nm": self.maybe(self.choice([200, 500]), 0.4),
        }

    def tables(self, fleet, **others):
        tables = {
            "airports": self.airports(),
            "fleet": fleet,
            "closures": self.stoppages("airport", STRIPS, 3),
            "outages": self.stoppages("aircraft", [row["aircraft"] for row in fleet], 2),
            **others,
        }
        return {name: _csv(rows) for name, rows in tables.items()}


_RECOVERY = {
    "timezone": ["Europe/London", "Africa/Nairobi"],
    "recovery.inbound": ["ground-stop"],
    "recovery.max_hold_minutes": [0, 60],
    "recovery.cancel_after_minutes": [120, 600],
    "recovery.alternates": [{"WEST": 1}, {"HUB": 2, "EAST": 0}],
}
_ON_REQUEST = {
    **_RECOVERY,
    "planning.notice_hours": [1, 5],
    "planning.replan_hours": [12, 48],
    "planning.on_news": [False, True],
    "planning.warm_start": [False, True],
    "service.max_legs": [2, 5],
    **{f"behaviour.{name}": [0, 0.1] for name in ("cancel_per_day", "cancel_when_booked", "no_show")},
}
_DAYLIGHT = {"service.opens": "06:00", "service.closes": "18:00", "service.turnaround_minutes": 20}


def timetable(seed):
    draw, fleet, flights = Draw(seed), [], []
    for number in range(draw.randint(2, 4)):
        kind, seats = draw.choice([("jet", 180), ("jet", 150), ("prop", 70)])
        fleet.append({"aircraft": f"P{number}", "type": kind, "seats": seats, "turnaround_minutes": 25})
        place = draw.choice(STRIPS)
        for day in range(DAYS):
            now = 1440 * day + draw.randint(480, 560)
            for _ in range(draw.randint(1, 3)):
                onward, landing = (
                    draw.choice([each for each in STRIPS if each != place]),
                    now + draw.randint(30, 90),
                )
                flights.append(
                    {
                        "flight": f"F{len(flights)}",
                        "aircraft": f"P{number}",
                        "origin": place,
                        "destination": onward,
                        "departure": time(now),
                        "arrival": time(landing),
                        "people": draw.maybe(draw.randint(0, seats), 0.9),
                    }
                )
                place, now = onward, landing + draw.randint(20, 90)
    choices = {
        "recovery.method": ["delay", "fvns", "sals", "vns"],
        "recovery.cancel_cost": [90],
        "recovery.swap_cost": [5],
        "recovery.type_swap_cost": [10],
        "recovery.weight_by_people": [True],
        "recovery.max_movements": [1, 2],
        "recovery.aircraft_needed": [{"HUB": 2}],
    }
    return draw.settings(_RECOVERY | choices), draw.tables(fleet, timetable=flights)


def air_service(seed):
    draw = Draw(seed)
    fleet = [
        {
            **draw.aircraft(number),
            "cost_per_nm": draw.randint(8, 20),
            "max_trips_per_day": draw.maybe(1, 0.2),
            "guaranteed_hours": draw.maybe(3, 0.2),
        }
        for number in range(draw.randint(1, 3))
    ]
    choices = {
        "service.transfer_minutes": [15, 45],
        "service.separation_minutes": [5, 20],
        "service.max_spill": [0, 3],
        "service.cost_cap": [4000, 20000],
        "service.max_transfers": [0, 1],
        "service.transfer_airports": [["HUB"]],
        "service.pins": [{"R0": "P0"}],
        "service.limit_route_shape": [True],
    }
    settings = {"planning.budget": 300, **_DAYLIGHT}
    return settings | draw.settings(_ON_REQUEST | choices), draw.tables(fleet, requests=draw.requests())


def dial_a_flight(seed):
    draw = Draw(seed)
    fleet = []
    for number in range(draw.randint(1, 3)):
        tanks, burn, start = draw.maybe((draw.choice([450, 700]), 120, 400), 0.7) or (None, None, None)
        fuel = {"fuel_capacity_l": tanks, "burn_first_hour_l": burn, "start_fuel_l": start}
        prices = {"max_load_kg": draw.maybe(draw.choice([800, 1400])), "daily_cost": draw.maybe(100)}
        fleet.append(draw.aircraft(number) | fuel | prices)
    choices = {
        "service.stop_penalty": [10],
        "service.landing_fee": [30],
        "service.pickup_at": ["landing"],
        "planning.window_days": [1, 3],
    }
    nights = draw.maybe({"service.home_every_days": draw.randint(1, 2)}, 0.7) or {}
    settings = {"planning.budget": 300, "service.cost_per_km": 1, **_DAYLIGHT, **nights}
    return settings | draw.settings(_ON_REQUEST | choices), draw.tables(fleet, requests=draw.requests())
