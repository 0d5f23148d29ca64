"""The steps from tables as read to cleaned tables, in order."""

from dataclasses import replace

from homebound.scenarios.deriving.closures import add_closures
from homebound.scenarios.deriving.consistency import check_headcount, check_journeys, check_keys, check_order
from homebound.scenarios.deriving.dates import warn_of_dates
from homebound.scenarios.deriving.defaults import fill_defaults, fix_types
from homebound.scenarios.deriving.demand import difference_running_totals
from homebound.scenarios.deriving.draft import Draft
from homebound.scenarios.deriving.expected import add_expected
from homebound.scenarios.deriving.fleet import resize_fleet, settle_fleet
from homebound.scenarios.deriving.foreign import drop_foreign_tables, warn_of_foreign_input, warn_of_idle_keys
from homebound.scenarios.deriving.groups import settle_groups
from homebound.scenarios.deriving.names import unify_names
from homebound.scenarios.deriving.needs import (
    require_aircraft_data,
    require_keys,
    require_tables,
)
from homebound.scenarios.deriving.own_codes import doubt_speeds
from homebound.scenarios.deriving.places import require_whereabouts, settle_places
from homebound.scenarios.deriving.recovery import check_needs, warn_of_idle_recovery
from homebound.scenarios.deriving.references import check_references
from homebound.scenarios.deriving.registry import drop_duplicate_ids, order_dates
from homebound.scenarios.deriving.service import warn_of_service
from homebound.scenarios.deriving.sites import scale_rooms, settle_sites
from homebound.scenarios.deriving.slips import warn_of_double_counts, warn_of_misplaced_input, warn_of_units
from homebound.scenarios.deriving.timetable import check_timetable
from homebound.scenarios.findings import Findings
from homebound.scenarios.reading.folder import Reading
from homebound.scenarios.reading.table import empty_table
from homebound.scenarios.settings import Settings
from homebound.scenarios.settings.overrides import Overrides
from homebound.scenarios.tables import TABLES

STEPS = (
    drop_foreign_tables,
    warn_of_foreign_input,
    warn_of_idle_keys,
    add_closures,
    drop_duplicate_ids,
    unify_names,
    settle_groups,
    warn_of_misplaced_input,
    difference_running_totals,
    warn_of_double_counts,
    settle_places,
    warn_of_units,
    check_keys,
    check_order,
    doubt_speeds,
    order_dates,
    settle_fleet,
    settle_sites,
    fill_defaults,
    check_references,
    check_journeys,
    check_headcount,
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


def derive(reading: Reading, settings: Settings, overrides: Overrides) -> Draft:
    """The cleaned tables, as far as the faults allow. `reading` is left as it was."""
    tables = {
        name: reading.tables[name].copy() if name in reading.tables else empty_table(name, settings.timezone)
        for name in TABLES
    }
    tables["demand"]["generated"] = False
    draft = Draft(settings, overrides, tables, _copy(reading.findings))
    for step in STEPS:
        step(draft)
    if not draft.findings.problems:
        fix_types(draft)
    return draft


def _copy(found: Findings) -> Findings:
    origins = {name: replace(origin, skipped={**origin.skipped}) for name, origin in found.origins.items()}
    return replace(
        found, origins=origins, problems=[*found.problems], obstacles=[], warnings=[*found.warnings]
    )
