"""What a disruption does to a timetable, and what its repair gains."""

import pandas as pd

from homebound.reports import replans
from homebound.reports.delays import harm_in_words, stoppages_in_words
from homebound.reports.flights import CLICK, ZOOM
from homebound.reports.page_blocks import Block, Finding, Section, Table, Timeline
from homebound.reports.view import ReportView
from homebound.reports.wording import agreeing, at_most, counted, duration, number, percent
from homebound.sim.results.figures import Disruption, disruption, is_extra

_CHANGES = {
    "flight": "Flight",
    "action": "Action",
    "origin": "From",
    "destination": "To",
    "scheduled_aircraft": "Printed aircraft",
    "aircraft": "Aircraft",
    "scheduled_departure": "Printed departure",
    "departure": "Departure",
    "direct_delay_minutes": "Direct delay (min)",
    "knock_on_minutes": "Knock-on (min)",
    "hold_minutes": "Holding (min)",
    "late_minutes": "Lands late (min)",
    "bound_for": "Diverted from",
}
_TIMETABLE = {
    "flight": "Flight",
    "aircraft": "Aircraft",
    "origin": "From",
    "destination": "To",
    "departure": "Departure",
    "arrival": "Arrival",
}
_SWAPS = {
    "departure": "Departure",
    "origin": "At",
    "flight": "From flight",
    "destination": "To",
    "scheduled_aircraft": "Printed aircraft",
    "aircraft": "Now flown by",
}


def _headline(view: ReportView) -> Finding:
    harm, events, legs = disruption(view.legs), stoppages_in_words(view), view.legs
    if legs.empty:
        return Finding("Timetable", "No flight is due within the run.")
    if not (harm.delayed or harm.cancelled or harm.diverted or harm.held or harm.swapped):
        return Finding(
            "Timetable", f"{events} Every flight flies as printed: {number(len(legs))} in all.".strip()
        )
    return Finding("Timetable", f"{events} {harm_in_words(harm)}".strip())


def run_findings(view: ReportView) -> list[Finding]:
    headline, *rest = _of_flights(view)
    return [finding for finding in (headline, replans.failures(view), *rest) if finding]


def _of_flights(view: ReportView) -> list[Finding | None]:
    harm = disruption(view.legs)
    return [
        _headline(view),
        _delay(view, harm),
        _in_the_air(view, harm),
        _swaps(view, harm),
        _untouched(view),
    ]


def _in_the_air(view: ReportView, harm: Disruption) -> Finding | None:
    holding = f"Holding takes {duration(view.legs['hold_minutes'].sum())} in all. " if harm.held else ""
    text = f"{holding}Delay is counted at departure, so it leaves out time lost by holding or diverting."
    return Finding("In the air", text) if harm.held or harm.diverted else None


def _delay(view: ReportView, harm: Disruption) -> Finding | None:
    if not harm.delayed:
        return None
    worst = view.legs.loc[view.legs["delay_minutes"].idxmax()]
    text = (
        f"Of the delay, {duration(harm.direct_minutes)} {agreeing(harm.direct_minutes, 'is', 'are')} direct and "
        f"{duration(harm.knock_on_minutes)} knock-on. The longest is {duration(harm.longest_minutes)}, on flight "
        f"{worst['leg']} from {view.place(worst['origin'])} to {view.place(worst['destination'])}."
    )
    if grounded := int((view.legs["status"] == "grounded").sum()):
        text += f" The run ends with {counted(grounded, 'flight')} still on the ground, so the true delay is longer."
    return Finding("Delay", text, "warn")


def _swaps(view: ReportView, harm: Disruption) -> Finding | None:
    if not harm.swapped:
        return Finding("Swaps", "Every flight keeps its aircraft.") if harm.delayed else None
    moved = view.legs[view.legs["swapped"]]
    aircraft = len({*moved["aircraft"], *moved["scheduled_aircraft"]})
    moves = agreeing(harm.swapped, "moves", "move")
    text = f"{counted(harm.swapped, 'flight')} {moves} to another aircraft, which involves {aircraft:,} aircraft."
    return Finding("Swaps", text)


