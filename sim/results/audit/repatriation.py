"""A programme's own rules: phases, stops, caps, permits, money, and flights agreed, chartered or scheduled.

A trip that a disruption has delayed is excused from the rules that count by the day. One that an earlier plan had
already sent out needs no phase, crew or range from today's tables.
"""

from collections.abc import Iterator

import pandas as pd

from homebound.sim.results.audit import beds, clearance
from homebound.sim.results.audit.stored_run import MINUTE, StoredRun, airports_in, breach, differs, lookup

_BRIEFED = pd.Timedelta(hours=72)


def check(stored: StoredRun) -> Iterator[str]:
    for rule in (
        *(clearance.check, beds.check, _routes, _stops, _phases, _caps, _permits),
        *(_charters, _services, _trips_per_day, _agreed, _cost, _gate),
    ):
        yield from rule(stored)


def _chosen(stored: StoredRun) -> pd.DataFrame:
    """The legs that a planner chose."""
    return stored.flights[~stored.flights["given"]]


def _is_briefed(stored: StoredRun, legs: pd.DataFrame) -> pd.Series:
    """Whether an earlier morning's plan may have promised the trip."""
    due = legs.groupby("trip")["scheduled_departure"].transform("first")
    return (due < stored.began + _BRIEFED) & ("previous" in stored.run.record["options"])


def _routes(stored: StoredRun) -> Iterator[str]:
    legs = _chosen(stored)
    forbidden = (stored.route(legs, "allowed") == 0) & ~legs["resumed"] & ~legs["under_way"]
    yield from breach("Leg {} flies a route that is not allowed", legs["leg"], forbidden)


def _stops(stored: StoredRun) -> Iterator[str]:
    """These keys bind a user's own planner only where they are set."""
    planning, record, legs = stored.settings["planning"], stored.run.record, _chosen(stored)
    binding = {
        key
        for key in ("max_pickups", "max_dropoffs", "fuel_stops")
        if "planner" not in record["options"] or f"planning.{key}" in record["keys_set"]
    }
    legs = legs[~_is_briefed(stored, legs) & ~legs["under_way"]]
    rides = stored.rides[stored.rides["leg"].isin(legs["leg"][~legs["resumed"] & legs["diverted_to"].isna()])]
    pickups = rides[rides["joining"] > 0].groupby("trip")["origin"].nunique()
    at_home = (rides["alighting"] > 0) & rides["stop"].isin(stored.homes) & ~rides["disrupted"]
    dropoffs = rides[at_home].groupby("trip")["stop"].nunique()
    # A city that is no fuel stop is a pickup, even if nobody was there after all.
    onward = legs[legs["started"] & ~legs["resumed"] & (legs["purpose"] != "positioning")]
    calls = onward[~onward["origin"].isin([*stored.homes, *stored.hubs, *planning["fuel_stops"]])]
    for key, counts, most, what in (
        (
            "max_pickups",
            pickups,
            planning["max_pickups"],
            "collects from more cities than planning.max_pickups",
        ),
        (
            "max_dropoffs",
            dropoffs,
            planning["max_dropoffs"],
            "sets down at more homes than planning.max_dropoffs",
        ),
        (
            "fuel_stops",
            calls.groupby("trip")["origin"].nunique(),
            planning["max_pickups"] if "max_pickups" in binding else _booked_cities(stored, calls),
            "stops for nobody at an airport that is not in planning.fuel_stops",
        ),
    ):
        yield from breach(f"Trip {{}} {what}", counts.index, (counts > most) & (key in binding))


def _booked_cities(stored: StoredRun, calls: pd.DataFrame) -> pd.Series:
    """For each trip, how many of these stops have had people to fetch."""
    peopled = calls["origin"].where(calls["origin"].isin(stored.parties["city"]))
    return peopled.groupby(calls["trip"]).nunique()


