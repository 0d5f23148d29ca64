"""Input that is valid, but more likely a mistake that would give a wrong answer. Each gets a warning."""

import datetime as dt
from zoneinfo import ZoneInfo

import pandas as pd

from homebound.scenarios import geography
from homebound.scenarios.calendar import Calendar
from homebound.scenarios.cleaning.draft import ScenarioDraft
from homebound.scenarios.errors import counted, listing
from homebound.scenarios.geography import distance_nm
from homebound.scenarios.overrides import homes_of_keys
from homebound.scenarios.reading.dates import DAYS_1900_TO_1904, MINUTES_PER_DAY

_LARGEST_FAMILY = 10  # rows of families may well be alike
_LEAST_RISES = 5  # a series rises so often without a fall once in hundreds of times by chance
_LEAST_SUMMED_ROWS = 3
_FASTEST_KT = 650
_LONGEST_FLIGHT_HOURS = 20
_SAME_PLACE_NM = 30
_WITHOUT_ROWS = {
    "demand": "it adds nobody to bring home",
    "registry": "it adds nobody to bring home",
    "fleet": "there are no aircraft of your own",
    "sites": "rooms are those of [quarantine], or else unlimited",
    "crews": "trips need no crew",
    "phases": "the whole run is one phase",
}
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


def warn_of_double_counts(draft: ScenarioDraft) -> None:
    """This comes before places are resolved, since two towns that share an airport are no repeat."""
    for name in ("demand", "withdrawals", "flown", "flights"):
        frame = draft.tables[name]
        if len(frame) > 1:
            size = frame["people"].fillna(frame["seats"]) if name == "flights" else frame["people"]
            repeats = frame.drop(columns="row").duplicated() & (size > _LARGEST_FAMILY)
            draft.warn(name, repeats, "the same as an earlier row in every column that is read. Both count.")
    for name, column in (("demand", "people"), ("sites", "rooms"), ("in_quarantine", "people")):
        _warn_of_a_sum(draft, name, column)
    _warn_of_running_totals(draft)


def warn_of_units(draft: ScenarioDraft) -> None:
    fleet, airports = draft.tables["fleet"], draft.tables["airports"]
    draft.warn("fleet", fleet["speed_kt"] > _FASTEST_KT, "no airliner flies so many knots. Is it in km/h?")
    minutes = airports["flight_minutes"]
    if draft.settings.kind == "repatriation" and minutes.max() < _LONGEST_FLIGHT_HOURS:
        draft.warn("airports", minutes > 0, "every flight is very short. Is flight_minutes in hours?")
    typed = airports[(airports["row"] > 0) & airports["latitude"].notna()]
    mistyped = [row.row for row in typed.itertuples() if _is_mirrored(row.code, row.latitude, row.longitude)]
    message = "the coordinates are those of the airport with this code, but exchanged or with a wrong sign."
    draft.log.warn("airports", mistyped, message)


def warn_of_codes(draft: ScenarioDraft) -> None:
    """Built-in codes that may not mean that airport. A row in `places` or `airports` confirms one."""
    airports = draft.tables["airports"]
    confirmed = {*airports["code"][airports["row"] > 0], *draft.tables["places"]["airport"].dropna()}
    year = draft.settings.start.year if draft.settings.start else None
    remedy = "Name the airport that is meant in the places table."
    for table, frame, column in draft.naming("airport"):
        codes = frame[column.name].dropna().unique().tolist() if column.type == "text" else []
        if table == "airports":
            continue
        doubtful = {
            code: draft.built_in[code] for code in codes if code in draft.built_in and code not in confirmed
        }
        confirmed.update(doubtful if table in ("demand", "registry") else ())
        # Among airports, FRA is Frankfurt. But few people are stranded at a small strip.
        mostly_countries = sum(geography.country(code) is not None for code in codes) > len(codes) / 2
        countries = {
            code: f"{code} ({country.name}) as {airport['name']}, {airport['country']}"
            for code, airport in doubtful.items()
            if (country := geography.country(code))
            and country.alpha2 != airport["country"]
            and (mostly_countries or (column.name == "city" and not geography.is_international(airport)))
        }
        if countries:
            message = (
                f"codes that are countries too are read as airports: {listing(countries.values())}. {remedy}"
            )
            draft.warn(table, frame[column.name].isin(list(countries)), message)
        for code in doubtful:
            if new := geography.successor(code, year):
                message = f"the airlines of {code} have moved to {geography.describe(new)}. {remedy}"
                draft.warn(table, frame[column.name] == code, message)


