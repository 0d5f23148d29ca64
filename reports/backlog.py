"""The backlog, the landings, and what held them back."""

from collections.abc import Iterator

import pandas as pd

from homebound.reports import palette
from homebound.reports.hubs import way_out
from homebound.reports.page_blocks import Block, Chart, ChartLayer, Finding, Section, Table
from homebound.reports.view import ReportView
from homebound.reports.wording import agreeing, capital, counted, listed, percent
from homebound.sim.results.figures import carrying
from homebound.sim.results.output import began, ended, on_the_wall, stoppages

_TOPIC = "What holds it back"
# Each is followed by where it holds.
_NAMES = {
    "rooms": ("quarantine rooms", "at"),
    "cap": ("the cap on arrivals", "at"),
    "aircraft": ("the number of aircraft", "of the type"),
    "crews": ("rested crews", "for the type"),
    "seats": ("the seats", "on"),
    "permit": ("landing permits", "for"),
    "phase": ("the limit on people", "in the phase"),
    "hours": ("the opening hours", "of"),
    "separation": ("the time between flights", "at"),
    "parking": ("parking", "at"),
    "beds": ("the beds", "at"),
    "money": ("the budget", ""),
}
_OTHERS_NAMED = 2
WHO = ["city", "group", "aircraft"]


def standstill(view: ReportView) -> Finding | None:
    """What is missing altogether."""
    run, lacks = view.output, []
    if not {"fleet", "flights", "charters", "services"} & set(run.inputs):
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
    summary = view.output.summary
    if (
        "limits" not in view.output.tables
        or not summary["weighted_wait_days"]
        or (not summary["landed"] and standstill(view))
    ):
        return None
    if view.limits.empty:
        return Finding(
            _TOPIC,
            "Neither another aircraft nor a quarter more of any limit looks likely to cut the waiting.",
        )
    first, *rest = _in_words(view).to_dict("records")
    days = counted(first["days"], "day")
    text = f"The limit that matters most is {first['name']}, on {days}. With {first['words']}, "
    if first["saved"]:
        text += f"about {first['saved']:,} fewer would be left behind."
    else:
        text += f"waiting would fall by about {percent(first['share'])}."
    if rest:
        unit = " less waiting" if first["saved"] else ""
        others = [
            f"{each['words']} ({each['saved']:,} fewer)"
            if each["saved"]
            else f"{each['words']} ({percent(each['share'])}{unit})"
            for each in rest[:_OTHERS_NAMED]
        ]
        text += f" Next {agreeing(len(others), 'comes', 'come')} {listed(others)}."
    return Finding(_TOPIC, text)


def _in_words(view: ReportView) -> pd.DataFrame:
    """`limits`, with each one's `name`, its step in `words`, and its gain as a `share` of all waiting."""
    limits, names, words = view.limits, [], []
    for limit, where, step in limits[["limit", "where", "step"]].itertuples(index=False):
        place = view.place_of_limit(limit, where)
        name, preposition = _NAMES[limit]
        names.append(f"{name} {preposition} {place}" if place else name)
        words.append(view.step(limit, where, step))
    return limits.assign(
        name=names, words=words, share=limits["gain"] / view.output.summary["weighted_wait_days"]
    )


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
    moves, kinds = [], ("registered", "landed", "withdrawn", "left")
    # Without hubs, leaving and landing are a flight apart, which is not worth a second row.
    parties["left_at"] = (
        parties["left_at"].fillna(parties["landed_at"]) if view.hubs else parties["landed_at"]
    )
    for move in kinds:
        rows = parties[parties[f"{move}_at"].notna()]
        counts = dict.fromkeys(kinds, 0) | {move: rows["people"]}
        moves.append(rows[WHO].assign(time=view.steps(rows[f"{move}_at"]), **counts))
    summed = view.summed(pd.concat(moves), ["time", *WHO])
    staying = summed["registered"] - summed["withdrawn"]
    summed = summed.assign(
        staying=staying, waiting=staying - summed["landed"], in_city=staying - summed["left"]
    )
    return summed.drop(columns=["registered", "left", *([] if view.hubs else ["in_city"])])


def progress(view: ReportView, moves: pd.DataFrame) -> Section:
    step = view.step_name
    backlog = Chart(
        f"People waiting and people {view.home}",
        "People",
        [
            ChartLayer(
                moves, "time", "landed", "area", capital(view.home), colour=palette.BLUE, running="run"
            ),
            ChartLayer(moves, "time", "waiting", "area", "Waiting", colour=palette.ORANGE, running="run"),
            ChartLayer(moves, "time", "withdrawn", "area", "Withdrawn", colour=palette.PALE, running="run"),
        ],
        note=f"At the end of each {step}. The top edge is everyone registered so far. "
        f"An aircraft's people are those whom it brings {view.to_home}.",
        empty="Nobody is registered.",
    )
    landings = Chart(
        "Landings",
        f"People a {step}",
        [ChartLayer(moves, "time", "landed", by="group")],
        empty="Nobody lands.",
    )
    return Section("Progress", [backlog, *way_out(view), *_limits(view), landings, *_phases(view)])


def _limits(view: ReportView) -> Iterator[Block]:
    if len(view.limits):
        rows = _in_words(view)
        rows = rows.assign(
            name=rows["name"].map(capital), words=rows["words"].map(capital), gain=rows["gain"].round()
        )
        columns = {
            "name": "Limit",
            "days": "Days on which it binds",
            "words": "A step more",
            **({"saved": "Fewer left behind"} if rows["saved"].any() else {}),
            "gain": "Weighted days saved",
            "share": "Of all waiting",
        }
        note = (
            "Estimates from a simpler model of this run, for one step at a time: they do not add up. "
            "homebound compare --remedies tries the best of them in full."
        )
        yield Table("What holds the programme back", rows[list(columns)], columns, note, shares=["share"])


def _phases(view: ReportView) -> Iterator[Block]:
    phases = view.output.inputs.get("phases")
    if phases is None:
        return
    legs = carrying(view.legs)
    flown = legs[legs["departure"].notna()]
    seated = flown[flown["seats"] > 0].groupby("phase")
    results = {
        "flights": flown.groupby("phase").size(),
        "people": (flown["people"] - _changing(view, flown)).groupby(flown["phase"]).sum(),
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


def _changing(view: ReportView, flights: pd.DataFrame) -> pd.Series:
    """Those aboard each flight who came to it by way of a hub, and count in the phase of their first."""
    bookings, cities = view.output.bookings, view.output.parties[["party", "city"]].drop_duplicates("party")
    aboard = bookings[bookings["outcome"] == "boarded"].merge(flights[["leg", "trip"]]).merge(cities)
    calls = pd.MultiIndex.from_frame(view.legs[["trip", "origin"]])
    changing = aboard[~pd.MultiIndex.from_frame(aboard[["trip", "city"]]).isin(calls)]
    return flights["leg"].map(changing.groupby("leg")["people"].sum()).fillna(0)