def _untouched(view: ReportView) -> Finding | None:
    legs = view.legs[~is_extra(view.legs)]
    is_hit = (legs[["delay_minutes", "hold_minutes"]] > 0).any(axis=1) | legs["diverted_to"].notna()
    is_hit |= legs["status"] == "cancelled"
    if not is_hit.any():
        return None
    kept = int((~is_hit).sum())
    text = f"{number(kept)} of {counted(len(legs), 'flight')} ({percent(kept / len(legs))}) keep their times."
    if people := legs["people"][is_hit].sum():
        text += f" Those that fly late or divert carry {counted(people, 'passenger')}."
    return Finding("On time", text)


# A repaired timetable, against delaying alone and against the best possible.


def repair_findings(view: ReportView) -> list[Finding | None]:
    return [*_of_flights(view), _quality(view)]


def _quality(view: ReportView) -> Finding:
    summary, sentences = view.output.summary, []
    objective, delay_only = summary["objective"], view.details.get("delay_only_objective")
    if objective != summary["total_delay_minutes"]:
        minutes = counted(objective, "minute")
        sentences.append(f"With the scenario's weights and prices, it costs as much as {minutes} of delay.")
    if delay_only is None:
        # Some folders hold this figure only in a sentence.
        sentences += [each for each in view.details["findings"] if each.startswith("--method delay")]
    elif objective < delay_only:
        saving = percent(1 - objective / delay_only)
        sentences.append(f"Delays alone would cost {number(delay_only)}; this repair costs {saving} less.")
    if summary["optimal"]:
        sentences.append("No repair costs less.")
    else:
        sentences.append(
            f"No repair can cost under {number(summary['bound'])}, which is {at_most(summary['gap'])} less."
        )
    return Finding("How good the repair is", " ".join(sentences))


# Charts and tables, before and after the repair.


def before_and_after(view: ReportView) -> Section:
    if view.legs.empty:
        return Section("Timetable", [])
    before = Timeline(
        "Before: as printed", scheduled=True, note="The colours show what becomes of each flight."
    )
    flying = view.legs[view.legs["departure"].notna()]
    flying = flying.assign(
        flight=flying["leg"], destination=flying["diverted_to"].fillna(flying["destination"])
    )
    note = "Every flight that flies, with the airport where it really lands."
    table = Table(
        "The new timetable", flying[list(_TIMETABLE)], _TIMETABLE, note, during=["departure", "arrival"]
    )
    return Section("Timetable", [before, Timeline("After: as repaired", note=f"{CLICK} {ZOOM}"), table])


def changes(view: ReportView, legs: pd.DataFrame) -> Section:
    rows, blocks = view.output.tables.get("flight_changes"), list[Block]()
    if rows is not None and len(rows):
        rows = rows.assign(hold_minutes=rows["hold_minutes"].where(rows["hold_minutes"] > 0))
        is_swap = rows["swap_starts_here"] & (rows["aircraft"] != rows["scheduled_aircraft"])
        if is_swap.any():
            note = "Where an aircraft takes over another's flights."
            blocks.append(
                Table("Each swap", rows.loc[is_swap, list(_SWAPS)], _SWAPS, note, during=["departure"])
            )
        added = legs[is_extra(view.legs)].drop_duplicates("leg").set_index("leg")
        is_added = rows["flight"].isin(added.index[added["delay_minutes"].isna()])
        rows = rows.assign(
            destination=rows["diverted_to"].fillna(rows["destination"]),
            late_minutes=rows["flight"].map(added["late_minutes"]),
            direct_delay_minutes=rows["direct_delay_minutes"].mask(is_added),
            knock_on_minutes=rows["knock_on_minutes"].mask(is_added),
            bound_for=rows["destination"].where(rows["diverted_to"].notna()),
        )
        during = ["scheduled_departure", "departure"]
        blocks.append(
            Table("Every flight that changes", rows[list(_CHANGES)], _CHANGES, rows=20, during=during)
        )
    return Section("Changes", blocks)
