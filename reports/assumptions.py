"""What a result assumes, in words, and all that is needed to repeat it."""

import json
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from homebound.reports.answers import next_steps
from homebound.reports.page_blocks import Block, Prose, Section, Table
from homebound.reports.studies import terms
from homebound.reports.studies.terms import SHARE, Term, term
from homebound.reports.view import ReportView
from homebound.reports.wording import capital, counted, duration, listed, moment, number, percent
from homebound.sim.results.output import began

_CHANCES = {
    "cancel_per_day": "of those waiting withdraw each day",
    "cancel_when_booked": "withdraw once booked",
    "decline": "decline a seat",
    "fail_test": "fail the test before boarding",
    "no_show": "do not show",
}
_HOURS, _DAYS, _NIGHTS, _SHARE = (Term("", unit) for unit in ("hour", "day", "night", SHARE))
_AIRPORTS = {"home": "the main airport", "away": "another airport"}


# The settings that shape a result, in words.


def assumptions(view: ReportView) -> Iterator[str]:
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


def _fleet(view: ReportView) -> str:
    fleet, crews = view.output.inputs["fleet"], view.output.inputs.get("crews")
    seats = f" with {number(fleet['seats'].sum())} seats" if fleet["seats"].notna().all() else ""
    crewed = ". Crews are no limit" if crews is None else f", and {counted(len(crews), 'crew')}"
    return f"The fleet has {counted(len(fleet), 'aircraft')}{seats}{crewed}."


def _service(view: ReportView) -> Iterator[str]:
    service = view.settings["service"]
    if service["opens"] and service["closes"]:
        yield f"Airports are open from {service['opens']} to {service['closes']}, unless their table says otherwise."
    if view.kind == "dial-a-flight":
        yield "A request stays together on one aircraft. Stops on the way and time outside its windows are penalised."
    else:
        transfer = duration(service["transfer_minutes"])
        yield f"A request may be split, and may change aircraft, which takes at least {transfer}."


def _programme(view: ReportView) -> Iterator[str]:
    inputs, quarantine, planning = view.output.inputs, view.settings["quarantine"], view.settings["planning"]
    by_city = inputs["airports"]["stay_days"].dropna() if "airports" in inputs else ()
    differs = "stays" in inputs or any(nights != quarantine["stay_days"] for nights in by_city)
    cleaning, extended = quarantine["cleaning_days"], quarantine["extended_share"]
    stay = (
        f"A stay in quarantine lasts {counted(quarantine['stay_days'], 'night')}"
        f"{' unless the tables say otherwise' if differs else ''}, "
        f"with {counted(quarantine['people_per_room'], 'person')} to a room"
    ) + (f" and {counted(cleaning, 'day')} of cleaning." if cleaning else ".")
    if quarantine["stay_days"] or differs:
        yield stay
    yield from _network(view)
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


def _network(view: ReportView) -> Iterator[str]:
    planning, crews = view.settings["planning"], view.settings["crews"]
    if planning["max_pickups"] > 1 or planning["max_dropoffs"] > 1:
        yield (
            f"A trip may collect from {counted(planning['max_pickups'], 'city')}, and set down at "
            f"{counted(planning['max_dropoffs'], 'airport')}."
        )
    if planning["fuel_stops"]:
        yield f"Aircraft may stop for fuel at {listed(map(view.place, planning['fuel_stops']))}."
    if crews["max_duty_hours"]:
        duty, rest = (counted(crews[key], "hour") for key in ("max_duty_hours", "min_rest_hours"))
        yield f"A crew's duty lasts at most {duty}, unless the fleet table says otherwise, and its rest {rest}."
    replans = view.output.tables.get("replans")
    if (
        replans is not None
        and (replans["method"] == "bvns").any()
        and view.output.record["format"] > 1
        and replans["day_value"].isna().all()
    ):
        yield "The planner puts no value in money on a day's wait, since flights have no price or a trip's is set."
    if planning["overbook"]:
        yield f"{percent(planning['overbook'])} more people are called to a flight than it has seats."
    if planning["max_cost"] is not None:
        is_under_way = "at" in view.output.record["options"]
        subject = "The rest of the programme" if is_under_way else "The programme"
        yield f"{subject} may spend {view.money(planning['max_cost'])} at most."


def _recovery(view: ReportView) -> str:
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


# What a study draws for each run, in words.


