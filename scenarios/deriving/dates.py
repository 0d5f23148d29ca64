"""Rows that fall outside the run. A wrong year, or day and month exchanged, shows up here."""

import pandas as pd

from homebound.scenarios.calendar import Calendar
from homebound.scenarios.deriving.draft import Draft
from homebound.scenarios.errors import counted

# The column that must be before the run's end, and the one that must be after its start.
_SPANS = {
    "demand": ("date", None),
    "registry": ("registered", None),
    "withdrawals": ("date", None),
    "flown": ("date", None),
    "fleet": ("available_from", None),
    "requests": ("date", "date"),
    "flights": ("arrival", "arrival"),
    "timetable": ("departure", "departure"),
    **dict.fromkeys(
        ("closures", "outages", "phases", "caps", "permits", "charters", "stays"), ("from", "until")
    ),
}
_LONG_AGO = pd.Timedelta(days=366)


def warn_of_dates(draft: Draft) -> None:
    settings = draft.settings
    if settings.start is None or settings.days is None:
        return
    calendar = Calendar(settings.start, settings.days, settings.timezone)
    start, end = calendar.time(0), calendar.time(calendar.end)
    for name, frame in draft.filled():
        if name in _SPANS:
            begins, ends = _SPANS[name]
            late = frame[begins] >= end
            _warn(
                draft,
                name,
                late,
                f"`{begins}` is after the run's last day, {calendar.date(calendar.days - 1)}",
            )
            if ends:
                early = frame[ends] <= start if ends == "until" else frame[ends] < start
                _warn(draft, name, early, f"`{ends}` is before the run's first day, {calendar.start}")
            else:
                _warn(
                    draft,
                    name,
                    frame[begins] < start - _LONG_AGO,
                    f"`{begins}` is over a year before the start",
                )
    _warn_of_sites(draft, start)
    observed = draft.tables["observed"]["date"]
    if len(observed) and not observed.between(start, end, inclusive="left").any():
        draft.findings.warn("observed", [0], "none of its dates is in the run.")


def _warn(draft: Draft, table: str, rows: pd.Series, message: str) -> None:
    if rows.any():
        frame = draft.tables[table][rows]
        people = (
            frame["party_size"] if table == "registry" else frame.get("people") if table != "caps" else None
        )
        size = counted(len(frame), "row") + (f", {people.sum():,.0f} people" if people is not None else "")
        typed = table == "closures" and not frame["row"].any()
        draft.findings.warn("--close" if typed else table, frame["row"], f"{message} ({size}).")


def _warn_of_sites(draft: Draft, start: pd.Timestamp) -> None:
    sites = draft.tables["sites"]
    if len(sites) and (sites["date"] > start).all():
        draft.findings.warn(
            "sites", [0], f"there are no rooms anywhere before {sites['date'].min():%Y-%m-%d}."
        )
