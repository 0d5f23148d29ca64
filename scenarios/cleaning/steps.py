"""The steps from tables as read to cleaned tables, in order."""

from dataclasses import replace

from homebound.scenarios.cleaning.cells import set_cells
from homebound.scenarios.cleaning.consistency import (
    check_headcount,
    check_journeys,
    check_keys,
    check_needs,
    check_order,
    check_references,
    require_aircraft_data,
    require_keys,
    require_tables,
    warn_of_idle_recovery,
)
from homebound.scenarios.cleaning.defaults import (
    add_closures,
    fill_defaults,
    fix_types,
    resize_fleet,
    settle_fleet,
)
from homebound.scenarios.cleaning.draft import ScenarioDraft, unify_names
from homebound.scenarios.cleaning.drifting_names import warn_of_names_that_drop_out
from homebound.scenarios.cleaning.likely_mistakes import (
    warn_of_codes,
    warn_of_dates,
    warn_of_double_counts,
    warn_of_misplaced_input,
    warn_of_service,
    warn_of_units,
)
from homebound.scenarios.cleaning.namesakes import pass_over_namesakes
from homebound.scenarios.cleaning.network import settle_network
from homebound.scenarios.cleaning.people import (
    add_expected,
    difference_running_totals,
    drop_duplicate_ids,
    order_dates,
    settle_groups,
)
from homebound.scenarios.cleaning.places import require_whereabouts, settle_places
from homebound.scenarios.cleaning.sites import scale_rooms, settle_sites
from homebound.scenarios.cleaning.timetable import check_timetable, warn_of_local_times, warn_of_speeds
from homebound.scenarios.cleaning.unused_input import (
    drop_tables_of_other_kinds,
    warn_of_idle_keys,
    warn_of_input_for_other_kinds,
    warn_of_missing_prices,
)
from homebound.scenarios.input_log import InputLog
from homebound.scenarios.overrides import Overrides
from homebound.scenarios.reading.files import TablesAsRead, empty_table
from homebound.scenarios.settings import Settings
from homebound.scenarios.tables import TABLES

_STEPS = (
    drop_tables_of_other_kinds,
    pass_over_namesakes,
    warn_of_input_for_other_kinds,
    warn_of_idle_keys,
    warn_of_missing_prices,
    add_closures,
    drop_duplicate_ids,
    unify_names,
    settle_groups,
    warn_of_misplaced_input,
    warn_of_names_that_drop_out,
    difference_running_totals,
    warn_of_double_counts,
    settle_places,
    set_cells,
    warn_of_units,
    check_keys,
    check_order,
    warn_of_speeds,
    warn_of_local_times,
    order_dates,
    settle_fleet,
    settle_sites,
    fill_defaults,
    settle_network,
    check_references,
    check_journeys,
    check_headcount,
    warn_of_codes,
    warn_of_dates,
    warn_of_service,
    add_expected,
    require_keys,
    require_tables,
    require_whereabouts,
    require_aircraft_data,
    resize_fleet,
    check_timetable,
    check_needs,
    warn_of_idle_recovery,
    scale_rooms,
)


def clean_tables(reading: TablesAsRead, settings: Settings, overrides: Overrides) -> ScenarioDraft:
    """The cleaned tables, as far as the faults allow. `reading` is left as it was."""
    tables = {
        name: reading.tables[name].copy() if name in reading.tables else empty_table(name, settings.timezone)
        for name in TABLES
    }
    tables["demand"]["generated"] = False
    draft = ScenarioDraft(settings, overrides, tables, _copy(reading.log))
    for step in _STEPS:
        step(draft)
    if not draft.log.problems:
        fix_types(draft)
    return draft


def _copy(found: InputLog) -> InputLog:
    origins = {name: replace(origin, skipped={**origin.skipped}) for name, origin in found.origins.items()}
    return replace(
        found, origins=origins, problems=[*found.problems], obstacles=[], warnings=[*found.warnings]
    )
