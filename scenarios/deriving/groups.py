"""Everyone's priority group."""

from homebound.scenarios.deriving.draft import Draft
from homebound.scenarios.deriving.names import Spellings, reject_unknown, respell
from homebound.scenarios.errors import listing, quote, suggestion
from homebound.scenarios.spelling import fold, map_distinct

EVERYONE = "everyone"
_NEEDING_A_GROUP = ("demand", "withdrawals", "registry", "flown")


def settle_groups(draft: Draft) -> None:
    stated = draft.settings.groups
    spell = Spellings(stated)
    for name in stated:
        if not name or spell(name) != name:
            draft.reject_setting("groups", "This group stands twice, or has no name", "Remove it", name)
    _map_reasons(draft, spell)
    respell(draft, "group", spell, spell.known)
    if stated:
        draft.groups = dict(stated)
        reject_unknown(draft, "group", stated, "[groups]")
    else:
        draft.groups = dict.fromkeys(_groups_in_use(draft, spell), 1.0) or {EVERYONE: 1.0}
        reject_unknown(draft, "group", draft.groups, "[groups]")
        if len(draft.groups) > 1:
            draft.findings.warnings.append(
                f"There is no [groups] section, so {listing(draft.groups)} all weigh 1."
            )
    for table in _NEEDING_A_GROUP:
        frame = draft.tables[table]
        if len(draft.groups) == 1:
            frame["group"] = frame["group"].fillna(next(iter(draft.groups)))
        else:
            lacking = frame["group"].isna() & (frame["reason"].isna() if "reason" in frame else True)
            draft.reject(
                table, lacking, "group", "No group is given", f"Give one of {listing(draft.groups, 12)}"
            )
    del draft.tables["registry"]["reason"]


def _groups_in_use(draft: Draft, spell: Spellings) -> list[str]:
    names = [name for table in _NEEDING_A_GROUP for name in draft.tables[table]["group"].dropna().unique()]
    if expected := draft.settings.registrations:
        names += expected.named_groups()
    return list(dict.fromkeys(map(spell, names)))


def _map_reasons(draft: Draft, spell: Spellings) -> None:
    settings, registry = draft.settings, draft.tables["registry"]
    groups = dict(spell.known)
    for reason, group in settings.reasons.items():
        if settings.groups and fold(group) not in spell.known:
            draft.reject_setting(
                f"reasons.{reason}", "There is no such group", suggestion(group, settings.groups), group
            )
        groups[fold(reason)] = group
    if not groups or registry.empty:
        return
    mapped = map_distinct(registry["reason"], lambda reason: groups.get(fold(reason)))
    # The reason "" stands for an empty cell.
    registry["group"] = (
        registry["group"]
        .fillna(mapped)
        .mask(registry["group"].isna() & registry["reason"].isna(), groups.get(""))
    )
    draft.reject(
        "registry",
        registry["group"].isna() & registry["reason"].notna(),
        "reason",
        "The reason {} has no group",
        lambda reason: f'Add {quote(reason)} = "GROUP" under [reasons]',
    )
