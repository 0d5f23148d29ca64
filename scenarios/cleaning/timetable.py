"""Whether a timetable can be flown as printed, flight by flight."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from homebound.scenarios.calendar import MINUTE, Calendar
from homebound.scenarios.cleaning.draft import ScenarioDraft
from homebound.scenarios.errors import Problem, quote
from homebound.scenarios.geography import distance_nm
from homebound.scenarios.input_log import MOST_VALUES, locate, show
from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.scenarios.settings import LOCAL

# From gate to gate, with any jet stream.
_FASTEST_BLOCK_KT = 700
# Of the flights that are too fast, and of the codes that are unknown.
_TELLING_SHARE = 0.2
_USUAL_KT, _TAXI_AND_CLIMB_MINUTES = 450, 35
Words = Callable[[Any], str]


# Timetables whose flights are too fast for the distance: their times or their airports are not what they seem.


def warn_of_speeds(draft: ScenarioDraft) -> None:
    """Made-up codes of three letters match real airports by chance, which would lend them names and a map."""
    flights, airports = draft.tables["timetable"], draft.tables["airports"]
    if flights.empty or draft.log.problems:
        return
    points = airports.drop_duplicates("code").set_index("code")
    ends = (
        flights[end].map(points[axis])
        for end in ("origin", "destination")
        for axis in ("latitude", "longitude")
    )
    hours = (flights["arrival"] - flights["departure"]) / pd.Timedelta(hours=1)
    speed_kt = (distance_nm(*ends) / hours.where(hours > 0)).astype(float)
    too_fast = speed_kt > _FASTEST_BLOCK_KT
    unknown_share = points["latitude"].isna().mean()
    if (
        draft.built_in
        and unknown_share > _TELLING_SHARE
        and too_fast.sum() > _TELLING_SHARE * speed_kt.count()
    ):
        _forget_built_in(draft)
    else:
        message = (
            f"this flight would pass {_FASTEST_BLOCK_KT} knots. Are its times on each airport's own clock, with no "
            "offset? Or is a code not IATA's?"
        )
        draft.warn("timetable", too_fast, message)


def warn_of_local_times(draft: ScenarioDraft) -> None:
    """Flights between zones whose lengths fit their distances far better if each time is on its airport's clock."""
    flights, source = draft.tables["timetable"], draft.settings.tables.get("timetable")
    if (
        flights.empty
        or (source and source.timezone == LOCAL)
        or not draft.log.origins["timetable"].has_bare_times
    ):
        return
    known = flights["origin"].isin(draft.built_in) & flights["destination"].isin(draft.built_in)
    flights = flights[known].dropna(subset=["departure", "arrival"])
    if flights.empty:
        return
    airports = pd.DataFrame(draft.built_in).T
    origin, destination = (airports.loc[flights[end]] for end in ("origin", "destination"))
    typed = ((flights["arrival"] - flights["departure"]) / MINUTE).to_numpy()
    shift = _offset_minutes(flights["departure"], destination) - _offset_minutes(flights["departure"], origin)
    distance = distance_nm(origin["lat"], origin["lon"], destination["lat"], destination["lon"])
    usual = _TAXI_AND_CLIMB_MINUTES + 60 * distance / _USUAL_KT
    across = shift != 0
    as_typed, as_local = (np.abs(minutes - usual)[across].sum() for minutes in (typed, typed - shift))
    if as_local < as_typed / 2:
        zone = (source and source.timezone) or draft.settings.timezone
        message = (
            f"the times look local, each on its airport's own clock, but are all read in {zone}. "
            'If they are local, add timezone = "local" under [tables.timetable].'
        )
        draft.log.warn("timetable", flights["row"][across], message)


def _offset_minutes(times: pd.Series, airports: pd.DataFrame) -> Any:
    offsets, zones = np.zeros(len(times)), airports["tz"].to_numpy()
    for zone in filter(None, set(zones)):
        there = times[zones == zone]
        offsets[zones == zone] = (
            there.dt.tz_convert(zone).dt.tz_localize(None) - there.dt.tz_convert(None)
        ) / MINUTE
    return offsets