def risks(view: ReportView) -> Iterator[str]:
    stated = view.details.get("uncertainty", {})
    for risk in stated.get("closures", ()):
        airports = listed(_AIRPORTS.get(code, code) for code in risk["airports"]) or "an airport"
        storm = f"of {airports}, all at once," if risk["together"] else f"of {airports}"
        each = (
            ""
            if risk["together"] or (len(risk["airports"]) == 1 and "away" not in risk["airports"])
            else " at each"
        )
        length = f"lasts {_range(risk['hours'], _HOURS)}{_warning(risk)}"
        near = (
            f" It also shuts those within {risk['radius_nm']:,g} nautical miles." if risk["radius_nm"] else ""
        )
        yield f"A closure {storm} comes {_rate(risk)}{each}, and {length}.{near}"
    for risk in stated.get("outages", ()):
        subject = f"Each of {listed(risk['aircraft'])}" if risk["aircraft"] else "Each aircraft"
        yield f"{subject} is out of service {_rate(risk)}, for {_range(risk['hours'], _HOURS)}{_warning(risk)}."
    for risk in stated.get("surges", ()):
        size = f"{_range(risk['share'], _SHARE)} more people over {_range(risk['days'], _DAYS)}"
        yield f"A surge{_where(risk)} brings {size}, {_rate(risk)}."
    for risk in stated.get("cancellations", ()):
        yield f"{_range(risk['share'], _SHARE)} of those waiting{_where(risk)} cancel, {_rate(risk)}."
    for risk in stated.get("room_losses", ()):
        subject = f"Each of {listed(risk['sites'])}" if risk["sites"] else "Each site"
        loss = f"{_range(risk['share'], _SHARE)} of its rooms for {_range(risk['days'], _NIGHTS)}"
        yield f"{subject} loses {loss}, {_rate(risk)}{_warning(risk)}."
    for key, spread in stated.get("ranges", {}).items():
        yield f"{capital(term(key).subject)} is {_range(spread, term(key))}, in place of any value above."


def _rate(risk: Mapping[str, Any]) -> str:
    return (
        "about once a day"
        if risk["every_days"] == 1
        else f"about once in {counted(risk['every_days'], 'day')}"
    )


def _range(spread: Sequence[float], about: Term) -> str:
    least, most = about.exact(spread[0]), about.exact(spread[-1])
    return most if least == most else f"{least.split()[0]} to {most}"


def _warning(risk: Mapping[str, Any]) -> str:
    hours = risk["warning_hours"]
    return f", with {_range(hours, _HOURS)} of warning" if hours[-1] else ", without warning"


def _where(risk: Mapping[str, Any]) -> str:
    return f" in {listed(risk['cities'])}" if risk["cities"] else ""


# The assumptions, and all that is needed to repeat the command.


def method(view: ReportView) -> Section:
    record, blocks = view.output.record, list[Block]()
    if sentences := list(assumptions(view)):
        blocks.append(Prose("What is assumed", sentences))
    if sentences := list(risks(view)):
        blocks.append(Prose("What may go wrong", sentences, note="Drawn anew for each run."))
    blocks.append(Prose("The command that repeats this", [command(view)], "command", _caveat(view)))
    blocks += _of_study(view) if "mode" in view.details else ()
    if settings := list(_flattened(view.settings)):
        table = pd.DataFrame(settings, columns=["setting", "value"])
        blocks.append(
            Table("Every setting", table, {"setting": "Setting", "value": "Value"}, folded=True, rows=25)
        )
    digests = record.get("digests", {}) | view.details.get("other_files", {})
    sources = [*digests.items(), *record.get("versions", {}).items()]
    table = pd.DataFrame(sources, columns=["name", "version"])
    columns = {"name": "File or library", "version": "SHA-256 or version"}
    blocks.append(Table("Input files and versions", table, columns, folded=True, rows=25))
    return Section("Assumptions", blocks)


def _of_study(view: ReportView) -> Iterator[Block]:
    if steps := next_steps(view.output):
        yield Prose("To look closer", steps)
    if view.output.record["command"] == "compare":
        names = pd.DataFrame(terms.policy_labels(view).items(), columns=["name", "policy"])
        columns = {"policy": "On this page", "name": "In runs.csv, and for --policy"}
        yield Table("The names of the policies", names, columns, folded=True)


def command(view: ReportView) -> str:
    record = view.output.record
    words = view.details.get("repeat")
    if not words:
        words = [
            "homebound",
            record["command"],
            record.get("source") or "SCENARIO",
            *record.get("overrides", ()),
        ]
        for name, value in record.get("options", {}).items():
            words += [] if name == "planner" else _flag(f"--{name.replace('_', '-')}", value)
    return " ".join(
        _quoted(str(word)) for word in [*words, *([] if "--out" in words else ["--out", "repeat"])]
    )


def _flag(name: str, value: Any) -> list[Any]:
    if isinstance(value, list):
        return [word for each in value for word in _flag(name, each)]
    return [name, value] if not isinstance(value, bool) else [name] * value


def _quoted(word: str) -> str:
    """Double quotes where they are safe, since they work on Windows too."""
    needs_quotes = shlex.quote(word) != word
    return f'"{word}"' if needs_quotes and not re.search(r'["$`!%]|\\\\|\\$', word) else shlex.quote(word)


def _caveat(view: ReportView) -> str:
    options = view.output.record.get("options", {})
    if "planner" in options or view.details.get("repeat", "") is None:
        return "A planner or a policy was passed from Python, which this command cannot do."
    limits = [options, view.settings.get("planning", {}), view.settings.get("recovery", {})]
    if any(each.get("seconds") is not None for each in limits):
        return "A limit in seconds is set, so the result may differ a little from one time to the next."
    return "The same files, seed and versions give the same result."


def _flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value not in (None, "", []):
            yield prefix + key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
