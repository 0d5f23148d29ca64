"""What became of a timetable, read from a `legs` table."""

import numpy as np
import pandas as pd

from homebound.scenarios.scenario import Scenario
from homebound.sim.results.figures import completed, is_extra

_COLUMNS = (
    *("flight", "action", "origin", "destination", "scheduled_aircraft", "aircraft", "swap_starts_here"),
    *("scheduled_departure", "departure", "scheduled_arrival", "arrival", "delay_minutes"),
    *("direct_delay_minutes", "knock_on_minutes", "hold_minutes", "diverted_to", "cause", "people"),
)


def flight_changes(scenario: Scenario, legs: pd.DataFrame) -> pd.DataFrame:
    """A row for each flight that is not as printed, in the order in which a controller has to act."""
    legs = completed(legs)
    # Nobody boards a flight that never leaves, but its people are the ones to rebook.
    booked = (
        legs["leg"].map(scenario.tables["timetable"].set_index("flight")["people"]).fillna(legs["people"])
    )
    legs = legs.assign(
        when=legs[["scheduled_departure", "departure"]].min(axis=1),
        people=legs["people"].where(legs["departure"].notna(), booked.astype(legs["people"].dtype)),
    )
    flying = legs[legs["departure"].notna()].sort_values("departure", kind="stable")
    # Along one rotation the flights follow by themselves; it is where an aircraft changes rotation that needs a call.
    came_from = flying.groupby("aircraft")["scheduled_aircraft"].shift().fillna(flying["aircraft"])
    starts = (came_from != flying["scheduled_aircraft"]).reindex(legs.index, fill_value=False)
    late = legs["delay_minutes"] > 0
    actions = {
        "cancel": legs["status"] == "cancelled",
        "add": is_extra(legs),
        "divert": legs["diverted_to"].notna(),
        "swap and delay": legs["swapped"] & late,
        "swap": legs["swapped"],
        "delay": late,
        "hold": legs["hold_minutes"] > 0,
        "swap back": starts,
    }
    action = np.select([found.to_numpy(bool) for found in actions.values()], list(actions), "")
    legs = legs.assign(flight=legs["leg"], action=pd.array(action, dtype="str"), swap_starts_here=starts)
    changed = legs[action != ""].sort_values(["when", "flight"], kind="stable")
    return changed[list(_COLUMNS)].reset_index(drop=True)


def unmet_needs(scenario: Scenario, legs: pd.DataFrame) -> list[str]:
    """A sentence for each entry of `recovery.aircraft_needed` that these legs leave short."""
    calendar, fleet = scenario.calendar, scenario.tables["fleet"].set_index("aircraft", drop=False)
    last = legs[legs["departure"].notna()].sort_values("departure").drop_duplicates("aircraft", keep="last")
    last = last.set_index("aircraft").reindex(fleet.index)
    place = last["diverted_to"].fillna(last["destination"]).fillna(fleet["location"])
    sentences = []
    for need in scenario.settings.recovery.aircraft_needed:
        there = place == need.airport
        for column, typed in (("type", need.type), ("aircraft", need.aircraft)):
            if typed is not None:
                there &= fleet[column].str.casefold() == typed.casefold()
        if need.by is not None:
            there &= ~(last["arrival"] > calendar.time(calendar.parse(need.by, until=True)))
        if (missing := need.count - int(there.sum())) > 0:
            wanted = " ".join(filter(None, [need.aircraft or need.type, need.by and f"by {need.by}"]))
            sentences.append(
                f"{need.airport} ends up short of {missing:,} of the {need.count:,} aircraft needed there"
                + (f" ({wanted})." if wanted else ".")
            )
    return sentences