def _phases(stored: StoredRun) -> Iterator[str]:
    """People count in the phase of the trip that takes them out of their own city."""
    phases, rides, legs = stored.input("phases"), stored.rides, stored.flights
    if phases.empty:
        return
    rides = rides[(rides["origin"] == rides["city"]) & (rides["stop"] != rides["city"]) & ~rides["given"]]
    outside = ~rides["phase"].isin(phases["name"]) & ~rides["under_way"]
    yield from breach("Leg {} belongs to no phase", rides["leg"], outside)
    groups = stored.parties.drop_duplicates("party").set_index("party")["group"]
    firsts = legs[~legs["started"] & ~legs["under_way"]]
    # In format 1, an aircraft that stood abroad at first could come home at any time.
    if stored.run.record["format"] == 1:
        firsts = firsts[(firsts["purpose"] == "outbound") | firsts["charter"].notna()]
    for phase in stored.rows("phases"):
        own = rides[rides["phase"] == phase["name"]]
        first = firsts[firsts["trip"].isin(own["trip"])]
        inside = first["scheduled_departure"].between(
            max(phase["from"], phase["announced"]), phase["until"], inclusive="left"
        )
        yield from breach(f"Trip {{}} leaves outside phase {phase['name']}", first["trip"], ~inside)
        if len(phase["cities"]):
            outside = ~own["origin"].isin(phase["cities"]) & ~own["under_way"]
            yield from breach(f"Leg {{}} serves a city outside phase {phase['name']}", own["leg"], outside)
        if len(phase["groups"]):
            outside = ~own["party"].map(groups).isin(phase["groups"])
            yield from breach(f"Leg {{}} carries a group outside phase {phase['name']}", own["leg"], outside)
        if own["people"].sum() > phase["max_people"]:
            yield f"Phase {phase['name']} brings more people than its limit."