def _forget_built_in(draft: ScenarioDraft) -> None:
    airports = draft.tables["airports"]
    matched = airports["code"].isin(draft.built_in)
    airports.loc[matched, ["latitude", "longitude"]] = np.nan
    airports["name"] = airports["name"].mask(matched & (airports["row"] <= 0), airports["code"])
    draft.log.warn(
        "timetable",
        [0],
        f"its airport codes are taken as your own. {matched.sum():,} of {len(airports):,} are also real codes, but "
        "no aircraft could fly between those places in these times. For a map, give coordinates in the airports table.",
    )
    draft.built_in = {}


def check_timetable(draft: ScenarioDraft) -> None:
    # Rotations cannot be followed through cells that are at fault.
    if draft.tables["timetable"].empty or draft.log.problems or draft.log.obstacles:
        return
    flights = _in_rotations(draft)
    _refuse_impossible(draft, flights)
    if not draft.log.problems:
        _warn_of_times(draft, flights)
        _warn_of_aircraft(draft, flights)


def _in_rotations(draft: ScenarioDraft) -> pd.DataFrame:
    """Each flight beside the one before it (`last_`), its aircraft, and its airports (`origin_`, `destination_`)."""
    flights = draft.tables["timetable"].sort_values("departure", kind="stable")
    last = flights.groupby("aircraft")[["flight", "destination", "arrival"]].shift().add_prefix("last_")
    fleet = draft.tables["fleet"].set_index("aircraft").drop(columns="row")
    airports = draft.tables["airports"].set_index("code")
    flights = flights.join(last).join(fleet, on="aircraft")
    for end in ("origin", "destination"):
        flights = flights.join(airports.add_prefix(f"{end}_"), on=end)
    return flights


def _refuse_impossible(draft: ScenarioDraft, flights: pd.DataFrame) -> None:
    def refuse(faulty: pd.Series, column: str, words: Words, remedy: str) -> None:
        def problem(flight: Any) -> Problem:
            message = f"Flight {quote(flight.flight)} {words(flight)}"
            value = show(getattr(flight, column))
            return locate(draft.log.origins, "timetable", flight.row, column, message, remedy, value)

        draft.log.problems += map(problem, flights[faulty].head(MOST_VALUES).itertuples())

    first = flights["last_flight"].isna()
    refuse(
        flights["flight"].isin(flights["flight"] + "+"),
        "flight",
        lambda flight: "has the name that the flight without the + would take after a diversion",
        "Give it another name",
    )
    refuse(
        flights["origin"] == flights["destination"],
        "destination",
        lambda flight: "lands where it took off",
        "Correct one of the two airports, or give the time as an outage",
    )
    refuse(
        flights["departure"] < flights["last_arrival"],
        "departure",
        lambda flight: (
            f"leaves before its aircraft lands from {quote(flight.last_flight)}, at "
            f"{show(flight.last_arrival)}"
        ),
        "Correct the times or the aircraft. If each time is on its airport's own clock, add "
        'timezone = "local" under [tables.timetable]',
    )
    refuse(
        ~first & (flights["origin"] != flights["last_destination"]),
        "origin",
        lambda flight: (
            f"leaves from where its aircraft is not: {quote(flight.last_flight)} left it at "
            f"{quote(flight.last_destination)}"
        ),
        "Add the missing flight, or correct the aircraft",
    )
    refuse(
        first & (flights["origin"] != flights["location"]),
        "origin",
        lambda flight: f"leaves from where its aircraft is not: the fleet has it at {quote(flight.location)}",
        "Add the missing flight, or correct the aircraft's `location`",
    )
    if draft.settings.start is not None:
        refuse(
            flights["departure"] < Calendar(draft.settings.start, 1, draft.settings.timezone).time(0),
            "departure",
            lambda flight: f"leaves before the scenario's start, {draft.settings.start}",
            "Set `start` earlier, or correct the date",
        )
    refuse(
        _never_within_hours(flights),
        "departure",
        lambda flight: "cannot both leave and land within its airports' opening hours, at any time of day",
        "Correct `opens`, `closes` or the flight's times",
    )


