"""A programme's own rules: phases, caps, permits, crews, range, and flights agreed or chartered.

A trip that a closure or an outage has delayed is excused from the rules that count by the day. One that an earlier
plan had already sent out needs no phase, crew or range from today's tables.
"""

from collections.abc import Iterator

import pandas as pd

from homebound.sim.results.audit.stored_run import MINUTE, StoredRun, breach, differs, lookup
from homebound.sim.results.output import Output


def check(run: Output) -> Iterator[str]:
    stored = StoredRun(run)
    legs = stored.departed
    legs = legs.assign(
        agreed=legs["trip"].isin(stored.input("flights").get("flight", ())),
        excused=legs["trip"].isin(stored.disrupted_trips),
        under_way=legs["trip"].isin(run.record["details"].get("trips_under_way", ())),
        day=stored.day(legs["arrival"]),
    )
    homeward = legs[legs["purpose"] == "homeward"]
    for rule in (_phases, _reach, _crews):
        yield from rule(stored, legs[~legs["agreed"]])
    for rule in (_caps, _permits, _charters, _trips_per_day):
        yield from rule(stored, homeward)
    yield from _agreed(stored)


def _phases(stored: StoredRun, legs: pd.DataFrame) -> Iterator[str]:
    phases = stored.input("phases")
    if phases.empty:
        return
    fetching = legs[legs["trip"].isin(legs["trip"][legs["purpose"] != "positioning"])]
    outside = ~fetching["phase"].isin(phases["name"]) & ~fetching["under_way"]
    yield from breach("Leg {} belongs to no phase", fetching["leg"], outside)
    groups = stored.parties.drop_duplicates("party").set_index("party")["group"]
    for phase in stored.rows("phases"):
        own = fetching[fetching["phase"] == phase["name"]]
        first = own.drop_duplicates("trip")
        first = first[((first["purpose"] == "outbound") | first["charter"].notna()) & ~first["under_way"]]
        inside = first["scheduled_departure"].between(
            max(phase["from"], phase["announced"]), phase["until"], inclusive="left"
        )
        yield from breach(f"Trip {{}} leaves outside phase {phase['name']}", first["trip"], ~inside)
        own = own[own["purpose"] == "homeward"]
        if len(phase["cities"]):
            outside = ~own["origin"].isin(phase["cities"]) & ~own["under_way"]
            yield from breach(f"Leg {{}} serves a city outside phase {phase['name']}", own["leg"], outside)
        rides = stored.boarded[stored.boarded["leg"].isin(own["leg"][own["diverted_to"] != own["origin"]])]
        if len(phase["groups"]):
            outside = ~rides["party"].map(groups).isin(phase["groups"])
            yield from breach(
                f"Leg {{}} carries a group outside phase {phase['name']}", rides["leg"], outside
            )
        if rides["people"].sum() > phase["max_people"]:
            yield f"Phase {phase['name']} brings more people than its limit."


def _reach(stored: StoredRun, legs: pd.DataFrame) -> Iterator[str]:
    legs = legs[legs["aircraft"].notna() & (legs["purpose"] != "positioning") & legs["diverted_to"].isna()]
    legs = legs[~legs["under_way"]]
    too_far = legs["distance_nm"] > stored.aircraft(legs["aircraft"], "range_nm").astype(float) + 1e-6
    yield from breach("Leg {} is beyond its aircraft's range", legs["leg"], too_far)
    runway = stored.airport(legs["destination"], "runway_m").astype(float)
    short = runway < stored.aircraft(legs["aircraft"], "runway_m").astype(float)
    yield from breach("Leg {} lands on a runway that is too short", legs["leg"], short)


