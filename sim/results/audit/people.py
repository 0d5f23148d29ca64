"""Nobody is lost or made up, and everyone who landed was on a flight that brought them."""

from collections.abc import Iterator

import pandas as pd

from homebound.sim.results.audit.ledger import MINUTE, Ledger, breach, lookup, unequal_totals

_STATUSES = ("waiting", "travelling", "quarantined", "released", "withdrawn")
# For each table of parties with ids: its columns of ids, of sizes, of origins and of when they register.
_NAMED = {
    "registry": ("id", "party_size", "city", "registered"),
    "requests": ("request", "people", "origin", "booked"),
    "timetable": ("flight", "people", "origin", "departure"),
}


def check(ledger: Ledger) -> Iterator[str]:
    yield from _fates(ledger)
    yield from _counted(ledger)
    yield from _named(ledger)
    yield from _journeys(ledger)


def _fates(ledger: Ledger) -> Iterator[str]:
    parties = ledger.parties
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
    disordered |= (parties["released_at"] < landed) | ~(last < ledger.ended)
    yield from breach("The times of party {} are out of order, or after the end", names, disordered)
    yield from breach("Family {} was split", names, parties["whole"] & names.duplicated())


def _counted(ledger: Ledger) -> Iterator[str]:
    demand, parties = ledger.input("demand"), ledger.parties
    stored = parties[parties["source"].isin(["demand", "generated"])]
    stored = stored.groupby(["city", "group", "registered_at"])["people"].sum()
    expected = pd.Series(dtype=float)
    if len(demand):
        start = pd.Timestamp(ledger.settings["start"]).tz_localize(
            ledger.ended.tz, nonexistent="shift_forward"
        )
        demand = demand.assign(registered_at=demand["date"].fillna(start))
        demand = demand[demand["registered_at"] < ledger.ended]
        expected = demand.groupby(["city", "group", "registered_at"])["people"].sum()
    yield from unequal_totals("The people of {} are not those of the demand table", stored, expected)
    known = ("demand", "generated", "flights", *_NAMED)
    yield from breach("Party {} comes from no input table", parties["party"], ~parties["source"].isin(known))


def _named(ledger: Ledger) -> Iterator[str]:
    for source, (name, size, origin, when) in _NAMED.items():
        table, parties = ledger.input(source), ledger.parties[ledger.parties["source"] == source]
        expected = pd.DataFrame(columns=["party", "people", "city", "registered_at"])
        if len(table):
            registered = table[when].fillna(table["date"]) if source == "requests" else table[when]
            counts = (registered < ledger.ended) & (table[size] > 0)
            if source == "timetable":
                counts &= registered >= ledger.began
            elif source == "requests" and ledger.run.record["options"].get("at"):
                counts &= ledger.day(table["date"]) >= ledger.day(ledger.began)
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


def _journeys(ledger: Ledger) -> Iterator[str]:
    parties, legs = ledger.parties, ledger.departed
    columns = ["leg", "origin", "destination", "departure", "arrival", "diverted_to", "landed_at"]
    rides = ledger.boarded.merge(legs[columns], on="leg")
    # From a listed alternate people go on by road. After any other diversion they are where they landed.
    by_road = pd.Series(False, index=rides.index)
    # Where the alternate is the origin too, the aircraft may instead have turned back, to take them again.
    flown_again = (rides["leg"] + "+").isin(ledger.legs["leg"][ledger.legs["purpose"] != "positioning"])
    for each in ledger.settings["recovery"]["alternates"]:
        served = rides["destination"] == (each["serves"] or rides["destination"])
        by_road |= served & (rides["diverted_to"] == each["airport"]) & ~flown_again
    rides["stop"] = rides["landed_at"].where(~by_road, rides["destination"])
    queued = parties[parties["source"] != "flights"]
    rides = rides[~rides["party"].isin(ledger.input("flights").get("flight", ()))]
    registered = rides["party"].map(queued.groupby("party")["registered_at"].min()) if len(queued) else None
    early = ~(registered <= rides["departure"]) if registered is not None else rides["party"].notna()
    yield from breach("Party {} flew without having registered", rides["party"], early)

    # Those who had flown before the run began took no leg of it.
    earlier = queued["leg"].isna() & (queued["landed_at"].notna() | (queued["status"] == "travelling"))
    before_run = bool(ledger.run.record["options"].get("at")) & ~(queued["landed_at"] > ledger.began)
    told = queued["party"].isin(_in_the_air_at_first(ledger))
    yield from breach("Party {} came home on no flight", queued["party"], earlier & ~before_run & ~told)
    queued = queued[~earlier]

    last_stop = lookup(queued["leg"], rides.drop_duplicates("leg").set_index("leg")["stop"]).fillna(
        queued["city"]
    )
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
    yield from _landings(ledger)


def _in_the_air_at_first(ledger: Ledger) -> list[str]:
    registry = ledger.input("registry")
    told = registry["id"][registry["status"] == "travelling"] if len(registry) else ()
    return [*told, *ledger.run.record["details"].get("assumed_in_the_air", ())]


def _landings(ledger: Ledger) -> Iterator[str]:
    parties = ledger.parties[ledger.parties["leg"].notna()]
    carried = ledger.boarded.groupby(["party", "leg"])["people"].sum()
    claimed = parties.groupby(["party", "leg"])["people"].sum()
    yield from breach(
        "More of {} arrived than boarded", claimed.index, ~(claimed <= carried.reindex(claimed.index))
    )
    rows = parties.merge(ledger.legs[["leg", "arrival", "diverted_to"]], on="leg")
    by_road = (rows["landed_at"] - rows["arrival"]) / MINUTE
    allowed = {
        (each["airport"], round(each["hours"] * 60)) for each in ledger.settings["recovery"]["alternates"]
    }
    timely = (by_road == 0) & (rows["diverted_to"].isna() | (rows["diverted_to"] == rows["destination"]))
    for airport, minutes in allowed:
        timely |= (rows["diverted_to"] == airport) & (by_road == minutes)
    yield from breach(
        "Party {} did not land when its leg did", rows["party"], rows["landed_at"].notna() & ~timely
    )
    lost = (rows["status"] == "travelling") & rows["arrival"].notna() & rows["diverted_to"].isna()
    yield from breach("Party {} is still travelling on a leg that has landed", rows["party"], lost)
    if len(ledger.run.tables["occupancy"]):
        home = rows["destination"].isin(ledger.homes)
        yield from breach(
            "Party {} landed, but not at home", rows["party"], rows["landed_at"].notna() & ~home
        )
