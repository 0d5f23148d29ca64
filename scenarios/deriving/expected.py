"""[registrations], as rows of demand."""

import datetime as dt
from collections import Counter

import pandas as pd

from homebound.scenarios.calendar import Calendar
from homebound.scenarios.deriving.draft import Draft
from homebound.scenarios.errors import InputError, suggestion
from homebound.scenarios.generators.registrations import Shares, draw, opening_rates, wave_rates
from homebound.scenarios.settings.registrations import Registrations
from homebound.scenarios.spelling import fold

_NOTABLE_SHARE = 0.02  # a tail always leaves a few past the end


def add_expected(draft: Draft) -> None:
    settings, plan = draft.settings, draft.settings.registrations
    if plan is None or settings.start is None or settings.days is None or settings.kind != "repatriation":
        return
    if {"demand", "registry"} & draft.findings.unread:
        return
    calendar = Calendar(settings.start, settings.days, settings.timezone)
    try:
        drawn = _draw_all(draft, plan, calendar.start)
    except InputError as error:
        draft.findings.problems += error.problems
        return
    rows = drawn.groupby(["day", "city", "group"], as_index=False)["people"].sum()
    days = pd.Series([(day - calendar.start).days for day in rows["day"]], dtype="int64")
    if (late := int(rows["people"][days >= calendar.days].sum())) > _NOTABLE_SHARE * rows["people"].sum():
        message = (
            f"{late:,} of the people in [registrations] would register after the run's end, and are left out."
        )
        draft.findings.warnings.append(message)
    rows = rows.assign(date=calendar.times(calendar.day_starts(days)), generated=True)
    draft.append("demand", rows[days < calendar.days])


def _draw_all(draft: Draft, plan: Registrations, start: dt.date) -> pd.DataFrame:
    first, seed = plan.start or _day_after_registry(draft, start), draft.settings.seed
    if plan.until is not None and plan.until < first:
        message = f"This is before the first day of registrations, {first}"
        raise InputError(draft.findings.setting("registrations.until", message, "Make it later", plan.until))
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


def _day_after_registry(draft: Draft, start: dt.date) -> dt.date:
    last = draft.tables["registry"]["registered"].max()
    return start if pd.isna(last) else max(start, last.date() + dt.timedelta(days=1))


def _shares(draft: Draft, cities: dict[str, float], groups: dict[str, float]) -> Shares:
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
            raise InputError(draft.findings.setting(f"registrations.{key}", f"No {key} have a share", remedy))
    return {(city, group): a * b for city, a in cities.items() for group, b in groups.items()}


def _known_groups(draft: Draft, shares: dict[str, float]) -> dict[str, float]:
    spelt = {fold(name): name for name in draft.groups}
    if unknown := [name for name in shares if fold(name) not in spelt]:
        raise InputError(
            draft.findings.setting(
                "registrations.groups", "There is no such group", suggestion(name, draft.groups), name
            )
            for name in unknown
        )
    return {spelt[fold(name)]: share for name, share in shares.items()}
