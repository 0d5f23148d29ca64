"""Tables, keys and columns that a scenario gives and does not use, so that nobody takes them to be obeyed."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from homebound.scenarios.cleaning.draft import ScenarioDraft
from homebound.scenarios.kinds import Kinds, kinds_of_column, kinds_of_key
from homebound.scenarios.settings import Section, Settings
from homebound.scenarios.tables import TABLES

# In a section: some keys, and the one without which they do nothing.
_NEEDS = (
    ("recovery", ("movement_interval_minutes", "movement_limit_minutes"), "max_movements"),
    ("recovery", ("shortfall_cost",), "aircraft_needed"),
)
_PRICES = (("fleet", "cost_per_nm"), ("charters", "cost"), ("services", "cost_per_seat"))


def drop_tables_of_other_kinds(draft: ScenarioDraft) -> None:
    """Leave out, with a warning, the tables that belong to another kind of scenario."""
    kind = draft.settings.kind
    for name, frame in draft.filled():
        if (kinds := TABLES[name].kinds) and kind not in kinds:
            draft.log.warn(name, [0], f'not used, since kind is "{kind}" and not "{kinds[0]}".')
            draft.tables[name] = frame.iloc[:0].copy()


def warn_of_input_for_other_kinds(draft: ScenarioDraft) -> None:
    kind, found = draft.settings.kind, draft.log
    found.warnings += [
        f"{found.settings_file}: {words}" for words in _not_used(_keys_given(draft.settings), kind)
    ]
    for table, frame in draft.filled():
        filled = [name for name in TABLES[table].names if frame[name].notna().any()]
        for words in _not_used({name: kinds_of_column(table, name) for name in filled}, kind):
            found.warn(table, [0], words)
    if kind == "air-service" and len(draft.tables["crews"]):
        found.warn("crews", [0], "not used, since an air service does not roster crews.")


def _keys_given(settings: Settings) -> dict[str, Kinds]:
    """Each key that is not at its default, and the kinds that obey it."""
    given: dict[str, Kinds] = {}
    for name in settings.model_dump(exclude_defaults=True):
        if isinstance(section := getattr(settings, name), Section):
            keys = section.model_dump(exclude_defaults=True, by_alias=True)
            given |= {f"{name}.{key}": kinds_of_key(name, key) for key in keys}
        else:
            given[name] = kinds_of_key("", name)
    return given


def _not_used(given: Mapping[str, Kinds], kind: str) -> Iterator[str]:
    by_kinds = defaultdict(list)
    for name, kinds in given.items():
        if kind not in kinds:
            by_kinds[kinds].append(f"`{name}`")
    for kinds, names in by_kinds.items():
        verb, owners = "is" if len(names) == 1 else "are", " or ".join(f'"{owner}"' for owner in kinds)
        yield f'{", ".join(names)} {verb} not used, since kind is "{kind}" and not {owners}.'


def warn_of_idle_keys(draft: ScenarioDraft) -> None:
    """Keys that act only through a table, column or key which is not there."""
    settings, found = draft.settings, draft.log
    if found.unread:
        return
    idle = []
    if settings.crews.days_between_trips and "crews" not in found.origins:
        idle.append("`crews.days_between_trips` is not used, since there is no crews table.")
    if settings.reasons and not any("reason" in origin.headings for origin in found.origins.values()):
        idle.append("[reasons] is not used, since no `reason` column is read.")
    for section, keys, needed in _NEEDS:
        given = getattr(settings, section)
        if not getattr(given, needed):
            changed = given.model_dump(exclude_defaults=True)
            idle += [
                f"`{section}.{key}` is not used without `{section}.{needed}`."
                for key in keys
                if key in changed and settings.kind in kinds_of_key(section, key)
            ]
    found.warnings += [f"{found.settings_file}: {words}" for words in idle]


def warn_of_missing_prices(draft: ScenarioDraft) -> None:
    settings, found = draft.settings, draft.log
    if found.unread or settings.kind != "repatriation":
        return
    planning, idle = settings.planning, []
    fares = any(draft.tables[table][column].gt(0).any() for table, column in _PRICES)
    remedy = "Give `cost_per_nm` in the fleet table, a charter's `cost` or a service's `cost_per_seat`."
    if planning.day_value is not None and "trip_cost" in planning.model_fields_set:
        idle.append(
            "`planning.day_value` is not used, since `planning.trip_cost` replaces the price of flying."
        )
    elif planning.day_value is not None and not fares:
        idle.append(f"`planning.day_value` is not used, since no flight has a price. {remedy}")
    if planning.max_cost is not None and not fares:
        effect = "limits only the cost of rooms" if settings.quarantine.cost_per_night else "limits nothing"
        idle.append(f"`planning.max_cost` {effect}, since no flight has a price. {remedy}")
    found.warnings += [f"{found.settings_file}: {words}" for words in idle]
