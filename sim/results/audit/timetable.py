"""A timetable's own rules: every flight is accounted for, and changed only as `[recovery]` allows."""

from collections.abc import Iterator

import pandas as pd

from homebound.sim.results.audit.stored_run import MINUTE, StoredRun, breach


def check(stored: StoredRun) -> Iterator[str]:
    printed = stored.input("timetable")
    due = printed[printed["departure"].between(stored.began, stored.ended, inclusive="left")]
    yield from breach("Flight {} is missing", due["flight"], ~due["flight"].isin(stored.legs["leg"]))
    names = stored.legs["leg"]
    resumed = names.isin(names[stored.legs["diverted_to"].notna()] + "+")
    yield from breach("Leg {} is not in the timetable", names, ~names.isin(printed["flight"]) & ~resumed)
    legs = stored.legs.merge(printed.add_prefix("printed_"), left_on="leg", right_on="printed_flight")
    yield from _as_printed(stored, legs)
    yield from _permitted(stored, legs)
    yield from _movements(stored)
    swaps = int(_swapped(legs).sum())
    if stored.run.summary.get("swaps", swaps) != swaps:
        yield f"The summary gives {stored.run.summary['swaps']} swaps, but the legs show {swaps}."


def _swapped(legs: pd.DataFrame) -> pd.Series:
    return (legs["aircraft"] != legs["printed_aircraft"]) & (legs["status"] != "cancelled")


def _as_printed(stored: StoredRun, legs: pd.DataFrame) -> Iterator[str]:
    for column in ("origin", "destination", "scheduled_aircraft", "scheduled_departure", "scheduled_arrival"):
        wrong = legs[column] != legs[f"printed_{column.removeprefix('scheduled_')}"]
        yield from breach(f"Flight {{}} has another {column} than the timetable gives", legs["leg"], wrong)
    news = [row["announced"] for table in ("closures", "outages") for row in stored.rows(table)]
    history = legs["printed_departure"] < min(news, default=stored.ended)
    changed = (legs["departure"] != legs["printed_departure"]) | _swapped(legs)
    yield from breach(
        "Flight {} was changed before any closure was announced", legs["leg"], history & changed
    )


def _permitted(stored: StoredRun, legs: pd.DataFrame) -> Iterator[str]:
    rules, names, swapped = stored.settings["recovery"], legs["leg"], _swapped(legs)
    if rules["type_swap_cost"] is None:
        other = stored.aircraft(legs["aircraft"], "type") != stored.aircraft(legs["printed_aircraft"], "type")
        yield from breach("Flight {} was given to another type", names, swapped & other)
    beyond = legs["distance_nm"] > stored.aircraft(legs["aircraft"], "range_nm")
    beyond &= legs["diverted_to"].isna()
    beyond |= legs["printed_people"] > stored.aircraft(legs["aircraft"], "seats")
    yield from breach(
        "Flight {} was given to an aircraft without the seats or range", names, swapped & beyond
    )
    if not rules["allow_cancel"]:
        yield from breach(
            "Flight {} was cancelled, which is not allowed", names, legs["status"] == "cancelled"
        )
    elif rules["cancel_after_minutes"] is not None:
        overdue = legs["delay_minutes"] > rules["cancel_after_minutes"]
        yield from breach("Flight {} is delayed past the limit, but not cancelled", names, overdue)


def _movements(stored: StoredRun) -> Iterator[str]:
    """Flights that had left by the last news could not be metered, but they take up their places."""
    rules, closures, legs = stored.settings["recovery"], stored.input("closures"), stored.departed
    if rules["max_movements"] is None or closures.empty:
        return
    closures = closures.assign(until=closures["reopened"].fillna(closures["until"]))
    last_news = pd.concat([closures["announced"], closures["reopened"]]).max()
    interval = rules["movement_interval_minutes"]
    leaving, landing = (legs.groupby(end).indices for end in ("origin", "landed_at"))
    for airport, reopening in zip(closures["airport"], closures["until"], strict=True):
        here = closures[closures["airport"] == airport]
        if ((here["from"] <= reopening) & (reopening < here["until"])).any():
            continue
        times = pd.concat(
            [legs["departure"].iloc[leaving.get(airport, [])], legs["arrival"].iloc[landing.get(airport, [])]]
        )
        slots = (times - reopening) / MINUTE // interval
        metered = (legs["departure"][times.index] >= last_news).to_numpy()
        crowded = slots.map(slots.value_counts()) > rules["max_movements"]
        limited = (slots >= 0) & (slots * interval < rules["movement_limit_minutes"])
        wrong = (crowded & limited).to_numpy() & metered
        yield from breach(
            "Leg {} is over the limit on movements after a reopening", legs["leg"][times.index], wrong
        )
