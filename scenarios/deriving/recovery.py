"""Whether `[recovery]` names real things, and whether a timetable's repair can act on it."""

from homebound.scenarios.deriving.draft import Draft
from homebound.scenarios.errors import InputError, suggestion
from homebound.scenarios.reading.times import read_time


def check_needs(draft: Draft) -> None:
    key, fleet = "recovery.aircraft_needed", draft.tables["fleet"]
    for need in draft.settings.recovery.aircraft_needed:
        for column, typed in (("type", need.type), ("aircraft", need.aircraft)):
            known = fleet[column].dropna().unique().tolist()
            if typed is not None and typed.casefold() not in map(str.casefold, known):
                draft.reject_setting(key, f"The fleet has no such {column}", suggestion(typed, known), typed)
        try:
            if need.by is not None:
                read_time(need.by, draft.settings.timezone, key)
        except InputError:
            draft.reject_setting(
                key, "`by` is not a date and time", "Write it like 2020-05-31 23:00", need.by
            )


def warn_of_idle_recovery(draft: Draft) -> None:
    recovery, found = draft.settings.recovery, draft.findings
    if draft.settings.kind != "timetable":
        return
    idle = [
        f"`recovery.{key}` is not used, since `recovery.allow_cancel` is false."
        for key in ("cancel_after_minutes", "cancel_cost")
        if getattr(recovery, key) is not None and not recovery.allow_cancel
    ]
    if recovery.alternates and recovery.max_hold_minutes is None:
        idle.append("`recovery.alternates` is not used, since nothing diverts without `max_hold_minutes`.")
    found.warnings += [f"{found.settings_file}: {words}" for words in idle]
    if recovery.weight_by_people:
        uncounted = draft.tables["timetable"]["people"].isna()
        draft.warn("timetable", uncounted, "with no `people`, `weight_by_people` counts one person aboard.")
