"""The backlog, the landings, and what held them back."""

from collections.abc import Iterator

import pandas as pd

from homebound.reports import palette
from homebound.reports.page_blocks import Block, Chart, ChartLayer, Finding, Section, Spans, Table
from homebound.reports.view import ReportView
from homebound.reports.wording import capital, counted, listed, number, span
from homebound.sim.results.bottlenecks import NO_LIMIT, spells
from homebound.sim.results.output import began, ended, on_the_wall, stoppages

_TOPIC = "What holds it back"
_NAMES = {
    "rooms": "quarantine rooms",
    "seats": "aircraft and seats",
    "crews": "rested crews",
    "caps": "caps on arrivals",
    "phases": "the phases' dates and terms",
    "permits": "landing permits",
    "closures": "closures",
    "range": "cities out of reach",
}
WHO = ["city", "group", "aircraft"]
_DAY = pd.Timedelta(days=1)


def standstill(view: ReportView) -> Finding | None:
    """What is missing altogether."""
    run, lacks = view.output, []
    if not {"fleet", "flights", "charters"} & set(run.inputs):
        lacks.append("There are no aircraft, no agreed flights and no charters.")
    if (
        len(run.occupancy)
        and (run.occupancy["rooms"] == 0).all()
        and view.settings["quarantine"]["stay_days"]
    ):
        lacks.append("There are no quarantine rooms, so no flight can be planned for anyone who needs one.")
    lacks += [
        f"{view.place(home)} is closed throughout." for home in view.homes if _always_closed(view, home)
    ]
    return Finding("What is missing", " ".join(lacks), "bad") if lacks else None


def held_back(view: ReportView) -> Finding | None:
    days = view.bottlenecks
    if days.empty or (view.output.summary["landed"] == 0 and standstill(view)):
        return None
    stretches, waited = spells(days[days["limit"] != NO_LIMIT]), counted(len(days), "day")
    if stretches.empty:
        return Finding(
            _TOPIC, f"Nothing is used up in the {waited} of waiting: not rooms, seats, crews or caps."
        )
    # A few people out of reach for months must not outrank the rooms that hold thousands for weeks.
    by_limit = stretches.groupby("limit")[["days", "person_days"]].sum()
    totals = by_limit.sort_values("person_days", ascending=False, kind="stable")["days"]
    (first, most), *rest = totals.items()
    when = {limit: _when(view, own) for limit, own in stretches.groupby("limit")}
    share = f"{number(most)} of the {waited}" if len(days) > 1 else "the one day"
    text = f"{capital(_NAMES[first])} hold the programme back on {share} of waiting"
    text += f"{when[first]}."
    if rest:
        others = (f"{_NAMES[limit]} ({counted(total, 'day')}{when[limit]})" for limit, total in rest)
        text += f" Next come {listed(others, most=len(_NAMES))}."
    if free := len(days) - totals.sum():
        text += f" On {counted(free, 'day')} no limit is reached."
    return Finding(_TOPIC, text)


def _when(view: ReportView, stretches: pd.DataFrame) -> str:
    longest = stretches.loc[stretches["days"].idxmax()]
    if len(stretches) == 1:
        return f", {view.span(longest['first'], longest['last'])}"
    if longest["days"] > stretches["days"].sum() / 2:
        return f", mostly {view.span(longest['first'], longest['last'])}"
    first, last = stretches["first"].min(), stretches["last"].max()
    if (last - first).days > 0.8 * len(view.bottlenecks):
        return f", in {len(stretches)} spells"
    return f", between {view.day(first)} and {view.day(last)}"


def _always_closed(view: ReportView, airport: str) -> bool:
    closures, reached = stoppages(view.output), began(view.output)
    for start, until in closures.loc[closures["airport"] == airport, ["from", "until"]].itertuples(
        index=False
    ):
        reached = max(reached, until) if start <= reached else reached
    return bool(reached >= ended(view.output))


def with_aircraft(view: ReportView, parties: pd.DataFrame) -> pd.DataFrame:
    """Each row with the aircraft of its last leg, and its group in the order of priority."""
    aircraft = view.legs.drop_duplicates("leg", keep="last").set_index("leg")["aircraft"]
    groups = pd.CategoricalDtype(group_names(view))
    return parties.assign(aircraft=parties["leg"].map(aircraft), group=parties["group"].astype(groups))


