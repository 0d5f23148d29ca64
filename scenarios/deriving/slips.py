"""Input that is valid, but more likely a slip that would give a wrong answer. Each gets a warning."""

from homebound.scenarios import gazetteer
from homebound.scenarios.deriving.draft import Draft
from homebound.scenarios.geography import distance_nm
from homebound.scenarios.settings.validation import homes_of_keys

_LARGEST_FAMILY = 10  # rows of families may well be alike
_LEAST_RISES = 5  # a series rises so often without a fall once in hundreds of times by chance
_LEAST_SUMMED_ROWS = 3
_FASTEST_KT = 650
_LONGEST_FLIGHT_HOURS = 20
_SAME_PLACE_NM = 30
_WITHOUT_ROWS = {
    "sites": "rooms are those of [quarantine], or else unlimited",
    "crews": "trips need no crew",
    "phases": "the whole run is one phase",
}


def warn_of_double_counts(draft: Draft) -> None:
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


def warn_of_units(draft: Draft) -> None:
    fleet, airports = draft.tables["fleet"], draft.tables["airports"]
    draft.warn("fleet", fleet["speed_kt"] > _FASTEST_KT, "no airliner flies so many knots. Is it in km/h?")
    minutes = airports["flight_minutes"]
    if draft.settings.kind == "repatriation" and minutes.max() < _LONGEST_FLIGHT_HOURS:
        draft.warn("airports", minutes > 0, "every flight is very short. Is flight_minutes in hours?")
    typed = airports[(airports["row"] > 0) & airports["latitude"].notna()]
    mistyped = [row.row for row in typed.itertuples() if _is_mirrored(row.code, row.latitude, row.longitude)]
    message = "the coordinates are those of the airport with this code, but exchanged or with a wrong sign."
    draft.findings.warn("airports", mistyped, message)


def warn_of_misplaced_input(draft: Draft) -> None:
    found = draft.findings
    for name, meaning in _WITHOUT_ROWS.items():
        if name in found.origins and draft.tables[name].empty and draft.settings.kind == "repatriation":
            found.warn(name, [0], f"it has no rows, so {meaning}.")
    # A key below [groups] is read as a group, until the next section begins.
    homes = homes_of_keys() if draft.settings.groups else {}
    for name in [name for name in draft.settings.groups if name in homes]:
        if not any(name in set(frame["group"]) for _, frame in draft.filled() if "group" in frame):
            found.warnings.append(
                f"{found.settings_file}: `{name}` is read as a group, with nobody in it. "
                f"As a setting it belongs {homes[name]}."
            )


def _warn_of_a_sum(draft: Draft, table: str, column: str) -> None:
    """A total under a label that the reader does not know, in any language."""
    amounts = draft.tables[table][column]
    if len(amounts) > _LEAST_SUMMED_ROWS and _LARGEST_FAMILY < amounts.iloc[-1] == amounts.iloc[:-1].sum():
        message = 'this is the sum of the rows above, and counts as well. If it is a total, label it "Total".'
        draft.findings.warn(table, draft.tables[table]["row"].tail(1), message)


def _warn_of_running_totals(draft: Draft) -> None:
    demand, source = draft.tables["demand"], draft.settings.tables.get("demand")
    if (source and "cumulative" in source.model_fields_set) or demand["date"].count() <= _LEAST_RISES:
        return
    changes = demand.sort_values("date").groupby(["city", "group"])["people"].diff()
    if (changes > 0).sum() >= _LEAST_RISES and not (changes < 0).any():
        message = (
            "the numbers never fall from one date to the next, as running totals would not, but are added up. "
            "Say which is meant with cumulative = true or cumulative = false under [tables.demand]."
        )
        draft.findings.warn("demand", [0], message)


def _is_mirrored(code: object, latitude: float, longitude: float) -> bool:
    airport = gazetteer.by_code(code) if isinstance(code, str) else None
    if airport is None:
        return False
    north = [latitude, longitude, -latitude, latitude, -latitude]
    east = [longitude, latitude, longitude, -longitude, -longitude]
    as_typed, *mirrored = distance_nm(north, east, airport["lat"], airport["lon"]) < _SAME_PLACE_NM
    return any(mirrored) and not as_typed
