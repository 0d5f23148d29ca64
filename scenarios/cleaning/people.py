"""The tables of people: their groups, running totals, duplicates, and the registrations to expect."""

import datetime as dt
from collections import Counter

import pandas as pd

from homebound.scenarios.calendar import Calendar
from homebound.scenarios.cleaning.draft import ScenarioDraft, Spellings, reject_unknown, respell
from homebound.scenarios.errors import InputError, counted, listing, quote, suggestion
from homebound.scenarios.generators.registrations import Shares, draw, opening_rates, split, wave_rates
from homebound.scenarios.reading.dates import day_starts
from homebound.scenarios.settings import Registrations
from homebound.scenarios.spelling import fold, map_distinct

_EVERYONE = "everyone"
_NEEDING_A_GROUP = ("demand", "withdrawals", "registry", "flown", "at_hubs")
_ROUNDED_ID = r"\d(?:[.,]\d+)?[Ee]\+\d+|\d[.,]\d+[Ee]\d+"
_CUT_ID = r"\d{15}0+"  # Excel keeps 15 digits
_LOST_ID = (
    r"(?i)#+|#(?:n/a|ref!|value!|name\?|num!|div/0!|uncalculated)|n/a|null|nan|none|unknown|tb[acd]|[-?0]"
)
_NOTABLE_SHARE = 0.02  # a tail always leaves a few past the end


# Everyone's priority group.


