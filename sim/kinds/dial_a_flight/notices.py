"""What the user must be told of a day's plan."""

from collections.abc import Iterator

from homebound.sim.engine.plan import Notice
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.dial_a_flight.framing import Frame
from homebound.solvers.dial_a_flight.problem import Reason, Solution

REASONS = {
    Reason.SEATS: "no aircraft has seats for the whole party",
    Reason.WEIGHT: "the party is too heavy for any aircraft that could seat it",
    Reason.RUNWAY: "a runway is too short for any aircraft that could carry the party",
    Reason.DAYLIGHT: "no aircraft in service can fly it within the hours and legs left in the day",
    Reason.CLOSURE: "a strip that it needs is closed",
    Reason.FUEL: "no aircraft can carry both the party and the fuel for the journey",
    Reason.FUEL_ABOARD: "the aircraft have too much fuel on board to lift the party",
    Reason.HOME: "no aircraft can fly it and still end the day at the base where it is due",
    Reason.FLEET: "no plan was found with room for it beside the other requests",
}


def notices(snapshot: Snapshot, frame: Frame, solution: Solution) -> Iterator[Notice]:
    date, codes = snapshot.calendar.date(frame.day), frame.network.codes
    short_notice = snapshot.open_from > max(snapshot.now, snapshot.calendar.day_start(frame.day))
    for index, reason in solution.unserved.items():
        traveller = frame.travellers[index]
        where = f", now at {codes[traveller.strip]}," if traveller.under_way else ""
        why = REASONS[reason]
        if reason is Reason.DAYLIGHT and short_notice and snapshot.trigger != "recovery":
            why += " after planning.notice_hours"
        detail = f"Request {traveller.name}{where} cannot be served on {date}: {why}."
        yield Notice("unservable", detail, party=traveller.party)
    for index in solution.stranded:
        name, strip = snapshot.fleet[index].name, codes[frame.fleet[index].strip]
        detail = f"{name} is due at its base on {date}, but cannot get there from {strip}."
        yield Notice("away_from_base", detail, airport=strip, aircraft=name)
    for standing in frame.fleet:
        if standing.rescued:
            name, strip = snapshot.fleet[standing.aircraft].name, codes[standing.strip]
            detail = f"{name} needs fuel brought to {strip} by the morning of {date}, and the plan assumes that it is."
            yield Notice("fuel_needed", detail, airport=strip, aircraft=name)
