"""Nobody is lost or made up, and everyone who landed had a seat on a flight that brought them."""

from collections.abc import Iterator

import pandas as pd

from homebound.sim.results.audit.stored_run import (
    MINUTE,
    StoredRun,
    airports_in,
    breach,
    differs,
    lookup,
    unequal_totals,
)

_STATUSES = ("waiting", "travelling", "quarantined", "released", "withdrawn")
# For each table of parties with ids: its columns of ids, of sizes, of origins and of when they register.
_NAMED = {
    "registry": ("id", "party_size", "city", "registered"),
    "requests": ("request", "people", "origin", "booked"),
    "timetable": ("flight", "people", "origin", "departure"),
}
_OUTCOMES = (
    *("boarded", "cancelled", "declined", "failed_test", "no_show"),
    *("no_room", "over_cap", "no_bed", "turned_away", "absent", "leg_cancelled"),
)
_WHO = ["city", "group"]


def check_people(stored: StoredRun) -> Iterator[str]:
    yield from _fates(stored)
    yield from _counted(stored)
    yield from _named(stored)
    yield from _journeys(stored)
    yield from _landings(stored)
    yield from _left_at(stored)


def _fates(stored: StoredRun) -> Iterator[str]:
    parties = stored.parties
    names, status, landed = parties["party"], parties["status"], parties["landed_at"]
    yield from breach("Party {} has an unknown status", names, ~status.isin(_STATUSES))
    yield from breach("Party {} has a row without people", names, ~(parties["people"] > 0))
    wrong = (
        (landed.notna() != status.isin(["quarantined", "released"]))
        | (parties["released_at"].notna() != (status == "released"))
        | (parties["withdrawn_at"].notna() != (status == "withdrawn"))
    )
    yield from breach("The status of party {} does not fit its times", names, wrong)
    last = (
        parties["released_at"].fillna(landed).fillna(parties["withdrawn_at"]).fillna(parties["registered_at"])
    )
    disordered = (landed < parties["registered_at"]) | (parties["withdrawn_at"] < parties["registered_at"])
    disordered |= (parties["released_at"] < landed) | ~(last < stored.ended)
    yield from breach("The times of party {} are out of order, or after the end", names, disordered)
    yield from breach("Family {} was split", names, parties["whole"] & names.duplicated())


def _counted(stored: StoredRun) -> Iterator[str]:
    demand, parties = stored.input("demand"), stored.parties
    logged = parties[parties["source"].isin(["demand", "generated"])]
    logged = logged.groupby(["city", "group", "registered_at"])["people"].sum()
    expected = pd.Series(dtype=float)
    if len(demand):
        start = pd.Timestamp(stored.settings["start"]).tz_localize(
            stored.ended.tz, nonexistent="shift_forward"
        )
        demand = demand.assign(registered_at=demand["date"].fillna(start))
        demand = demand[demand["registered_at"] < stored.ended]
        expected = demand.groupby(["city", "group", "registered_at"])["people"].sum()
    yield from unequal_totals("The people of {} are not those of the demand table", logged, expected)
    known = ("demand", "generated", "flights", *_NAMED)
    yield from breach("Party {} comes from no input table", parties["party"], ~parties["source"].isin(known))


def _named(stored: StoredRun) -> Iterator[str]:
    for source, (name, size, origin, when) in _NAMED.items():
        table, parties = stored.input(source), stored.parties[stored.parties["source"] == source]
        expected = pd.DataFrame(columns=["party", "people", "city", "registered_at"])
        if len(table):
            registered = table[when].fillna(table["date"]) if source == "requests" else table[when]
            counts = (registered < stored.ended) & (table[size] > 0)
            if source == "timetable":
                counts &= registered >= stored.began
            elif source == "requests" and stored.run.record["options"].get("at"):
                counts &= stored.day(table["date"]) >= stored.day(stored.began)
            columns = {
                "party": table[name],
                "people": table[size],
                "city": table[origin],
                "registered_at": registered,
            }
            expected = pd.DataFrame(columns)[counts]
        yield from unequal_totals(
            f"Party {{}} does not have the people that {source} gives it",
            parties.groupby("party")["people"].sum(),
            expected.set_index("party")["people"],
        )
        both = parties.merge(expected, on="party", suffixes=("", "_given"))
        if len(both):
            wrong = (both["city"] != both["city_given"]) | (
                both["registered_at"] != both["registered_at_given"]
            )
            if source == "registry":
                wrong |= both["group"] != both["party"].map(table.set_index("id")["group"])
            yield from breach(f"Party {{}} is not as {source} describes it", both["party"], wrong)