def _warn(draft: ScenarioDraft, doubtful: pd.DataFrame, words: Words) -> None:
    for flight in doubtful.itertuples():
        draft.log.warn("timetable", [flight.row], f"flight {quote(flight.flight)} {words(flight)}.")


def _warn_of_times(draft: ScenarioDraft, flights: pd.DataFrame) -> None:
    later = "Once a closure is announced it will be delayed or swapped"
    flights = flights.assign(
        on_ground=(flights["departure"] - flights["last_arrival"]) / MINUTE,
        needed=flights["origin_ground_minutes"].fillna(flights["turnaround_minutes"]),
    )
    _warn(
        draft,
        flights[flights["on_ground"] < flights["needed"]],
        lambda flight: (
            f"leaves {flight.on_ground:.0f} minutes after its aircraft lands, but the turnaround "
            f"is {flight.needed:.0f}. {later}"
        ),
    )
    _warn(
        draft,
        flights[flights["departure"] < flights["available_from"]],
        lambda flight: f"leaves before its aircraft is available, at {show(flight.available_from)}. {later}",
    )
    shut = [
        _past_opening(flights, end, when) > _open_minutes(flights, end)
        for end, when in (("origin", "departure"), ("destination", "arrival"))
    ]
    _warn(
        draft,
        flights[shut[0] | shut[1]],
        lambda flight: (
            "leaves or lands outside opening hours. Once a closure is announced it will be delayed"
        ),
    )


def _warn_of_aircraft(draft: ScenarioDraft, flights: pd.DataFrame) -> None:
    ends = (
        flights[f"{end}_{axis}"] for end in ("origin", "destination") for axis in ("latitude", "longitude")
    )
    runway_m = flights[["origin_runway_m", "destination_runway_m"]].min(axis=1)
    for doubtful, what in (
        (flights["people"] > flights["seats"], "has more people than its aircraft has seats"),
        (distance_nm(*ends) > flights["range_nm"], "is longer than its aircraft's range"),
        (runway_m < flights["runway_m"], "uses a runway too short for its aircraft"),
    ):
        _warn(
            draft, flights[doubtful].assign(what=what), lambda flight: f"{flight.what}. It flies all the same"
        )
    nowhere = draft.tables["fleet"]["location"].isna()
    draft.warn("fleet", nowhere, "an aircraft with no flight and no `location` cannot be used as a spare.")


def _open_minutes(flights: pd.DataFrame, end: str) -> pd.Series:
    minutes = (
        flights[f"{end}_closes"].fillna(MINUTES_PER_DAY) - flights[f"{end}_opens"].fillna(0)
    ) % MINUTES_PER_DAY
    return minutes.replace(0, MINUTES_PER_DAY)


def _past_opening(flights: pd.DataFrame, end: str, when: str) -> pd.Series:
    """Minutes from the airport's last opening time to the flight's movement there."""
    clock = pd.Series(np.nan, index=flights.index)
    for zone, times in flights.groupby(f"{end}_timezone")[when]:
        local = times.dt.tz_convert(zone).dt
        clock[times.index] = local.hour * 60 + local.minute
    return (clock - flights[f"{end}_opens"].fillna(0)) % MINUTES_PER_DAY


def _never_within_hours(flights: pd.DataFrame) -> pd.Series:
    """Two daily spans meet only if one of them begins within the other."""
    lag = _past_opening(flights, "destination", "arrival") - _past_opening(flights, "origin", "departure")
    return (lag % MINUTES_PER_DAY > _open_minutes(flights, "destination")) & (
        -lag % MINUTES_PER_DAY > _open_minutes(flights, "origin")
    )
