"""From places as typed to airports, without guessing."""

import numpy as np
import pandas as pd

from homebound.scenarios import geography
from homebound.scenarios.cleaning.draft import ScenarioDraft, respell, rows_naming
from homebound.scenarios.cleaning.network import timed_airports
from homebound.scenarios.errors import nearest, quote
from homebound.scenarios.reading.dates import read_clock
from homebound.scenarios.spelling import fold, map_distinct

_FLOWN_FROM = (("demand", "city"), ("registry", "city"), ("charters", "city"), ("services", "origin"))


class Places:
    """Gives each typed place its airport's code, and remembers the built-in data behind each code."""

    def __init__(self, airports: pd.DataFrame, places: pd.DataFrame) -> None:
        airports, places = airports.dropna(subset="code"), places.dropna()
        # A drafted table guards a place such as "-" from being taken for a formula.
        typed = places["place"].str.replace(r"^'([-=+@])", r"\1", regex=True)
        self.confirmed = dict(zip(map(fold, typed), places["airport"], strict=True))
        self.own = set(map(fold, airports["code"][airports["latitude"].notna()]))
        self.codes: dict[str, str] = {}  # by folded spelling
        self.built_in: dict[str, geography.Airport] = {}  # by code
        self._by_icao: dict[str, str] = {}
        self._vouched = set(map(fold, self.confirmed.values()))
        self._by_name: dict[str, str] = {}
        for code in airports["code"]:
            self(code)
        named = airports.dropna(subset="name").drop_duplicates("name", keep=False)
        self._by_name = {
            fold(name): self(code) for name, code in zip(named["name"], named["code"], strict=True)
        }

    def __call__(self, typed: str) -> str:
        typed = self.confirmed.get(fold(typed), typed)
        key = fold(typed)
        if key not in self.codes:
            self.codes[key] = self._by_name.get(key) or self._look_up(typed, key)
        return self.codes[key]

    def _look_up(self, typed: str, key: str) -> str:
        # A row with its own coordinates may be anywhere: AGOK in South Sudan is not the Solomons' AGOK.
        airport = None if key in self.own else geography.by_code(typed)
        if airport is None or (key not in self._vouched and geography.is_also_a_place(typed)):
            return typed
        code = self._by_icao.setdefault(airport["icao"], typed)
        self.built_in[code] = airport
        return code


def settle_places(draft: ScenarioDraft) -> None:
    """Spell every airport one way, and give each a row in `airports`."""
    _reject_double_meanings(draft)
    places = Places(draft.tables["airports"], draft.tables["places"])
    home = draft.settings.home or ()
    draft.homes = tuple(dict.fromkeys(map(places, [home] if isinstance(home, str) else home)))
    known = {*places.confirmed, *places.codes}
    for _, frame, column in draft.naming("airport"):
        if column.type != "list" and not column.several:
            known.update(map(fold, frame[column.name].dropna().unique()))
        elif column.several:
            known.update(fold(cell) for cell in frame[column.name].dropna().unique() if is_one_place(cell))
    respell(draft, "airport", places, known)
    _respell_settings(draft, places)
    listed = set(draft.tables["airports"]["code"])
    draft.append(
        "airports",
        pd.DataFrame({"code": [c for c in dict.fromkeys(places.codes.values()) if c not in listed]}),
    )
    draft.built_in = places.built_in
    _fill_airports(draft)


def is_one_place(cell: str) -> bool:
    """Such as New Delhi, whose first word is also the code of an airport in Louisiana."""
    return " " in cell and geography.is_a_place(cell)


def require_whereabouts(draft: ScenarioDraft) -> None:
    """Every airport that is flown to needs coordinates or `flight_minutes`, unless times are given."""
    if draft.settings.kind == "timetable" or {"airports", "places"} & draft.log.unread:
        return
    airports = draft.tables["airports"].drop_duplicates("code").set_index("code")
    located = airports["latitude"].notna()
    usable = located
    if draft.settings.kind == "repatriation":
        usable = (
            located
            | airports["flight_minutes"].notna()
            | airports.index.isin({*draft.homes, *timed_airports(draft)})
        )
    lost = set(airports.index[~usable])
    own = list(airports.index[usable & (airports["row"] > 0)])
    for table, frame, column in draft.naming("airport"):
        names = (
            rows_naming(frame, column, lost.__contains__) if _is_flown_to(table, column.name, draft) else None
        )
        if names is not None:
            names = names[names["row"] > 0]
            draft.unplaced += names[column.name].unique().tolist()
            lost -= set(draft.unplaced)
            found = draft.log.problems_in(
                table, names, column.name, _why_lost, lambda name: _how_to_place(name, own)
            )
            draft.log.obstacles += found
    expected = draft.settings.registrations.named_cities() if draft.settings.registrations else []
    needed = {city: "registrations" for city in expected if city in lost}
    needed |= {stop: "planning.fuel_stops" for stop in draft.settings.planning.fuel_stops if stop in lost}
    by_distance = cities_served(draft) - timed_airports(draft)
    if (located & airports["flight_minutes"].isna() & airports.index.isin(by_distance)).any():
        needed |= {home: "home" for home in draft.homes if not located[home]}
    for name, key in needed.items():
        draft.unplaced.append(name)
        draft.log.obstacles.append(draft.log.setting(key, _why_lost(name), _how_to_place(name, own), name))


