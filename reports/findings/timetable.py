"""What a disruption does to a timetable."""

from homebound.reports.findings import planning
from homebound.reports.findings.disruption import harm_in_words, stoppages_in_words
from homebound.reports.parts import Finding
from homebound.reports.view import View
from homebound.reports.wording import agreeing, counted, duration, number, percent
from homebound.sim.results.disruption import Disruption, disruption, is_extra


def _headline(view: View) -> Finding:
    harm, events, legs = disruption(view.legs), stoppages_in_words(view), view.legs
    if legs.empty:
        return Finding("Timetable", "No flight is due within the run.")
    if not (harm.delayed or harm.cancelled or harm.diverted or harm.held or harm.swapped):
        return Finding(
            "Timetable", f"{events} Every flight flies as printed: {number(len(legs))} in all.".strip()
        )
    return Finding("Timetable", f"{events} {harm_in_words(harm)}".strip())


def findings(view: View) -> list[Finding]:
    headline, *rest = of_flights(view)
    return [finding for finding in (headline, planning.failures(view), *rest) if finding]


def of_flights(view: View) -> list[Finding | None]:
    harm = disruption(view.legs)
    return [
        _headline(view),
        _delay(view, harm),
        _in_the_air(view, harm),
        _swaps(view, harm),
        _untouched(view),
    ]


def _in_the_air(view: View, harm: Disruption) -> Finding | None:
    holding = f"Holding takes {duration(view.legs['hold_minutes'].sum())} in all. " if harm.held else ""
    text = f"{holding}Delay is counted at departure, so it leaves out time lost by holding or diverting."
    return Finding("In the air", text) if harm.held or harm.diverted else None


def _delay(view: View, harm: Disruption) -> Finding | None:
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


def _swaps(view: View, harm: Disruption) -> Finding | None:
    if not harm.swapped:
        return Finding("Swaps", "Every flight keeps its aircraft.") if harm.delayed else None
    moved = view.legs[view.legs["swapped"]]
    aircraft = len({*moved["aircraft"], *moved["scheduled_aircraft"]})
    moves = agreeing(harm.swapped, "moves", "move")
    text = f"{counted(harm.swapped, 'flight')} {moves} to another aircraft, which involves {aircraft:,} aircraft."
    return Finding("Swaps", text)


def _untouched(view: View) -> Finding | None:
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