def group_names(view: ReportView) -> list[str]:
    weights = view.settings["groups"]
    present = view.output.parties["group"].dropna().unique()
    return sorted(present, key=lambda name: -weights.get(name, 0))


def flows(view: ReportView) -> pd.DataFrame:
    """People who register, land and withdraw in each step of time, and the change in those `waiting`."""
    parties = with_aircraft(view, view.output.parties)
    moves = []
    for move in ("registered", "landed", "withdrawn"):
        rows = parties[parties[f"{move}_at"].notna()]
        counts = dict.fromkeys(("registered", "landed", "withdrawn"), 0) | {move: rows["people"]}
        moves.append(rows[WHO].assign(time=view.steps(rows[f"{move}_at"]), **counts))
    summed = view.summed(pd.concat(moves), ["time", *WHO])
    staying = summed["registered"] - summed["withdrawn"]
    return summed.assign(staying=staying, waiting=staying - summed["landed"]).drop(columns="registered")


def progress(view: ReportView, moves: pd.DataFrame) -> Section:
    step = view.step_name
    backlog = Chart(
        "People waiting and people home",
        "People",
        [
            ChartLayer(moves, "time", "landed", "area", "Home", colour=palette.BLUE, running="run"),
            ChartLayer(moves, "time", "waiting", "area", "Waiting", colour=palette.ORANGE, running="run"),
            ChartLayer(moves, "time", "withdrawn", "area", "Withdrawn", colour=palette.PALE, running="run"),
        ],
        note=f"At the end of each {step}. The top edge is everyone registered so far. "
        "An aircraft's people are those whom it brings home.",
        empty="Nobody is registered.",
    )
    landings = Chart(
        "Landings",
        f"People a {step}",
        [ChartLayer(moves, "time", "landed", by="group")],
        empty="Nobody lands.",
    )
    return Section("Progress", [backlog, *_limits(view), landings, *_phases(view)])


def _limits(view: ReportView) -> Iterator[Block]:
    stretches = spells(view.bottlenecks)
    names = palette.in_words(stretches["limit"], palette.LIMITS).astype(str)
    bars = [
        (_row(limit), first, last + _DAY, name, f"{name}: {span(first, last)}, {counted(days, 'day')}")
        for name, (limit, first, last, days, _) in zip(names, stretches.itertuples(index=False), strict=True)
    ]
    if bars:
        spans = pd.DataFrame(bars, columns=["row", "from", "until", "kind", "text"])
        spans["row"] = spans["row"].astype(pd.CategoricalDtype([_row(limit) for limit in palette.LIMITS]))
        yield Spans(
            "What holds the programme back",
            spans.assign(kind=spans["row"]),
            {_row(limit): colour for limit, (_, colour) in palette.LIMITS.items()},
            note="Each day on which people wait is put down to the first limit that is used up. Where none is, they "
            "wait out the notice period, or until a flight is worth sending.",
        )


def _row(limit: str) -> str:
    return "No limit" if limit == "none" else limit.capitalize()


def _phases(view: ReportView) -> Iterator[Block]:
    phases = view.output.inputs.get("phases")
    if phases is None:
        return
    legs = view.legs[view.legs["purpose"] == "homeward"]
    flown = legs[legs["departure"].notna()]
    seated = flown[flown["seats"] > 0].groupby("phase")
    results = {
        "flights": flown.groupby("phase").size(),
        "people": flown.groupby("phase")["people"].sum(),
        "cancelled": legs[legs["status"] == "cancelled"].groupby("phase").size(),
        "delay_minutes": view.legs.groupby("phase")["delay_minutes"].sum(),
    }
    table = phases.assign(
        first_day=on_the_wall(phases["from"]).dt.normalize(),
        last_day=(on_the_wall(phases["until"]) - pd.Timedelta(minutes=1)).dt.normalize(),
        for_groups=phases["groups"].map(lambda names: ", ".join(names) or "All"),
        load_factor=phases["name"].map(seated["people"].sum() / seated["seats"].sum()),
        **{name: phases["name"].map(totals).fillna(0) for name, totals in results.items()},
    )
    columns = {
        "name": "Phase",
        "first_day": "First day",
        "last_day": "Last day",
        "for_groups": "Groups",
        "max_people": "Limit",
        "people": "People flown",
        "flights": "Flights",
        "load_factor": "Full",
        "cancelled": "Cancelled",
        "delay_minutes": "Delay (min)",
    }
    yield Table("Each phase", table[list(columns)], columns, shares=["load_factor"])