def _journeys(stored: StoredRun) -> Iterator[str]:
    parties, rides = stored.parties, stored.rides
    queued = parties[parties["source"] != "flights"]
    rides = rides[rides["leg"].notna() | (rides["at_stop"] < stored.ended)]
    rides = rides[~rides["party"].isin(stored.input("flights").get("flight", ()))]
    registered = rides["party"].map(queued.groupby("party")["registered_at"].min()) if len(queued) else None
    early = ~(registered <= rides["departure"]) if registered is not None else rides["party"].notna()
    yield from breach("Party {} flew without having registered", rides["party"], early)

    # Those who had flown before the run began took no leg of it.
    earlier = queued["leg"].isna() & (queued["landed_at"].notna() | (queued["status"] == "travelling"))
    before_run = bool(stored.run.record["options"].get("at")) & ~(queued["landed_at"] > stored.began)
    told = queued["party"].isin(_in_the_air_at_first(stored))
    yield from breach("Party {} came home on no flight", queued["party"], earlier & ~before_run & ~told)
    queued = queued[~earlier]

    stops = rides.dropna(subset="leg").drop_duplicates("leg").set_index("leg")["stop"]
    # Whoever was on their way at first, and took no leg, is held against `under_way` by the balance below.
    unmoved = queued["location"].where(queued["left_at"].notna(), queued["city"])
    last_stop = lookup(queued["leg"], stops).fillna(unmoved)
    claimed = queued["destination"].where(queued["landed_at"].notna(), queued["location"]).fillna(last_stop)
    yield from breach("Party {} is not where its last leg left it", queued["party"], claimed != last_stop)
    moves = [
        (queued["party"], queued["city"], queued["people"]),
        (rides["party"], rides["stop"], rides["people"]),
        (rides["party"], rides["origin"], -rides["people"]),
        (queued["party"], last_stop, -queued["people"]),
    ]
    frames = [pd.DataFrame(dict(zip(("party", "airport", "people"), move, strict=True))) for move in moves]
    balance = pd.concat(frames).groupby(["party", "airport"], sort=False)["people"].sum()
    yield from breach("The flights of {} do not add up to where its people are", balance.index, balance != 0)
    yield from _in_order(rides)


def _in_order(rides: pd.DataFrame) -> Iterator[str]:
    """Away from their own city, people leave only from where they have already landed."""
    columns = ("party", "airport", "time", "people")
    away = rides[rides["origin"] != rides["city"]]
    rides = rides[rides["party"].isin(away["party"])]
    moves = [
        (rides["party"], rides["stop"], rides["at_stop"], rides["people"]),
        (away["party"], away["origin"], away["departure"], -away["people"]),
    ]
    steps = pd.concat(pd.DataFrame(dict(zip(columns, move, strict=True))) for move in moves)
    steps = steps.sort_values("time", kind="stable")
    absent = steps.groupby(["party", "airport"])["people"].cumsum() < 0
    yield from breach("Party {} flew on from an airport before it had landed there", steps["party"], absent)


def _left_at(stored: StoredRun) -> Iterator[str]:
    parties, rides = stored.parties[stored.parties["leg"].notna()], stored.rides
    # After their flight has turned back, people wait in their city again, and may withdraw.
    parties = parties[(parties["location"] != parties["city"]) & (parties["status"] != "withdrawn")]
    claimed = parties.fillna({"left_at": stored.ended}).groupby(["party", "left_at"])["people"].sum()
    left = rides[rides["origin"] == rides["city"]].rename(columns={"departure": "left_at"})
    left = left.groupby(["party", "left_at"])["people"].sum().reindex(claimed.index)
    # In format 1, a party that was split is known only by the last take-off of any of its people.
    wrong = left.isna() | ((claimed > left) & (stored.run.record["format"] > 1))
    yield from breach("Party {} did not leave its city at that time", claimed.index, wrong)


def _in_the_air_at_first(stored: StoredRun) -> list[str]:
    registry = stored.input("registry")
    told = (
        registry["id"][(registry["status"] == "travelling") & registry["hub"].isna()] if len(registry) else ()
    )
    return [*told, *stored.run.record["details"].get("assumed_in_the_air", ())]


