"""The registry: duplicate ids, and the order of each row's dates."""

from homebound.scenarios.deriving.draft import Draft
from homebound.scenarios.errors import counted, listing
from homebound.scenarios.reading.times import day_starts


def drop_duplicate_ids(draft: Draft) -> None:
    """Keep one of the rows that share an id: if they are the same, or the user has said which."""
    registry, source = draft.tables["registry"], draft.settings.tables.get("registry")
    if registry["id"].is_unique:
        return
    keep = source.duplicates if source else None
    shared = registry[registry["id"].duplicated(keep=False) & registry["id"].notna()]
    extra = shared.duplicated("id", keep=keep) if keep else shared.drop(columns="row").duplicated()
    differing = shared[~extra][shared["id"][~extra].duplicated(keep=False)]
    remedy = 'Keep one row, or add duplicates = "first" or duplicates = "last" under [tables.registry]'
    draft.findings.reject("registry", differing, "id", "The id {} is on rows that differ", remedy)
    ids, rows = shared["id"][extra].unique(), shared["row"][extra]
    message = f"skipped, since {'the ' + keep if keep else 'an identical'} row with the same id counts"
    draft.findings.warn("registry", rows, f"{message}. {counted(len(ids), 'duplicate id')}: {listing(ids)}.")
    draft.findings.origins["registry"].skip("a duplicate id", rows)
    draft.tables["registry"] = registry.drop(index=rows.index).reset_index(drop=True)


def order_dates(draft: Draft) -> None:
    registry = draft.tables["registry"]
    if registry.empty:
        return
    for later, earlier in (("cancelled", "registered"), ("landed", "registered"), ("released", "landed")):
        backwards = registry[later] < registry[earlier]
        if backwards.any():
            # A bare date reads as 00:00, which is before anything else that happened on that day.
            same_day = backwards & (registry[later] == day_starts(registry[earlier]))
            registry[later] = registry[later].mask(same_day, registry[earlier])
            message = f"{{}} is before the row's `{earlier}`"
            draft.reject("registry", backwards & ~same_day, later, message, "Correct one of the two")
    waiting = registry["status"] == "waiting"
    for name in ("landed", "cancelled"):
        draft.warn(
            "registry", waiting & registry[name].notna(), f"the status is waiting, but `{name}` is filled in."
        )
