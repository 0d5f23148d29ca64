"""One random scenario of any kind, run and audited, with the reasons of those left waiting held against its tables."""

import re
from random import Random

import pandas as pd

from homebound.scenarios.load import load
from homebound.sim.briefing.briefing import brief
from homebound.sim.results.audit.checks import recount
from homebound.sim.results.bottlenecks import left_behind
from homebound.sim.results.output import great_circles_nm
from homebound.sim.simulate import simulate
from tests.scenarios.builders import write
from tests.sim import operations, programmes

GENERATORS = {
    "timetable": (operations.timetable, operations.TOML),
    "air-service": (operations.air_service, operations.TOML),
    "dial-a-flight": (operations.dial_a_flight, operations.TOML),
    "repatriation": (programmes.programme, programmes.TOML),
    "network": (programmes.network, programmes.TOML),
}
DAY = pd.Timedelta(days=1)


def trial(kind, seed, folder):
    """Of five seeds, three run from the start, one runs from --at, and one plans on from an earlier plan."""
    generate, toml = GENERATORS[kind]
    settings, tables = generate(seed)
    toml = toml if kind == "network" else f'kind = "{kind}"\n{toml}'
    scenario = load(write(folder, toml, **tables), set=settings)
    draw, calendar = Random(seed), scenario.calendar
    first = draw.randrange(calendar.end // (4 if kind == "network" else 2))
    if seed % 5 < 3:
        return simulate(scenario)
    if seed % 5 == 3:
        return simulate(scenario, at=calendar.time(first))
    earlier = brief(scenario, calendar.time(first), None)
    return brief(scenario, calendar.time(first + draw.randrange(1440)), earlier)


def faults(run):
    return {
        "breaches": list(recount(run).breaches),
        "failed solves": run.tables["replans"]["error"].dropna().tolist(),
        "wrong reasons": list(_REASON_CHECKS[run.record["scenario"]["kind"]](run)),
    }


def _waiting(run):
    parties = run.tables["parties"]
    return parties[parties["status"] == "waiting"].groupby("party")["people"].sum()


def _stopped(run, table, names, since, until):
    rows = run.inputs.get(table)
    if rows is None:
        return False
    named = rows["airport" if table == "closures" else "aircraft"].isin(names) if names else True
    return bool((named & (rows["from"] <= until) & (rows["until"] > since)).any())


def _flights_left_waiting(run):
    """Their flight never left, or was diverted, and what is blamed for that is in the tables."""
    legs, ended = run.tables["legs"], pd.Timestamp(run.record["details"]["ended"])
    began = pd.Timestamp(run.record["details"]["began"])
    for name in _waiting(run).index:
        leg = legs[legs["leg"].str.rstrip("+") == name].sort_values("scheduled_departure").iloc[-1]
        ends, since = [leg["origin"], leg["destination"]], leg["scheduled_departure"]
        disrupted = any(
            _stopped(run, table, (), began - 2 * DAY, ended + DAY) for table in ("closures", "outages")
        )
        true = {
            "closure": _stopped(run, "closures", ends, since, leg["scheduled_arrival"]),
            "outage": _stopped(run, "outages", [leg["aircraft"]], since, ended),
            "curfew": run.inputs["airports"].set_index("code")["opens"][ends].notna().any(),
            **dict.fromkeys(("knock_on", "recovery", "diversion"), disrupted),
        }
        cause = "diversion" if leg["status"] == "diverted" else leg["cause"]
        if leg["status"] == "flown" or not true.get(cause):
            yield f"{name} is waiting. Its flight is {leg['status']}, for {cause}."


def _requests_left_waiting(run):
    waiting, requests = _waiting(run), run.inputs["requests"].set_index("request", drop=False)
    for name in waiting.index:
        request = requests.loc[name]
        if request["date"] >= pd.Timestamp(run.record["details"]["ended"]):
            continue
        named = rf"(because (.*): (.*\W)?{name}\b)|(Request {name}\b.* cannot be served on \S+ (.*))"
        said = [found[2] or found[5] for warning in run.warnings if (found := re.search(named, warning))]
        if not said:
            yield f"{name} is waiting, with no reason."
        yield from (
            f"{name} is waiting, but not because {why}" for why in said if not _holds(run, request, why)
        )


def _holds(run, request, why):
    """What the reason claims is in the tables, and no idle aircraft disproves it."""
    fleet, settings, bookings = run.inputs["fleet"], run.record["scenario"], run.tables["bookings"]
    runways = run.inputs["airports"].set_index("code")["runway_m"]
    short = fleet["runway_m"] > runways[[request["origin"], request["destination"]]].min()
    heavy = fleet["max_load_kg"] < request["people"] * settings["service"]["person_kg"]
    small = fleet["seats"] < request["people"]
    own = bookings[bookings["party"] == request["request"]]
    missed = (own["outcome"] != "boarded").any()
    replans, booked = run.tables["replans"]["time"], request[["booked", "date"]].dropna().max()
    planned = replans.between(booked, request["date"] + pd.DateOffset(days=1), inclusive="left").any()
    part_way = (own["outcome"] == "boarded").any()
    if "missed" in why:
        return missed or ("too late" in why and not planned)
    if "no plan was made" in why:
        return not (replans >= booked).any()
    pinned = settings["service"]["pins"].get(request["request"])
    claims = {
        "seats for the whole party": small.all(),
        "too heavy": (small | heavy).all(),
        "runway is too short": (small | heavy | short).all() or part_way,
        "m runway at": short[fleet["aircraft"] == pinned].all() if pinned else short.all(),
        "closed": _stopped(
            run,
            "closures",
            (),
            request["date"],
            request["date"] + (3 if part_way or "all day" in why else 1) * DAY,
        ),
        "fuel": fleet[["burn_first_hour_l", "range_nm"]].notna().any(axis=None),
        "the range": fleet["range_nm"].notna().any(),
        "legs left to get there": settings["service"]["max_legs"] is not None,
        "where it is due": settings["service"]["home_every_days"] is not None,
        "pickup window": pd.notna(request["pickup_until"]),
        "drop-off window": pd.notna(request["dropoff_until"]),
        "pinned": pinned is not None,
        "beside the other requests": len(run.inputs["requests"]) > 1,
    }
    if not all(true for words, true in claims.items() if words in why):
        return False
    may_save_money = "limits on cost" in why
    return (
        may_save_money
        or part_way
        or missed
        or not _an_idle_aircraft_could(run, request, fleet[~(small | heavy | short)])
    )


def _an_idle_aircraft_could(run, request, fleet):
    """On a calm day, one stood at its base and the request's origin, and could have gone there and back."""
    day, legs, settings = request["date"], run.tables["legs"], run.record["scenario"]
    began = pd.Timestamp(run.record["details"]["began"])
    calm = not any(_stopped(run, table, (), day, day + DAY) for table in ("closures", "outages"))
    free = request[["pickup_until", "dropoff_until"]].isna().all() and not settings["service"]["pins"]
    in_time = began <= day and not request["booked"] > day and "previous" not in run.record["options"]
    if not (calm and free and in_time):
        return False
    there_nm = great_circles_nm(run, pd.Series([request["origin"]]), pd.Series([request["destination"]]))[0]
    busy = legs["aircraft"][legs["scheduled_departure"] < day + DAY]
    idle = fleet[~fleet["aircraft"].isin(busy) & fleet["available_from"].isna()]
    idle = idle[(idle["location"] == request["origin"]) & (idle["base"] == request["origin"])]
    return (idle["burn_first_hour_l"].isna() & ~(idle["range_nm"] < 2 * there_nm)).any()


def _people_left_abroad(run):
    """Everyone has a reason, and what it claims is in the tables. No plan beats the bound."""
    reasons, summary = left_behind(run), run.summary
    given = reasons["people"][reasons["reason"] != "travelling"].sum()
    if given != _waiting(run).sum():
        yield f"{_waiting(run).sum()} are waiting, and {given} have a reason."
    if reasons["people"][reasons["reason"] == "deadline"].sum() != summary["left_behind"]:
        yield "Those cut off by a deadline are not those left behind."
    if summary["least_weighted_wait_days"] > summary["weighted_wait_days"] + 1e-4:
        yield "The run beats its bound."
    for row in reasons.itertuples():
        if not _is_borne_out(run, row):
            yield f"{row.people} from {row.city} are waiting, but not for {row.reason}."


def _is_borne_out(run, row):
    inputs, planning, ended = (
        run.inputs,
        run.record["scenario"]["planning"],
        pd.Timestamp(run.record["details"]["ended"]),
    )
    lately, parties, legs = ended - 8 * DAY, run.parties, run.legs[run.legs["departure"].notna()]
    own = parties[
        (parties["city"] == row.city) & (parties["group"] == row.group) & (parties["status"] == "waiting")
    ]
    places = set(own["location"])
    seats = max(
        (
            inputs[name]["seats"].max()
            for name in ("fleet", "charters", "flights", "services")
            if name in inputs
        ),
        default=0,
    )
    fetched = legs[legs["people"] > 0]
    nights, beds = run.occupancy[run.occupancy["date"] >= lately], run.beds
    per_room = run.record["scenario"]["quarantine"]["people_per_room"]
    claims = {
        "range": lambda: (
            places - set(fetched["origin"][fetched["trip"].map(fetched.groupby("trip").size()) == 1])
        ),
        "route": lambda: (
            not set(own["party"]) <= set(parties["party"][parties["landed_at"].notna()])
            or places != {row.city}
        ),
        "hours": lambda: inputs["airports"]["opens"].notna().any(),
        "closures": lambda: _stopped(run, "closures", (), lately, ended),
        "phases": lambda: "phases" in inputs and row.city in places,
        "permits": lambda: "permits" in inputs and places & set(inputs["permits"]["city"]),
        "offer": lambda: {"charters", "services", "flights"} & set(inputs),
        "money": lambda: any("max_cost runs out" in warning for warning in run.warnings),
        "rooms": lambda: (
            ((nights["rooms"] - nights["rooms_used"]) * per_room < seats).any()
            or set(run.record["homes"])
            - {home for each in inputs["sites"]["airport"].fillna("") for home in each.split("; ")}
        ),
        "caps": lambda: "caps" in inputs,
        "beds": lambda: (beds["beds"] - beds["people"] < seats).any(),
        "crews": lambda: "crews" in inputs,
        "seats": lambda: (
            (legs["arrival"].fillna(ended) >= lately).any()
            or "outages" in inputs
            or places & set(legs["origin"])
        ),
        "few": lambda: row.people < seats * len(places),
        "party_size": lambda: own["whole"].any(),
        "not_ready": lambda: (
            run.bookings["outcome"][run.bookings["party"].isin(own["party"])]
            .isin(["declined", "no_show", "failed_test"])
            .any()
        ),
        "late": lambda: (
            own["registered_at"].max()
            > ended - pd.Timedelta(hours=planning["replan_hours"] + planning["notice_hours"] + 24)
        ),
    }
    return row.reason in ("travelling", "deadline", "none") or bool(claims[row.reason]())


_REASON_CHECKS = {
    "timetable": _flights_left_waiting,
    "air-service": _requests_left_waiting,
    "dial-a-flight": _requests_left_waiting,
    "repatriation": _people_left_abroad,
}