def _landings(stored: StoredRun) -> Iterator[str]:
    parties = stored.parties[stored.parties["leg"].notna()]
    carried = stored.boarded.groupby(["party", "leg"])["people"].sum()
    claimed = parties.groupby(["party", "leg"])["people"].sum()
    yield from breach(
        "More of {} arrived than boarded", claimed.index, ~(claimed <= carried.reindex(claimed.index))
    )
    rows = parties.merge(stored.legs[["leg", "arrival", "diverted_to"]], on="leg")
    by_road = (rows["landed_at"] - rows["arrival"]) / MINUTE
    allowed = {
        (each["airport"], round(each["hours"] * 60)) for each in stored.settings["recovery"]["alternates"]
    }
    timely = (by_road == 0) & (rows["diverted_to"].isna() | (rows["diverted_to"] == rows["destination"]))
    for airport, minutes in allowed:
        timely |= (rows["diverted_to"] == airport) & (by_road == minutes)
    yield from breach(
        "Party {} did not land when its leg did", rows["party"], rows["landed_at"].notna() & ~timely
    )
    lost = (rows["status"] == "travelling") & rows["arrival"].notna() & rows["diverted_to"].isna()
    yield from breach("Party {} is still travelling on a leg that has landed", rows["party"], lost)
    if len(stored.run.tables["occupancy"]):
        yield from _own_homes(stored)


def _own_homes(stored: StoredRun) -> Iterator[str]:
    parties, anywhere = stored.parties, "; ".join(stored.homes)
    ends = parties[parties["landed_at"].notna() & parties["leg"].notna()].drop_duplicates(
        ["homes", "destination"]
    )
    pairs = zip(ends["destination"], ends["homes"], strict=True)
    away = [end not in stored.homes or end not in airports_in(homes) for end, homes in pairs]
    yield from breach("Party {} landed, but not at a home of its own", ends["party"], pd.Series(away))
    registry, demand = stored.input("registry"), stored.input("demand")
    if len(registry):
        own = parties[parties["source"] == "registry"]
        told = lookup(own["party"], registry.set_index("id")["destination"]).fillna(anywhere)
        yield from breach("Party {} is not bound where the registry says", own["party"], own["homes"] != told)
    if len(demand):
        demand = demand[~(demand["date"] >= stored.ended)].assign(
            homes=demand["destination"].fillna(anywhere)
        )
        yield from unequal_totals(
            "Those of {} are not bound where the demand table says",
            parties[parties["source"].isin(["demand", "generated"])]
            .groupby([*_WHO, "homes"])["people"]
            .sum(),
            demand.groupby([*_WHO, "homes"])["people"].sum(),
        )


# Each leg carried those who boarded it, and had the seats for them.


def check_seats(stored: StoredRun) -> Iterator[str]:
    legs, bookings = stored.legs, stored.run.tables["bookings"]
    names = legs["leg"]
    yield from breach("Two legs have the id {}", names, names.duplicated())
    yield from breach(
        "Leg {} has bookings, but is not in the log", bookings["leg"], ~bookings["leg"].isin(names)
    )
    unknown = ~bookings["outcome"].isin(_OUTCOMES) | ~(bookings["people"] > 0)
    yield from breach("Leg {} has a booking with no people or an unknown outcome", bookings["leg"], unknown)
    yield from unequal_totals(
        "Leg {} does not carry those who boarded it",
        legs.groupby("leg")["people"].sum(),
        stored.boarded.groupby("leg")["people"].sum(),
    )
    yield from breach(
        "Leg {} carries people, but never left", names, legs["departure"].isna() & (legs["people"] > 0)
    )
    # A timetable's own passengers are the user's word, whatever the seats; `check` warns of that.
    printed = names.isin(stored.input("timetable").get("flight", ())) & (
        legs["aircraft"] == legs["scheduled_aircraft"]
    )
    yield from breach("Leg {} has more people than seats", names, (legs["people"] > legs["seats"]) & ~printed)
    seats = stored.aircraft(legs["aircraft"], "seats").astype(float)
    wrong = legs["aircraft"].notna() & differs(legs["seats"], seats)
    yield from breach("Leg {} does not have its aircraft's seats", names, wrong)
    cancelled = bookings[bookings["outcome"] == "cancelled"].groupby("party")["people"].sum()
    withdrawn = stored.parties[stored.parties["status"] == "withdrawn"].groupby("party")["people"].sum()
    stayed = cancelled > withdrawn.reindex(cancelled.index, fill_value=0)
    yield from breach("More of party {} cancelled at the gate than withdrew", cancelled.index, stayed)