def settle_groups(draft: ScenarioDraft) -> None:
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
        draft.groups = dict.fromkeys(_groups_in_use(draft, spell), 1.0) or {_EVERYONE: 1.0}
        reject_unknown(draft, "group", draft.groups, "[groups]")
        if len(draft.groups) > 1:
            draft.log.warnings.append(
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


def _groups_in_use(draft: ScenarioDraft, spell: Spellings) -> list[str]:
    names = [name for table in _NEEDING_A_GROUP for name in draft.tables[table]["group"].dropna().unique()]
    if expected := draft.settings.registrations:
        names += expected.named_groups()
    return list(dict.fromkeys(map(spell, names)))


def _map_reasons(draft: ScenarioDraft, spell: Spellings) -> None:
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


# Running totals of demand.


def difference_running_totals(draft: ScenarioDraft) -> None:
    """Turn each rise into registrations and each fall into withdrawals.

    This comes before places are resolved: two towns that share an airport each have their own total.
    """
    demand, source = draft.tables["demand"], draft.settings.tables.get("demand")
    if not (source and source.cumulative) or demand.empty:
        return
    keys = demand[["date"]].assign(
        city=demand["city"].str.casefold() + ">" + demand["destination"].fillna("").str.casefold(),
        group=demand["group"].fillna(""),
    )
    twice = keys.duplicated() & demand["city"].notna()
    remedy = "Keep one for each city, group and date"
    draft.reject(
        "demand",
        twice,
        "date",
        "An earlier row has a running total for the same city, group and date",
        remedy,
    )
    order = keys.sort_values("date", kind="stable", na_position="first")
    totals = demand["people"].loc[order.index]
    change = (totals - totals.groupby([order["city"], order["group"]]).shift(fill_value=0)).reindex(
        demand.index
    )
    origin = draft.log.origins["demand"]
    origin.notes = [
        *origin.notes,
        f"running totals, whose falls withdraw {abs(change[change < 0].sum()):,.0f} people",
    ]
    origin.skip(
        "a running total that has not changed", sorted({*demand["row"]} - {*demand["row"][change != 0]})
    )
    draft.append("withdrawals", demand.assign(people=-change)[change < 0])
    draft.tables["demand"] = demand.assign(people=change)[change > 0].reset_index(drop=True)


# The registry: duplicate ids, and the order of each row's dates.


def drop_duplicate_ids(draft: ScenarioDraft) -> None:
    """Keep one of the rows that share an id: if they are the same, or the user has said which."""
    registry, source = draft.tables["registry"], draft.settings.tables.get("registry")
    if _refuse_spoiled_ids(draft) or registry["id"].is_unique:
        return
    keep = source.duplicates if source else None
    shared = registry[registry["id"].duplicated(keep=False) & registry["id"].notna()]
    extra = shared.duplicated("id", keep=keep) if keep else shared.drop(columns="row").duplicated()
    differing = shared[~extra][shared["id"][~extra].duplicated(keep=False)]
    remedy = 'Keep one row, or add duplicates = "first" or duplicates = "last" under [tables.registry]'
    draft.log.reject("registry", differing, "id", "The id {} is on rows that differ", remedy)
    ids, rows = shared["id"][extra].unique(), shared["row"][extra]
    message = f"skipped, since {'the ' + keep if keep else 'an identical'} row with the same id counts"
    draft.log.warn("registry", rows, f"{message}. {counted(len(ids), 'duplicate id')}: {listing(ids)}.")
    draft.log.origins["registry"].skip("a duplicate id", rows)
    draft.tables["registry"] = registry.drop(index=rows.index).reset_index(drop=True)


def _refuse_spoiled_ids(draft: ScenarioDraft) -> bool:
    """Whether different people may have come to share an id, and so must not be taken for duplicates."""
    ids = draft.tables["registry"]["id"]
    if ids.empty:
        return False
    shared, count = ids.duplicated(keep=False), len(draft.log.problems)
    remedy = "Export the ids again from their source, into a column that is formatted as text"
    rounded, lost = ids.str.fullmatch(_ROUNDED_ID), ids.str.fullmatch(_LOST_ID)
    message = "A spreadsheet has rounded the ids, so that different people may share {}"
    draft.reject("registry", shared & (rounded | ids.str.fullmatch(_CUT_ID)), "id", message, remedy)
    draft.reject(
        "registry", shared & lost, "id", "{} is not an id, so these rows cannot be told apart", remedy
    )
    message = f"a spreadsheet has rounded or lost the id, and manifests will show it so. {remedy}."
    draft.warn("registry", ~shared & (rounded | lost), message)
    return len(draft.log.problems) > count


def order_dates(draft: ScenarioDraft) -> None:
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


# [registrations], as rows of demand.


def add_expected(draft: ScenarioDraft) -> None:
    settings, plan = draft.settings, draft.settings.registrations
    if plan is None or settings.start is None or settings.days is None or settings.kind != "repatriation":
        return
    if {"demand", "registry"} & draft.log.unread:
        return
    calendar = Calendar(settings.start, settings.days, settings.timezone)
    try:
        drawn = _draw_all(draft, plan, calendar.start)
    except InputError as error:
        draft.log.problems += error.problems
        return
    rows = drawn.groupby(["day", "city", "group"], as_index=False)["people"].sum()
    days = pd.Series([(day - calendar.start).days for day in rows["day"]], dtype="int64")
    if (late := int(rows["people"][days >= calendar.days].sum())) > _NOTABLE_SHARE * rows["people"].sum():
        message = (
            f"{late:,} of the people in [registrations] would register after the run's end, and are left out."
        )
        draft.log.warnings.append(message)
    rows = rows.assign(date=calendar.times(calendar.day_starts(days)), generated=True)
    draft.append("demand", _with_destinations(draft, rows[days < calendar.days]))


def _with_destinations(draft: ScenarioDraft, rows: pd.DataFrame) -> pd.DataFrame:
    """They share the destinations of those who have registered in their city; or if nobody has, of everyone."""
    registry = draft.tables["registry"].rename(columns={"party_size": "people"})
    so_far = pd.concat(
        [frame[["city", "destination", "people"]] for frame in (draft.tables["demand"], registry)]
    )
    so_far = so_far[so_far["people"] > 0]
    if so_far["destination"].isna().all() or rows.empty:
        return rows
    parts = []
    for city, own in rows.groupby("city"):
        alike = so_far[so_far["city"] == city] if (so_far["city"] == city).any() else so_far
        shares = alike.groupby("destination", dropna=False)["people"].sum()
        counts = split(own["people"].tolist(), shares.to_numpy(), draft.settings.seed, str(city))
        parts += [
            own.assign(destination=homes, people=counts[:, at]) for at, homes in enumerate(shares.index)
        ]
    found = pd.concat(parts).sort_index(kind="stable").astype({"destination": "str"})
    return found[found["people"] > 0]


def _draw_all(draft: ScenarioDraft, plan: Registrations, start: dt.date) -> pd.DataFrame:
    first, seed = plan.start or _day_after_registry(draft, start), draft.settings.seed
    if plan.until is not None and plan.until < first:
        message = f"This is before the first day of registrations, {first}"
        raise InputError(draft.log.setting("registrations.until", message, "Make it later", plan.until))
    parts = [pd.DataFrame(columns=["city", "group", "day", "people"])]
    if plan.people:
        shares = _shares(draft, plan.cities, plan.groups)
        parts.append(draw(plan.people, shares, first, opening_rates(plan, first), seed, "opening"))
    waves_on: Counter[dt.date] = Counter()
    for wave in plan.waves:
        waves_on[wave.start] += 1
        shares = _shares(draft, wave.cities or plan.cities, wave.groups or plan.groups)
        purpose = f"wave {waves_on[wave.start]} of {wave.start}"
        parts.append(draw(wave.people, shares, wave.start, wave_rates(wave), seed, purpose))
    return pd.concat(parts, ignore_index=True)


def _day_after_registry(draft: ScenarioDraft, start: dt.date) -> dt.date:
    last = draft.tables["registry"]["registered"].max()
    return start if pd.isna(last) else max(start, last.date() + dt.timedelta(days=1))


def _shares(draft: ScenarioDraft, cities: dict[str, float], groups: dict[str, float]) -> Shares:
    """The shares of each city and group. What is not stated is as among those who have registered."""
    registry = draft.tables["registry"].rename(columns={"party_size": "people"})
    so_far = pd.concat([frame[["city", "group", "people"]] for frame in (draft.tables["demand"], registry)])
    if not cities and not groups and so_far["people"].sum():
        return dict(so_far.groupby(["city", "group"])["people"].sum().items())
    cities = cities or dict(so_far.groupby("city")["people"].sum().items())
    groups = _known_groups(draft, groups) or dict(so_far.groupby("group")["people"].sum().items())
    if len(draft.groups) == 1 and not groups:
        groups = dict.fromkeys(draft.groups, 1.0)
    for key, shares, example in (
        ("cities", cities, "DEL = 3, DXB = 1"),
        ("groups", groups, "medical = 1, other = 9"),
    ):
        if not sum(shares.values()):
            remedy = f"Give shares above zero, such as {key} = {{ {example} }}"
            raise InputError(draft.log.setting(f"registrations.{key}", f"No {key} have a share", remedy))
    return {(city, group): a * b for city, a in cities.items() for group, b in groups.items()}


def _known_groups(draft: ScenarioDraft, shares: dict[str, float]) -> dict[str, float]:
    spelt = {fold(name): name for name in draft.groups}
    if unknown := [name for name in shares if fold(name) not in spelt]:
        raise InputError(
            draft.log.setting(
                "registrations.groups", "There is no such group", suggestion(name, draft.groups), name
            )
            for name in unknown
        )
    return {spelt[fold(name)]: share for name, share in shares.items()}
