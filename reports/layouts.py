"""Which figures and sections each kind of output gets."""

from dataclasses import replace

import pandas as pd

from homebound.reports import assignment, backlog, briefing, hubs, requests, timetable
from homebound.reports.assumptions import method
from homebound.reports.costs import costs
from homebound.reports.delays import delays
from homebound.reports.flights import described, flight_map, flight_table, flights_of, flying
from homebound.reports.headlines import figures, study_figures
from homebound.reports.page_blocks import PageBody, Section, Table
from homebound.reports.quarantine import quarantine
from homebound.reports.replans import replans
from homebound.reports.studies import stress
from homebound.reports.studies.decisions import decisions
from homebound.reports.view import MOST_ROWS, ReportView
from homebound.reports.waits import fairness
from homebound.reports.wording import label


def body_of(view: ReportView) -> PageBody:
    command, tables = view.output.record["command"], view.output.tables
    runs = {"repatriation": _repatriation, "timetable": _timetable}
    layouts = {
        **dict.fromkeys(("run", "plan"), runs.get(view.kind, _service)),
        **dict.fromkeys(("assign", "sensitivity"), _phase),
        **dict.fromkeys(("stress", "compare"), _study),
        "recover": _timetable,
        "route": _benchmark if "visits" in tables else _day,
    }
    body = layouts[command](view)
    if view.is_forecast:
        body = _as_forecast(body)
    drawn = (
        [Table("What was drawn for this run", tables["disruptions"], during=["from", "until"])]
        if "disruptions" in tables
        else []
    )
    sections = [*body.sections, Section("Chance events", drawn), method(view)]
    if command == "plan":
        sections = [*briefing.sections(view), *(replace(each, printed=False) for each in sections)]
    return replace(body, sections=sections)


def _as_forecast(body: PageBody) -> PageBody:
    tiles = [
        replace(each, label=f"Forecast: {each.label[0].lower()}{each.label[1:]}") for each in body.figures
    ]
    return replace(body, figures=tiles, sections=[replace(each, forecast=True) for each in body.sections])


def bare_tables(view: ReportView) -> PageBody:
    summary = pd.DataFrame(view.output.summary.items(), columns=["figure", "value"]).astype(str)
    tables = {"summary": summary, **view.output.tables}
    return PageBody([], [Section("Tables", [Table(label(name), table) for name, table in tables.items()])])


def _repatriation(view: ReportView) -> PageBody:
    moves, legs = backlog.flows(view), described(view)
    if view.output.summary["registered"] > MOST_ROWS:
        view.abridged.append(f"People are drawn as sums for each {view.step_name}.")
    flights = flights_of(view, legs)
    return PageBody(
        figures(view, _programme_keys(view)),
        [
            backlog.progress(view, moves),
            hubs.hubs(view),
            quarantine(view),
            fairness(view, moves),
            flying(view, legs, flights, moves),
            delays(view, legs, flights),
            replans(view),
            costs(view, legs),
        ],
        flights,
        {
            "city": sorted(view.output.parties["city"].unique(), key=view.place),
            "group": backlog.group_names(view),
            "aircraft": _aircraft(view),
        },
    )


def _programme_keys(view: ReportView) -> list[str]:
    summary = view.output.summary
    is_shown = {
        "left_behind": view.is_evacuation,
        "landed": True,
        "waiting": not view.is_evacuation or summary["waiting"] > summary["left_behind"],
        "days_to_90": True,
        "peak_beds": bool(view.hubs),
        "peak_rooms": summary["peak_rooms"] or not (view.is_evacuation or view.hubs),
        "flights": True,
        "total_delay_minutes": True,
    }
    return [key for key, shown in is_shown.items() if shown]


def _timetable(view: ReportView) -> PageBody:
    legs = described(view)
    flights = flights_of(view, legs)
    keys = ("total_delay_minutes", "cancelled_flights", "cancelled", "swaps", "flights")
    sections = [
        timetable.before_and_after(view),
        timetable.changes(view, legs),
        delays(view, legs, flights),
        Section("Flights", [*flight_map(view), flight_table(flights)] if len(legs) else []),
    ]
    if "replans" in view.output.tables:
        sections += [replans(view), costs(view, legs)]
    return PageBody(figures(view, keys), sections, flights, _by_airport_and_aircraft(view))


def _service(view: ReportView) -> PageBody:
    legs = described(view)
    flights = flights_of(view, legs)
    keys = ("landed", "flights", "cost", "bill", "overtime_hours", "inconvenience", "total_delay_minutes")
    sections = [
        requests.passengers(view),
        flying(view, legs, flights),
        requests.contracts(view),
        delays(view, legs, flights),
        replans(view),
        costs(view, legs),
    ]
    tiles = figures(
        view,
        keys,
        landed="Passengers who arrive",
        flights="Legs flown",
        cost=view.in_currency("Cost of flying"),
    )
    return PageBody(tiles, sections, flights, _by_airport_and_aircraft(view))


def _day(view: ReportView) -> PageBody:
    legs = described(view)
    flights = flights_of(view, legs)
    tiles = figures(
        view,
        ("carried", "spilled", "cost", "bound", "inconvenience"),
        bound=view.in_currency("No plan costs under"),
    )
    sections = [flying(view, legs, flights), requests.front(view), requests.day_passengers(view)]
    return PageBody(tiles, sections, flights, _by_airport_and_aircraft(view))


def _benchmark(view: ReportView) -> PageBody:
    return PageBody(figures(view, ("vehicles", "distance")), [requests.vehicle_routes(view)])


def _phase(view: ReportView) -> PageBody:
    keys = ("objective", "bound", "optimal")
    tiles = figures(
        view, keys, objective="Weighted people home", bound="No plan can pass", optimal="Proven best"
    )
    if "variants" in view.output.tables:
        return PageBody(
            tiles,
            [
                assignment.margins(view),
                assignment.levers(view),
                assignment.robustness(view),
                assignment.plan(view),
            ],
        )
    cells = view.output.groups
    return PageBody(
        tiles,
        [assignment.plan(view)],
        filters={name: list(cells[name].unique()) for name in ("city", "group")},
    )


def _study(view: ReportView) -> PageBody:
    outcomes = stress.outcomes(view, histograms=view.output.record["command"] == "stress")
    return PageBody(study_figures(view), [*decisions(view), stress.fans(view), outcomes, stress.runs(view)])


def _aircraft(view: ReportView) -> list[str]:
    fleet = view.output.inputs.get("fleet")
    return list(
        dict.fromkeys([*([] if fleet is None else fleet["aircraft"]), *view.legs["aircraft"].unique()])
    )


def _by_airport_and_aircraft(view: ReportView) -> dict[str, list[str]]:
    asked = view.output.inputs.get("requests", view.legs)
    ends = pd.concat([table[end] for table in (view.legs, asked) for end in ("origin", "destination")])
    return {"city": sorted(ends.unique(), key=view.place), "aircraft": _aircraft(view)}
