"""Each leg carried those who boarded it, and had the seats for them."""

from collections.abc import Iterator

from homebound.sim.results.audit.ledger import Ledger, breach, differs, unequal_totals

_OUTCOMES = (
    *("boarded", "cancelled", "declined", "failed_test", "no_show"),
    *("no_room", "over_cap", "absent", "leg_cancelled"),
)


def check(ledger: Ledger) -> Iterator[str]:
    legs, bookings = ledger.legs, ledger.run.tables["bookings"]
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
        ledger.boarded.groupby("leg")["people"].sum(),
    )
    yield from breach(
        "Leg {} carries people, but never left", names, legs["departure"].isna() & (legs["people"] > 0)
    )
    # A timetable's own passengers are the user's word, whatever the seats; `check` warns of that.
    printed = names.isin(ledger.input("timetable").get("flight", ())) & (
        legs["aircraft"] == legs["scheduled_aircraft"]
    )
    yield from breach("Leg {} has more people than seats", names, (legs["people"] > legs["seats"]) & ~printed)
    seats = ledger.aircraft(legs["aircraft"], "seats").astype(float)
    wrong = legs["aircraft"].notna() & differs(legs["seats"], seats)
    yield from breach("Leg {} does not have its aircraft's seats", names, wrong)
    cancelled = bookings[bookings["outcome"] == "cancelled"].groupby("party")["people"].sum()
    withdrawn = ledger.parties[ledger.parties["status"] == "withdrawn"].groupby("party")["people"].sum()
    stayed = cancelled > withdrawn.reindex(cancelled.index, fill_value=0)
    yield from breach("More of party {} cancelled at the gate than withdrew", cancelled.index, stayed)