# What the user's tables say had happened, or was to, is what the run holds.


def check_history(stored: StoredRun) -> Iterator[str]:
    from_real_state = bool(stored.run.record["options"].get("at"))
    parties = stored.parties
    earlier = parties[
        parties["leg"].isna() & (parties["landed_at"] <= stored.began) & (parties["source"] != "flights")
    ]
    registry, flown = stored.input("registry"), stored.input("flown")
    if len(registry):
        told = registry.merge(parties, left_on="id", right_on="party", suffixes=("_told", ""))
        yield from _registry(stored, told, from_real_state)
        has_flown = registry[["landed", "released"]].notna().any(axis=1)
        has_flown |= registry["status"].isin(["travelling", "landed", "released"])
        earlier = earlier[~earlier["party"].isin(registry["id"][has_flown])]
    counted = pd.Series(dtype=float)
    if len(flown) and from_real_state:
        counted = flown[flown["date"] <= stored.began].groupby(_WHO)["people"].sum()
    yield from unequal_totals(
        "Those of {} who were home at first are not those of flown",
        earlier.groupby(_WHO)["people"].sum(),
        counted,
    )
    yield from _withdrawals(stored)
    if from_real_state:
        yield from _at_hubs(stored)


def _at_hubs(stored: StoredRun) -> Iterator[str]:
    """More may be on their way there by the last plan, which may also have a family in the air again."""
    registry, counts, first = stored.input("registry"), stored.input("at_hubs"), stored.rides
    first = first[first["leg"].isna()]
    if len(counts):
        groups = stored.parties.drop_duplicates("party").set_index("party")["group"]
        found = first.groupby(["stop", "city", lookup(first["party"], groups)])["people"].sum()
        told = counts[counts["hub"] != counts["city"]].groupby(["hub", *_WHO])["people"].sum()
        yield from breach(
            "Fewer were at {} at first than at_hubs says", told.index, ~(found.reindex(told.index) >= told)
        )
    if len(registry):
        told = registry[registry["hub"].notna() & (registry["hub"] != registry["city"])]
        told = told[
            told[["landed", "released", "cancelled"]].isna().all(axis=1)
            & (told["registered"] <= stored.began)
        ]
        told = told[~told["status"].isin(["landed", "released", "withdrawn"])]
        missing = ~told["id"].isin([*first["party"], *_in_the_air_at_first(stored)])
        yield from breach("Party {} was not on its way at first, as the registry says", told["id"], missing)


def _registry(stored: StoredRun, told: pd.DataFrame, from_real_state: bool) -> Iterator[str]:
    if from_real_state:
        home = (told["landed"] <= stored.began) & (told["landed"] >= told["registered"])
        wrong = home & (told["landed_at"] != told["landed"])
        yield from breach("Party {} did not land when the registry says", told["id"], wrong)
    # Whoever was in the air at that time, and was turned back, is not asked again.
    stayed = (told["cancelled"] < stored.ended) & (told["status"] == "waiting") & told["leg"].isna()
    stayed &= told["left_at"].isna()
    yield from breach("Party {} is waiting, though the registry says that it withdrew", told["id"], stayed)


def _withdrawals(stored: StoredRun) -> Iterator[str]:
    """With no chance of cancelling, nobody of the demand table withdraws unless `withdrawals` says so."""
    behaviour, parties, table = stored.settings["behaviour"], stored.parties, stored.input("withdrawals")
    if behaviour["cancel_per_day"] or behaviour["cancel_when_booked"]:
        return
    gone = parties[(parties["status"] == "withdrawn") & parties["source"].isin(["demand", "generated"])]
    gone = gone.groupby([*_WHO, "withdrawn_at"])["people"].sum()
    asked = table.groupby([*_WHO, "date"])["people"].sum().to_dict() if len(table) else {}
    wrong = pd.Series([people > asked.get(key, 0) for key, people in gone.items()])
    yield from breach("More of {} withdrew than the tables say", gone.index, wrong)