def warn_of_misplaced_input(draft: ScenarioDraft) -> None:
    found = draft.log
    for name, meaning in _WITHOUT_ROWS.items():
        is_bare = name in found.origins and draft.tables[name].empty and not found.problems
        if is_bare and draft.settings.kind == "repatriation":
            found.warn(name, [0], f"it has no rows, so {meaning}.")
    # A key below [groups] is read as a group, until the next section begins.
    homes = homes_of_keys() if draft.settings.groups else {}
    for name in [name for name in draft.settings.groups if name in homes]:
        if not any(name in set(frame["group"]) for _, frame in draft.filled() if "group" in frame):
            found.warnings.append(
                f"{found.settings_file}: `{name}` is read as a group, with nobody in it. "
                f"As a setting it belongs {homes[name]}."
            )


def _warn_of_a_sum(draft: ScenarioDraft, table: str, column: str) -> None:
    """A total under a label that the reader does not know, in any language."""
    amounts = draft.tables[table][column]
    if len(amounts) > _LEAST_SUMMED_ROWS and _LARGEST_FAMILY < amounts.iloc[-1] == amounts.iloc[:-1].sum():
        message = 'this is the sum of the rows above, and counts as well. If it is a total, label it "Total".'
        draft.log.warn(table, draft.tables[table]["row"].tail(1), message)


def _warn_of_running_totals(draft: ScenarioDraft) -> None:
    demand, source = draft.tables["demand"], draft.settings.tables.get("demand")
    if (source and "cumulative" in source.model_fields_set) or demand["date"].count() <= _LEAST_RISES:
        return
    changes = demand.sort_values("date").groupby(["city", "group"])["people"].diff()
    if (changes > 0).sum() >= _LEAST_RISES and not (changes < 0).any():
        message = (
            "the numbers never fall from one date to the next, as running totals would not, but are added up. "
            "Say which is meant with cumulative = true or cumulative = false under [tables.demand]."
        )
        draft.log.warn("demand", [0], message)


def _is_mirrored(code: object, latitude: float, longitude: float) -> bool:
    airport = geography.by_code(code) if isinstance(code, str) else None
    if airport is None:
        return False
    north = [latitude, longitude, -latitude, latitude, -latitude]
    east = [longitude, latitude, longitude, -longitude, -longitude]
    as_typed, *mirrored = distance_nm(north, east, airport["lat"], airport["lon"]) < _SAME_PLACE_NM
    return any(mirrored) and not as_typed


# Rows that fall outside the run. A wrong year, or day and month exchanged, shows up here.


def warn_of_dates(draft: ScenarioDraft) -> None:
    settings = draft.settings
    if settings.start is None or settings.days is None:
        return
    calendar = Calendar(settings.start, settings.days, settings.timezone)
    start, end = calendar.time(0), calendar.time(calendar.end)
    for name, frame in draft.filled():
        if name in _SPANS:
            begins, ends = _SPANS[name]
            _warn_of_1904(draft, name, begins, start, end)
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
        draft.log.warn("observed", [0], "none of its dates is in the run.")


def _warn(draft: ScenarioDraft, table: str, rows: pd.Series, message: str) -> None:
    if rows.any():
        frame = draft.tables[table][rows]
        people = (
            frame["party_size"] if table == "registry" else frame.get("people") if table != "caps" else None
        )
        size = counted(len(frame), "row") + (f", {people.sum():,.0f} people" if people is not None else "")
        typed = table == "closures" and not frame["row"].any()
        draft.log.warn("--close" if typed else table, frame["row"], f"{message} ({size}).")