def _caps(stored: StoredRun) -> Iterator[str]:
    """Only those who were delayed after they had boarded, or who come with an agreed flight, can pass a cap."""
    if stored.input("caps").empty:
        return
    legs = stored.flights
    boarded_earlier = legs["disrupted"] & legs["leg"].isin(stored.rides.query("joining < people")["leg"])
    legs = legs[(legs["status"] == "flown") & (legs["hold_minutes"] == 0) & ~boarded_earlier]
    landed = stored.parties[stored.parties["landed_at"].notna()]
    chosen, imposed = (
        lookup(
            legs["leg"], landed[(landed["source"] == "flights") == own].groupby("leg")["people"].sum()
        ).fillna(0)
        for own in (False, True)
    )
    foreseen = imposed.where(~legs["disrupted"] & legs["announced"].isna(), 0)
    legs = legs.assign(chosen=chosen, foreseen=foreseen, day=stored.day(legs["arrival"]))
    for cap in stored.rows("caps"):
        first = 0 if pd.isna(cap["from"]) else stored.day(cap["from"])
        last = float("inf") if pd.isna(cap["until"]) else stored.day(cap["until"] - MINUTE)
        here = legs[legs["destination"].isin(airports_in(cap["airport"])) & legs["day"].between(first, last)]
        step = 7 if cap["per"] == "week" else 1
        period = ((here["day"] - first) // step * step + first + 1).astype(int)
        people = (here["chosen"] + here["foreseen"]).groupby(period).sum()
        over = (people > cap["people"]) & (here["chosen"].groupby(period).sum() > 0)
        yield from breach(
            f"The cap at {cap['airport']} is passed in the period from day {{}}", people.index, over
        )


def _permits(stored: StoredRun) -> Iterator[str]:
    """A permit is used when the aircraft lands abroad; a charter, which is there already, uses it as it leaves."""
    permits, legs = stored.input("permits"), _chosen(stored)
    if permits.empty:
        return
    legs = legs[~legs["disrupted"] & ~legs["under_way"] & (legs["purpose"] != "positioning")]
    ours = legs["charter"].isna()
    legs = legs.assign(
        city=legs["destination"].where(ours, legs["origin"]),
        used=legs["arrival"].where(ours, legs["departure"]),
    ).dropna(subset="used")
    for city, offers in permits[~permits["city"].isin(stored.homes)].groupby("city"):
        offers = offers.assign(flights=offers["max_flights"])
        here = legs[legs["city"] == city]
        yield from breach(f"Leg {{}} has no permit for {city}", here["leg"], _uncovered(here["used"], offers))


def _uncovered(times: pd.Series, offers: pd.DataFrame) -> pd.Series:
    """Which of these times finds no offer with a flight left. Each takes the one that ends first."""
    spans = offers.sort_values("until")[["from", "until", "flights"]].to_numpy().tolist()
    uncovered = pd.Series(True, index=times.index)
    for index, time in times.sort_values().items():
        span = next((span for span in spans if span[0] <= time < span[1] and not span[2] < 1), None)
        if span is not None:
            span[2] -= 1
            uncovered[index] = False
    return uncovered


def _charters(stored: StoredRun) -> Iterator[str]:
    legs = _chosen(stored)
    legs = legs[legs["aircraft"].isna() & ~legs["started"] & ~legs["under_way"]]
    known = legs["charter"].isin(stored.input("charters").get("charter", ()))
    yield from breach("Leg {} has no aircraft, and is no charter", legs["leg"], ~known)
    for offer in stored.rows("charters"):
        taken = legs[legs["charter"] == offer["charter"]]
        wrong = (taken["origin"] != offer["city"]) | (taken["destination"] != offer["destination"])
        wrong |= (taken["seats"] != offer["seats"]) | differs(taken["cost"], offer["cost"])
        wrong |= ~taken["scheduled_departure"].between(offer["from"], offer["until"], inclusive="left")
        if "previous" not in stored.run.record["options"]:
            wrong |= stored.day(taken["scheduled_departure"]) < stored.day(stored.began) + offer["lead_days"]
        yield from breach(f"Leg {{}} is not what charter {offer['charter']} offers", taken["leg"], wrong)
        if len(taken) > offer["max_flights"]:
            yield f"Charter {offer['charter']} flies more often than it is offered."


def _services(stored: StoredRun) -> Iterator[str]:
    """Each flight of one is that of a row of the table, on one of its days."""
    legs = stored.flights[stored.flights["service"].notna() & ~stored.flights["resumed"]]
    legs, offered = legs[~legs["under_way"]], pd.Series(0, legs.index[~legs["under_way"]])
    due, zones = legs["scheduled_departure"], stored.input("airports").set_index("code")["local_timezone"]
    for row in stored.rows("services"):
        local = due.dt.tz_convert(zones[row["origin"]]).dt.tz_localize(None)
        date = local.dt.normalize()
        # A time that the clocks skip becomes the first that they show.
        printed = (date + row["departure"] * MINUTE).dt.tz_localize(
            zones[row["origin"]], ambiguous=[True] * len(date), nonexistent="shift_forward"
        )
        fits = (legs["service"] == row["flight"]) & (printed == due) & (legs["seats"] == row["seats"])
        fits &= (legs["origin"] == row["origin"]) & (legs["destination"] == row["destination"])
        fits &= (date.dt.day_of_week + 1).isin(map(int, row["weekdays"])) & ~(due < row["announced"])
        for end, outside in ((row["from"], date.lt), (row["until"] - MINUTE, date.gt)):
            fits &= pd.isna(end) or ~outside(end.tz_localize(None).normalize())
        minutes = (legs["scheduled_arrival"] - due) / MINUTE
        fits &= ~((minutes - row["flight_minutes"]).abs() >= 1)
        offered += fits & ~differs(legs["cost"], legs["people"] * row["cost_per_seat"], 1e-3)
    taken = legs.groupby(["service", "origin", "destination", "scheduled_departure"])["leg"].transform("size")
    yield from breach("Leg {} is not what its service offers", legs["leg"], taken > offered)


def _cost(stored: StoredRun) -> Iterator[str]:
    """What a planner chose, as it chose it. Diversions, and stays that were extended or imposed, come on top."""
    most, quarantine = stored.settings["planning"]["max_cost"], stored.settings["quarantine"]
    if most is None:
        return
    legs = stored.flights
    legs = legs[~legs["resumed"] & legs["diverted_to"].isna() & ~_is_briefed(stored, legs)]
    stays = stored.parties[stored.parties["leg"].isin(legs["leg"][~legs["disrupted"]])]
    stays = stays[stays["source"] != "flights"]
    nights = stays["nights"] - stays["extended"] * quarantine["extension_days"] + quarantine["cleaning_days"]
    spent = legs["cost"].sum() + (quarantine["cost_per_night"] or 0) * (stays["rooms"] * nights).sum()
    if spent > most * (1 + 1e-6) + 1e-3:
        yield f"The programme spends {spent:,.0f}, past planning.max_cost."


def _gate(stored: StoredRun) -> Iterator[str]:
    bookings, overbook = stored.run.tables["bookings"], stored.settings["planning"]["overbook"]
    if not overbook:
        away = bookings["outcome"] == "turned_away"
        yield from breach("Leg {} turned people away, but was not overbooked", bookings["leg"], away)
        freeing = [
            "absent",
            "cancelled",
            *["declined", "failed_test"] * stored.settings["behaviour"]["standby"],
        ]
        freed = bookings["people"] * bookings["outcome"].isin(freeing)
        stood_in = bookings["people"] * (bookings["standby"] & (bookings["outcome"] == "boarded"))
        extra = (stood_in - freed).groupby(bookings["leg"]).sum()
        yield from breach("Leg {} took more from standby than it had seats freed", extra.index, extra > 0)
        return
    # Those turned away before are called on top of the share.
    away = bookings[bookings["outcome"] == "turned_away"].groupby("leg")["people"].sum()
    legs = stored.flights.assign(away=lookup(stored.flights["leg"], away).fillna(0))
    earlier = legs.groupby("origin")["away"].cumsum() - legs["away"]
    too_many = (
        legs["away"]
        > legs["seats"] * overbook
        + earlier
        + (legs["seats"] - legs["people"]) * stored.parties["whole"].any()
    )
    yield from breach("Leg {} turned away more people than planning.overbook calls", legs["leg"], too_many)


def _trips_per_day(stored: StoredRun) -> Iterator[str]:
    legs = stored.flights
    legs = legs[~legs["disrupted"] & legs["aircraft"].notna() & (legs["purpose"] == "homeward")]
    legs = legs.drop_duplicates("trip")
    trips = legs.groupby(["aircraft", "final_day"], as_index=False).size()
    over = trips["size"] > stored.aircraft(trips["aircraft"], "max_trips_per_day").astype(float)
    yield from breach("Aircraft {} makes more trips in a day than it may", trips["aircraft"], over)


def _agreed(stored: StoredRun) -> Iterator[str]:
    flights = stored.input("flights")
    if flights.empty:
        return
    flights = flights[flights["arrival"].between(stored.began, stored.ended, inclusive="left")]
    both = flights.merge(stored.legs, how="left", left_on="flight", right_on="leg", suffixes=("_agreed", ""))
    if stored.run.record["options"].get("at"):
        # One that was in the air when the run began has no leg in it.
        both = both[both["leg"].notna() | (both["arrival_agreed"] > stored.began + pd.Timedelta(days=1))]
    wrong = (both["origin"] != both["origin_agreed"]) | (both["destination"] != both["destination_agreed"])
    wrong |= both["scheduled_arrival"] != both["arrival_agreed"]
    # Only seats beyond its own people may be filled from the queue.
    most = both["seats_agreed"].fillna(both["people_agreed"])
    wrong |= both["departure"].notna() & ((both["people"] < both["people_agreed"]) | (both["people"] > most))
    yield from breach("Flight {} was not flown as agreed", both["flight"], wrong)
    own = stored.parties[stored.parties["source"] == "flights"].groupby("party")["people"].sum()
    given = stored.input("flights").set_index("flight")["people"]
    yield from breach(
        "Flight {} brought other people than agreed", own.index, own != given.reindex(own.index)
    )
    lost = (both["status"] == "flown") & (both["people_agreed"] > 0) & ~both["flight"].isin(own.index)
    yield from breach("The people of flight {} never arrived", both["flight"], lost)