def _crews(stored: StoredRun, legs: pd.DataFrame) -> Iterator[str]:
    crews = stored.input("crews")
    legs = legs[legs["aircraft"].notna() & legs["trip"].isin(legs["trip"][legs["purpose"] != "positioning"])]
    if crews.empty or legs.empty:
        return
    crews = crews.set_index("crew")
    trips = legs.groupby("trip", sort=False).agg(
        crew=("crew", "first"),
        aircraft=("aircraft", "first"),
        departure=("departure", "first"),
        arrival=("arrival", "last"),
        excused=("excused", "first"),
        under_way=("under_way", "first"),
    )
    home = legs[legs["purpose"] == "homeward"].groupby("trip")["day"].last()
    types = stored.aircraft(trips["aircraft"], "type")
    rated = [
        crew in crews.index and kind in list(crews["types"][crew])
        for crew, kind in zip(trips["crew"], types, strict=True)
    ]
    yield from breach(
        "Trip {} has no crew for its type", trips.index, ~(trips["under_way"] | pd.Series(rated, trips.index))
    )
    trips = trips.assign(day=home)[rated]
    before = trips.groupby("crew")[["arrival", "day", "excused"]].shift()
    excused = trips["excused"] | trips["under_way"] | before["excused"].fillna(False).astype(bool)
    yield from breach(
        "The crew of trip {} is still on another",
        trips.index,
        (trips["departure"] < before["arrival"]) & ~excused,
    )
    last_day = before["day"].where(
        before["excused"].notna(), trips["crew"].map(stored.day(crews["last_landed"]))
    )
    tired = trips["day"] - last_day < stored.settings["crews"]["days_between_trips"]
    yield from breach("The crew of trip {} has not had its rest", trips.index, tired & ~excused)
    free = pd.to_datetime(trips["crew"].map(crews["available_from"].to_dict()), utc=True)
    early = (trips["departure"] < free) & (trips["departure"] >= stored.began) & ~trips["under_way"]
    yield from breach("The crew of trip {} is not yet available", trips.index, early)


def _caps(stored: StoredRun, legs: pd.DataFrame) -> Iterator[str]:
    # Only a flight already in the air, or agreed with its own people, can pass a cap.
    legs = legs[(legs["status"] == "flown") & (legs["hold_minutes"] == 0)]
    own = stored.boarded[stored.boarded["party"].isin(stored.input("flights").get("flight", ()))]
    imposed = lookup(legs["leg"], own.groupby("leg")["people"].sum()).fillna(0)
    legs = legs.assign(chosen=legs["people"] - imposed, foreseen=imposed.where(~_unforeseen(stored, legs), 0))
    for cap in stored.rows("caps"):
        first = 0 if pd.isna(cap["from"]) else stored.day(cap["from"])
        last = float("inf") if pd.isna(cap["until"]) else stored.day(cap["until"] - MINUTE)
        here = legs[(legs["destination"] == cap["airport"]) & legs["day"].between(first, last)]
        step = 7 if cap["per"] == "week" else 1
        period = ((here["day"] - first) // step * step + first + 1).astype(int)
        landed = (here["chosen"] + here["foreseen"]).groupby(period).sum()
        over = (landed > cap["people"]) & (here["chosen"].groupby(period).sum() > 0)
        yield from breach(
            f"The cap at {cap['airport']} is passed in the period from day {{}}", landed.index, over
        )


def _unforeseen(stored: StoredRun, legs: pd.DataFrame) -> pd.Series:
    flights = stored.input("flights")
    late = flights["flight"][flights["announced"].notna()] if len(flights) else ()
    return legs["excused"] | legs["trip"].isin(late)


def _permits(stored: StoredRun, legs: pd.DataFrame) -> Iterator[str]:
    permits = stored.input("permits")
    if permits.empty:
        return
    # A permit is used when the aircraft lands abroad; a charter, which is there already, uses it as it leaves.
    outbound = stored.departed[
        (stored.departed["purpose"] == "outbound") & (stored.departed["status"] == "flown")
    ]
    legs = legs[~legs["agreed"] & ~legs["excused"]]
    used = (
        legs["trip"]
        .map(outbound.groupby("trip")["arrival"].last().to_dict())
        .where(legs["charter"].isna(), legs["departure"])
    )
    legs = legs.assign(used=pd.to_datetime(used, utc=True)).dropna(subset="used")
    for city, offers in permits.groupby("city"):
        offers = offers.assign(flights=offers["max_flights"])
        here = legs[legs["origin"] == city]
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


def _charters(stored: StoredRun, legs: pd.DataFrame) -> Iterator[str]:
    legs = legs[legs["aircraft"].isna() & ~legs["agreed"]].drop_duplicates("trip")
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


def _trips_per_day(stored: StoredRun, legs: pd.DataFrame) -> Iterator[str]:
    trips = (
        legs[~legs["excused"] & legs["aircraft"].notna()].groupby(["aircraft", "day"], as_index=False).size()
    )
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
