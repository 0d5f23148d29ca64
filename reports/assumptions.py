"""The settings that shape a result, in words."""

from collections.abc import Iterator

from homebound.reports.view import View
from homebound.reports.wording import counted, duration, listed, moment, number, percent
from homebound.sim.results.times import began

_CHANCES = {
    "cancel_per_day": "of those waiting withdraw each day",
    "cancel_when_booked": "withdraw once booked",
    "decline": "decline a seat",
    "fail_test": "fail the test before boarding",
    "no_show": "do not show",
}


def assumptions(view: View) -> Iterator[str]:
    settings, command = view.settings, view.output.record["command"]
    if not settings:
        return
    if settings["synthetic"]:
        yield "The data are synthetic. Nothing here describes a real programme."
    if view.output.record["type"] == "run":
        yield (
            f"This is one simulated run, with seed {settings['seed']}, and not a promise. "
            "The command homebound stress shows how far its results can vary."
        )
        if "at" in view.output.record["options"]:
            yield f"It starts from the state that the tables give for {moment(began(view.output), year=True)}."
    if command == "compare":
        yield "These are the first scenario's own settings. Each policy changes what its name says."
    if len(settings["groups"]) > 1:
        weights = (f"{name} = {number(weight)}" for name, weight in settings["groups"].items())
        yield f"Priority weights: {listed(weights, most=12)}."
    if command in ("assign", "sensitivity"):
        yield "One phase is planned, with no clock: each aircraft makes at most one trip, and each person needs a room."
        return
    yield f"Days and times are in the zone {settings['timezone']}, wherever the airport is."
    if "fleet" in view.output.inputs:
        yield _fleet(view)
    if view.kind == "repatriation":
        yield from _programme(view)
    elif view.kind != "timetable":
        yield from _service(view)
    if "closures" in view.output.inputs or view.output.record["type"] == "study":
        yield _recovery(view)


def _fleet(view: View) -> str:
    fleet, crews = view.output.inputs["fleet"], view.output.inputs.get("crews")
    seats = f" with {number(fleet['seats'].sum())} seats" if fleet["seats"].notna().all() else ""
    crewed = ". Crews are no limit" if crews is None else f", and {counted(len(crews), 'crew')}"
    return f"The fleet has {counted(len(fleet), 'aircraft')}{seats}{crewed}."


def _service(view: View) -> Iterator[str]:
    service = view.settings["service"]
    if service["opens"] and service["closes"]:
        yield f"Airports are open from {service['opens']} to {service['closes']}, unless their table says otherwise."
    if view.kind == "dial-a-flight":
        yield "A request stays together on one aircraft. Stops on the way and time outside its windows are penalised."
    else:
        transfer = duration(service["transfer_minutes"])
        yield f"A request may be split, and may change aircraft, which takes at least {transfer}."


def _programme(view: View) -> Iterator[str]:
    inputs, quarantine, planning = view.output.inputs, view.settings["quarantine"], view.settings["planning"]
    by_city = inputs["airports"]["stay_days"].dropna() if "airports" in inputs else ()
    differs = "stays" in inputs or any(nights != quarantine["stay_days"] for nights in by_city)
    cleaning, extended = quarantine["cleaning_days"], quarantine["extended_share"]
    yield (
        f"A stay in quarantine lasts {counted(quarantine['stay_days'], 'night')}"
        f"{' unless the tables say otherwise' if differs else ''}, "
        f"with {counted(quarantine['people_per_room'], 'person')} to a room"
    ) + (f" and {counted(cleaning, 'day')} of cleaning." if cleaning else ".")
    if extended:
        yield f"{percent(extended)} of stays are extended by {counted(quarantine['extension_days'], 'day')}."
    notice = planning["notice_hours"]
    yield f"Flights are planned again every {counted(planning['replan_hours'], 'hour')}" + (
        f", and fixed {counted(notice, 'hour')} before they leave." if notice else ", and need no notice."
    )
    if planning["trip_cost"]:
        yield f"A trip flies only if it saves {counted(planning['trip_cost'], 'weighted day')} of waiting."
        if (patience := planning.get("patience_days")) is not None:
            yield f"People who have waited {counted(patience, 'day')} are fetched all the same."
    if planning["min_load"]:
        yield f"No trip is planned less than {percent(planning['min_load'])} full."
    behaviour = view.settings["behaviour"]
    chances = [f"{percent(behaviour[key])} {text}" for key, text in _CHANCES.items() if behaviour[key]]
    if chances:
        yield f"By chance, {listed(chances)}. A family does so as one."
    elif not any(key.startswith("behaviour.") for key in view.details.get("varied", ())):
        yield "Everyone takes the seat offered."


def _recovery(view: View) -> str:
    recovery = view.settings["recovery"]
    hold, after = recovery["max_hold_minutes"], recovery["cancel_after_minutes"]
    in_the_air = (
        "holds until it reopens" if hold is None else f"holds for up to {duration(hold)}, or else diverts"
    )
    if view.kind in ("air-service", "dial-a-flight"):
        return (
            f"An aircraft in the air for a closed airport {in_the_air}. The rest of the day is planned again."
        )
    cancelling = "may be cancelled" if after is None else f"is cancelled if delayed by over {duration(after)}"
    return (
        f"An aircraft in the air for a closed airport {in_the_air}. "
        f"A flight on the ground {cancelling if recovery['allow_cancel'] else 'is delayed, and never cancelled'}."
    )