def cities_served(draft: ScenarioDraft) -> set[str]:
    """The cities in which people wait."""
    return {
        *draft.tables["demand"]["city"].dropna().unique(),
        *draft.tables["registry"]["city"].dropna().unique(),
    }


def _is_flown_to(table: str, column: str, draft: ScenarioDraft) -> bool:
    if draft.settings.kind != "repatriation":
        return table in ("requests", "fleet")
    return table in ("fleet", "hubs") or (table, column) in _FLOWN_FROM


def _why_lost(name: str) -> str:
    if airport := geography.by_code(name):
        return f"{quote(name)} may be the name of a place, or the code of {geography.describe(airport)}"
    if geography.successor(name):
        return f"{quote(name)} is a former code, which is no longer listed"
    if country := geography.country(name):
        return f"{quote(name)} is not an airport's code, though it stands for a country, {country.name}"
    return f"{quote(name)} is not an airport's code, so its whereabouts are unknown"


def _how_to_place(name: str, own: list[str]) -> str:
    match = nearest(name, own, 0.75)
    offers = [geography.describe(airport) for airport in geography.candidates(name)]
    offer = (
        f"Did you mean {quote(match)}? " if match else f"It may be {' or '.join(offers)}. " if offers else ""
    )
    return (
        f"{offer}Name its airport in the places table, which `homebound check` drafts, "
        "or give it coordinates or flight_minutes in the airports table"
    )


def _reject_double_meanings(draft: ScenarioDraft) -> None:
    places = draft.tables["places"]
    if len(places):
        keys = pd.DataFrame(
            {name: map_distinct(places[name], fold) for name in ("place", "airport")}
        ).dropna()
        twice = (keys.duplicated("place") & ~keys.duplicated()).reindex(places.index, fill_value=False)
        draft.reject("places", twice, "place", "{} already has another airport", "Keep one row for it")


def _respell_settings(draft: ScenarioDraft, places: Places) -> None:
    settings = draft.settings
    alternates = tuple(
        alternate.model_copy(
            update={
                "airport": places(alternate.airport),
                "serves": alternate.serves and places(alternate.serves),
            }
        )
        for alternate in settings.recovery.alternates
    )
    needs = tuple(
        need.model_copy(update={"airport": places(need.airport)})
        for need in settings.recovery.aircraft_needed
    )
    recovery = settings.recovery.model_copy(update={"alternates": alternates, "aircraft_needed": needs})
    changes: dict[str, object] = {"recovery": recovery}
    if stops := settings.planning.fuel_stops:
        changes["planning"] = settings.planning.model_copy(update={"fuel_stops": tuple(map(places, stops))})

    def shares(cities: dict[str, float]) -> dict[str, dict[str, float]]:
        merged: dict[str, float] = {}
        for city, share in cities.items():
            merged[places(city)] = merged.get(places(city), 0.0) + share
        return {"cities": merged}

    if expected := settings.registrations:
        waves = tuple(wave.model_copy(update=shares(wave.cities)) for wave in expected.waves)
        changes["registrations"] = expected.model_copy(update={**shares(expected.cities), "waves": waves})
    draft.settings = settings.model_copy(update=changes)


def _fill_airports(draft: ScenarioDraft) -> None:
    airports, service = draft.tables["airports"], draft.settings.service
    for given, other in (("latitude", "longitude"), ("longitude", "latitude")):
        half = airports[given].notna() & airports[other].isna()
        draft.reject("airports", half, other, f"There is a {given} but no {other}", "Give both, or neither")
    found = [draft.built_in.get(code) for code in airports["code"].tolist()]
    names = [
        geography.town(airport) if airport else code
        for airport, code in zip(found, airports["code"], strict=True)
    ]
    airports["name"] = airports["name"].fillna(pd.Series(names, dtype="str"))
    points = np.array([(a["lat"], a["lon"]) if a else (np.nan, np.nan) for a in found]).reshape(-1, 2)
    for name, degrees in zip(("latitude", "longitude"), points.T, strict=True):
        airports[name] = np.where(airports[name].isna(), degrees, airports[name])
    zones = pd.Series(
        [airport["tz"] if airport else draft.settings.timezone for airport in found], dtype="str"
    )
    airports["local_timezone"] = airports["timezone"].fillna(zones)
    airports["timezone"] = airports["timezone"].fillna(draft.settings.timezone)
    for name, text in (("opens", service.opens), ("closes", service.closes)):
        if text is not None:
            airports[name] = airports[name].fillna(read_clock(text))