def _warn_of_1904(
    draft: ScenarioDraft, table: str, column: str, start: pd.Timestamp, end: pd.Timestamp
) -> None:
    """Dates that are pasted between workbooks move by four years and a day, if only one counts from 1904."""
    times, gap = draft.tables[table][column], pd.Timedelta(days=DAYS_1900_TO_1904)
    moved = (times.between(start - gap, end - gap) | times.between(start + gap, end + gap)) & ~times.between(
        start, end
    )
    draft.warn(
        table,
        moved,
        f"`{column}` is four years from the run. Did it come from a workbook that counts from 1904?",
    )


def _warn_of_sites(draft: ScenarioDraft, start: pd.Timestamp) -> None:
    sites = draft.tables["sites"]
    if len(sites) and (sites["date"] > start).all():
        draft.log.warn("sites", [0], f"there are no rooms anywhere before {sites['date'].min():%Y-%m-%d}.")


# What would keep the aircraft of an air service or of dial-a-flight from a day's ordinary flying.


def warn_of_service(draft: ScenarioDraft) -> None:
    settings, airports, fleet = draft.settings, draft.tables["airports"], draft.tables["fleet"]
    if not len(draft.tables["requests"]) or draft.log.problems or settings.start is None:
        return
    at_base_m = fleet["base"].map(airports.set_index("code")["runway_m"]).astype(float)
    draft.warn(
        "fleet",
        fleet["runway_m"] > at_base_m,
        "`runway_m` is more than the aircraft's own base has, so it cannot land there",
    )
    if settings.kind == "dial-a-flight":
        _warn_of_windows(draft)
        _warn_of_full_tanks(draft)
    noon = dt.datetime.combine(settings.start, dt.time(12), ZoneInfo(settings.timezone))
    ahead_minutes = (
        airports["timezone"].fillna(settings.timezone).map(lambda zone: _ahead_minutes(noon, zone))
    )
    draft.warn(
        "airports",
        _open_at_midnight(airports["opens"], airports["closes"], ahead_minutes),
        f"the opening hours run through midnight in {settings.timezone}, where each day's flying must end. "
        "If that is not the local time, set `timezone` in the scenario",
    )


def _warn_of_windows(draft: ScenarioDraft) -> None:
    requests = draft.tables["requests"]
    # By the wall clock, since a change of the clocks may skip a midnight.
    next_day = requests["date"].dt.tz_localize(None).dt.normalize() + pd.Timedelta(days=1)
    for window in ("pickup", "dropoff"):
        later = requests[f"{window}_from"].dt.tz_localize(None) >= next_day
        earlier = requests[f"{window}_until"] < requests["date"]
        draft.warn(
            "requests",
            later | earlier,
            f"the {window} window lies outside `date`. The request flies on `date`, and pays for each minute between",
        )


def _warn_of_full_tanks(draft: ScenarioDraft) -> None:
    fleet, service = draft.tables["fleet"], draft.settings.service
    at_pump = fleet["location"].map(draft.tables["airports"].set_index("code")["fuel"]).astype("boolean")
    full_kg = fleet["fuel_capacity_l"] * service.fuel_kg_per_litre + fleet["seats"] * service.person_kg
    draft.warn(
        "fleet",
        (fleet["start_fuel_l"].isna() & ~at_pump & (full_kg > fleet["max_load_kg"])).fillna(False),
        "the aircraft starts away from a pump, so it is taken to be full of fuel and cannot lift a full cabin. "
        "Give its `start_fuel_l`",
    )


def _ahead_minutes(time: dt.datetime, zone: str) -> float:
    there = time.astimezone(ZoneInfo(zone))
    return (there.replace(tzinfo=None) - time.replace(tzinfo=None)) / dt.timedelta(minutes=1)


def _open_at_midnight(opens: pd.Series, closes: pd.Series, ahead_minutes: pd.Series) -> pd.Series:
    """False for an airport that never closes."""
    opens, closes = opens.fillna(0), closes.fillna(MINUTES_PER_DAY)
    return (opens - ahead_minutes) % MINUTES_PER_DAY + (closes - opens) % MINUTES_PER_DAY > MINUTES_PER_DAY
