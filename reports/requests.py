"""Who an air service or a dial-a-flight airline carries, and at what cost."""

from collections.abc import Iterator

import pandas as pd

from homebound.reports import delays, palette, replans
from homebound.reports.costs import currency
from homebound.reports.page_blocks import Block, Chart, ChartLayer, Finding, Section, Table
from homebound.reports.view import ReportView
from homebound.reports.wording import agreeing, counted, listed, number, percent
from homebound.sim.results.figures import fates, itineraries, unservable
from homebound.sim.results.output import on_the_wall

_MOST_NAMED = 3
_FATES: palette.Legend = {
    "on_the_day": ("Arrives on the day", palette.BLUE),
    "later": ("Arrives on a later day", palette.ORANGE),
    "not_carried": ("Has not arrived", palette.RED),
    "withdrawn": ("Cancels", palette.PALE),
}
_FAILURES = [_FATES["later"][0], _FATES["not_carried"][0]]
_REQUEST = {
    "request": "Request",
    "date": "Day asked for",
    "origin": "From",
    "destination": "To",
    "people": "People",
}
_RIDES = {
    "request": "Request",
    "part": "Part",
    "people": "People",
    "leg": "Flight",
    "aircraft": "Aircraft",
    "origin": "From",
    "destination": "To",
    "departure": "Departure",
    "arrival": "Arrival",
    "transfer": "Transfer",
}
_CONTRACTS = {
    "aircraft": "Aircraft",
    "month": "Month from",
    "hours": "Hours flown",
    "guaranteed_hours": "Guaranteed",
    "overtime_hours": "Overtime",
    "guaranteed_cost": "Guaranteed cost",
    "overtime_cost": "Overtime cost",
    "bill": "Bill",
}


def run_findings(view: ReportView) -> list[Finding]:
    parts = fates(view.output)
    found = [
        _headline(parts),
        replans.failures(view),
        _not_carried(view, parts),
        _flying(view),
        _contracts(view),
        _convenience(view),
        delays.closures(view),
    ]
    return [finding for finding in found if finding]


def _headline(parts: pd.DataFrame) -> Finding:
    on_the_day, later, left = (
        int(parts["people"][parts["outcome"] == outcome].sum())
        for outcome in ("on_the_day", "later", "not_carried")
    )
    due = on_the_day + later + left
    if due == 0:
        return Finding("Passengers", "Nobody is booked to fly within the run.")
    if on_the_day == due:
        return Finding("Passengers", f"Every passenger arrives on the day asked for: {number(due)} in all.")
    share = percent(on_the_day / due)
    text = f"{number(on_the_day)} of {counted(due, 'passenger')} ({share}) arrive on the day asked for."
    rest = [f"{number(later)} {agreeing(later, 'arrives', 'arrive')} on a later day"] if later else []
    rest += [f"{number(left)} {agreeing(left, 'has', 'have')} not arrived by the end"] if left else []
    return Finding("Passengers", f"{text} {', and '.join(rest)}.")


def _not_carried(view: ReportView, parts: pd.DataFrame) -> Finding | None:
    left = parts[parts["outcome"] == "not_carried"]
    return not_carried(view, left.assign(reason=left["request"].map(unservable(view.output))))


def not_carried(view: ReportView, left: pd.DataFrame) -> Finding | None:
    """From rows of `request`, `origin`, `destination`, `people` and `reason`."""
    if left.empty:
        return None
    total, requests = left["people"].sum(), left["request"].unique()
    routes = (
        left.groupby(["origin", "destination"])["people"].sum().sort_values(ascending=False, kind="stable")
    )
    named = [
        f"{'' if len(routes) == 1 else f'{number(people)} '}from {view.place(origin)} to {view.place(destination)}"
        for (origin, destination), people in routes.head(_MOST_NAMED).items()
    ]
    among = f"on {len(routes)} routes, among them " if len(routes) > _MOST_NAMED else ""
    text = (
        f"{counted(total, 'passenger')} {agreeing(total, 'is', 'are')} not carried: {among}{listed(named)}."
    )
    text += f" The {agreeing(len(requests), 'request is', 'requests are')} {listed(requests)}."
    reasons = left.groupby("reason")["people"].sum()
    if len(reasons) and reasons.max() > total / 2:
        text += f" {'The' if reasons.max() == total else 'The main'} reason: {reasons.idxmax().rstrip('.')}."
    return Finding("Left behind", text, "bad")


def _flying(view: ReportView) -> Finding | None:
    summary, flown = view.output.summary, view.legs.dropna(subset="departure")
    if flown.empty:
        return Finding(
            "Flying", "Nothing flies." if "fleet" in view.output.inputs else "There are no aircraft."
        )
    hours = (flown["arrival"] - flown["departure"]).sum() / pd.Timedelta(hours=1)
    aircraft = flown["aircraft"].nunique()
    text = f"{aircraft:,} aircraft {agreeing(aircraft, 'flies', 'fly')} {counted(len(flown), 'leg')}"
    text += f" in {counted(hours, 'hour')}"
    text += "." if summary["load_factor"] is None else f", {percent(summary['load_factor'])} full."
    text += "" if summary["cost"] is None else f" The flying costs {view.money(summary['cost'])}."
    return Finding("Flying", text)


def _contracts(view: ReportView) -> Finding | None:
    contracts, summary = view.output.tables.get("contracts"), view.output.summary
    if contracts is None:
        return None
    over = contracts["aircraft"][contracts["overtime_hours"] > 0].nunique()
    unused = (contracts["guaranteed_hours"] - contracts["hours"]).clip(lower=0).sum()
    text = (
        "" if summary["bill"] is None else f"The bill under the contracts is {view.money(summary['bill'])}. "
    )
    text += (
        f"{over:,} aircraft {agreeing(over, 'flies', 'fly')} {counted(summary['overtime_hours'], 'hour')} of overtime"
        if over
        else "No aircraft flies overtime"
    )
    text += (
        f", and {counted(unused, 'guaranteed hour')} {agreeing(unused, 'goes', 'go')} unused."
        if unused
        else "."
    )
    return Finding("Contracts", text, "warn" if over else "plain")


def _convenience(view: ReportView) -> Finding | None:
    journeys = view.output.tables.get("journeys")
    if journeys is None or journeys.empty:
        return None
    direct, punctual = ((journeys[column] == 0).mean() for column in ("stops", "minutes_outside"))
    text = f"Of the requests that fly, {percent(direct)} go direct and {percent(punctual)} keep to their time windows."
    if worst := journeys["minutes_outside"].max():
        text += f" The worst is out by {counted(worst, 'minute')}."
    return Finding("Convenience", text)


# One day's routes: who is carried, at what cost, and what carrying more would take.


def day_findings(view: ReportView) -> list[Finding | None]:
    spills = view.output.spills
    left_behind = not_carried(view, spills.assign(people=spills["spilled"]))
    if view.output.record["options"].get("improve") is False:
        return [_own_plan(view), _faults(view), left_behind]
    compared = [_own_plan(view), _faults(view)] if "own_plan" in view.output.summary else []
    return [
        _day_headline(view),
        left_behind,
        *compared,
        _carrying_more(view),
        _penalties(view),
        _quality(view),
    ]


def benchmark_findings(view: ReportView) -> list[Finding | None]:
    summary = view.output.summary
    vehicles, distance = counted(summary["vehicles"], "vehicle"), f"{summary['distance']:,.2f}"
    return [Finding("Routes", f"Every task is served, with {vehicles} and a distance of {distance}.")]


def _at(view: ReportView, cost: float | None) -> str:
    return "" if cost is None else f", at a cost of {view.money(cost)}"


def _day_headline(view: ReportView) -> Finding:
    summary, legs = view.output.summary, view.output.legs
    people = counted(summary["carried"] + summary["spilled"], "passenger")
    flying = f"{counted(len(legs), 'leg')} with {legs['aircraft'].nunique():,} aircraft"
    return Finding(
        "The plan",
        f"The plan carries {number(summary['carried'])} of {people} on {flying}{_at(view, summary['cost'])}.",
    )


def _own_plan(view: ReportView) -> Finding:
    summary = view.output.summary
    own = summary["own_plan"]
    verdict = f"has {counted(len(own['faults']), 'fault')}" if own["faults"] else "keeps every rule"
    text = f"Your plan leaves {counted(own['spilled'], 'passenger')} behind{_at(view, own['cost'])}. It {verdict}."
    is_improved = view.output.record["options"].get("improve") is not False
    if is_improved and own["cost"] and not own["faults"] and summary["cost"] <= own["cost"]:
        saved, fewer = own["cost"] - summary["cost"], summary["spilled"] - own["spilled"]
        but = f", but carries {fewer:,} fewer" if fewer > 0 else ""
        text += f" The new plan saves {view.money(saved)}, or {percent(saved / own['cost'])}, on yours{but}."
    return Finding("Your plan", text)


def _faults(view: ReportView) -> Finding | None:
    faults = view.output.summary["own_plan"]["faults"]
    return Finding("Its faults", f"In your plan, {'; '.join(faults)}.", "bad") if faults else None


def _carrying_more(view: ReportView) -> Finding | None:
    summary = view.output.summary
    fullest = next(iter(summary.get("front") or ()), None)
    if fullest is None or fullest["spilled"] >= summary["spilled"]:
        return None
    who = "everyone" if fullest["spilled"] == 0 else f"{number(summary['spilled'] - fullest['spilled'])} more"
    text = f"Another plan carries {who}"
    if fullest["cost"] is not None:
        text += f", for {view.money(fullest['cost'] - summary['cost'])} more: {view.money(fullest['cost'])} in all"
    return Finding("Carrying more", f"{text}.", "warn")


def _penalties(view: ReportView) -> Finding | None:
    summary = view.output.summary
    if "inconvenience" not in summary:
        return None
    text = "No prices are given, so each km counts as 1. " if summary["cost"] is None else ""
    text += (
        f"Penalties for stops on the way and for minutes outside windows add {number(summary['inconvenience'])}, "
        f"which makes {number(summary['objective'])} in all."
    )
    return Finding("Convenience", text)


def _quality(view: ReportView) -> Finding | None:
    summary, topic = view.output.summary, "How good the plan is"
    as_many = "as many"
    if view.details.get("some_go_first"):
        as_many += ", and as many of those who are pinned or late,"
    if summary.get("optimal"):
        more = "more people, or " if view.kind == "dial-a-flight" else ""
        return Finding(topic, f"It is proved that no plan carries {more}{as_many} for less.")
    if view.output.record["options"]["method"] != "exact":
        return None
    text = "It is not proved to be the best."
    if summary.get("bound") is not None:
        text += f" No plan that carries {as_many} comes to less than {number(summary['bound'])}."
    return Finding(topic, text)


# Charts and tables of requests, itineraries and contracts.


def passengers(view: ReportView) -> Section:
    parts = fates(view.output)
    if parts.empty:
        return Section("Passengers", [])
    parts = parts.assign(
        outcome=palette.in_words(parts["outcome"], _FATES),
        aircraft=parts["leg"].map(view.legs.drop_duplicates("leg", keep="last").set_index("leg")["aircraft"]),
        date=on_the_wall(parts["date"]),
    )
    keys = ["date", "outcome", "origin", "destination", "aircraft"]
    daily = view.summed(parts[[*keys, "people"]], keys)
    layer = ChartLayer(daily, "date", "people", by="outcome", colour=palette.colours(_FATES))
    blocks = [
        Chart("Passengers, by the day that they ask for", "People", [layer]),
        *_let_down(daily),
        *_unserved(view, parts),
    ]
    return Section("Passengers", [*blocks, *_rides(itineraries(view.output))])


def day_passengers(view: ReportView) -> Section:
    spills, blocks = view.output.spills, list[Block]()
    if len(spills):
        blocks.append(
            Table("Left behind", spills, {**_REQUEST, "spilled": "Left behind", "reason": "Reason"})
        )
    return Section("Passengers", [*blocks, *_rides(view.output.itineraries)])


def _let_down(daily: pd.DataFrame) -> Iterator[Block]:
    failed = daily[daily["outcome"].isin(_FAILURES)]
    if len(failed) and "origin" in failed:
        layer = ChartLayer(failed, "origin", "people", by="outcome", colour=palette.colours(_FATES))
        yield Chart("Passengers who miss their day, by where they wait", "People", [layer], "category")


def _unserved(view: ReportView, parts: pd.DataFrame) -> Iterator[Block]:
    failed = parts[parts["outcome"].isin(_FAILURES)]
    if len(failed):
        keys = ["outcome", "request", "date", "origin", "destination", "days_late"]
        failed = failed.groupby(keys, observed=True, dropna=False, as_index=False)["people"].sum()
        failed = failed.sort_values(["outcome", "date"], ascending=[False, True], kind="stable")
        failed["reason"] = failed["request"].map(unservable(view.output))
        columns = {**_REQUEST, "outcome": "Outcome", "days_late": "Days late", "reason": "Reason"}
        yield Table("Requests that are not served on their day", failed, columns, during=["date"])


def _rides(rides: pd.DataFrame) -> Iterator[Block]:
    if len(rides):
        shown = rides[[name for name in _RIDES if name in rides]]
        yield Table(
            "Itineraries",
            shown,
            _RIDES,
            "A row for each leg of each request.",
            during=["departure", "arrival"],
        )


def contracts(view: ReportView) -> Section:
    months = view.output.tables.get("contracts")
    if months is None:
        return Section("Contracts", [])
    months = months.assign(within=months["hours"] - months["overtime_hours"].fillna(0))
    layers = [
        ChartLayer(months, "aircraft", "within", name="Hours within the contract", colour=palette.BLUE),
        ChartLayer(months, "aircraft", "overtime_hours", name="Overtime", colour=palette.ORANGE),
        ChartLayer(
            months.dropna(subset="guaranteed_hours"),
            "aircraft",
            "guaranteed_hours",
            "dot",
            "Guaranteed",
            colour=palette.INK,
        ),
    ]
    chart = Chart("Hours against contract", "Flying hours", layers, "category", ordered=True)
    intro = (
        "Guaranteed hours are paid for in full, flown or not, even where the run covers only part of a month."
    )
    return Section("Contracts", [chart, Table("The bill", months, _CONTRACTS, rows=20)], intro)


def front(view: ReportView) -> Section:
    points = view.output.tables.get("front")
    if points is None or len(points) < 2 or points["cost"].isna().all():
        return Section("Cost", [])
    layers = [
        ChartLayer(points, "spilled", "cost", "line+dot", "Cheapest plan found", colour=palette.BLUE),
        ChartLayer(points[points["chosen"]], "spilled", "cost", "dot", "This plan", colour=palette.RED),
    ]
    chart = Chart(
        "Cost against passengers left behind",
        f"Cost, in {currency(view)}",
        layers,
        "number",
        "Passengers left behind",
        from_zero=False,
    )
    columns = {
        "spilled": "Left behind",
        "carried": "Carried",
        "cost": view.in_currency("Cost"),
        "chosen": "This plan",
    }
    intro = "Each point is a plan. To get another, give its number of passengers left behind to --max-spill."
    return Section("Cost", [chart, Table("The Pareto front", points, columns, folded=True)], intro)


def vehicle_routes(view: ReportView) -> Section:
    """An instance of Li and Lim's benchmark."""
    visits, blocks = view.output.visits, list[Block]()
    if "x" in visits and len(visits):
        depot = visits.drop_duplicates("vehicle").assign(
            task=0, x=view.details["depot"][0], y=view.details["depot"][1]
        )
        tours = pd.concat([depot, visits, depot])
        tours = tours.assign(
            vehicle="Vehicle " + tours["vehicle"].astype(str), task="Task " + tours["task"].astype(str)
        )
        layers = [
            ChartLayer(tours, "x", "y", "line+dot", by="vehicle", reduce="none", text="task"),
            ChartLayer(depot.head(1), "x", "y", "dot", "Depot", colour=palette.INK),
        ]
        units = "(the instance's units)"
        blocks.append(
            Chart("The routes", f"y {units}", layers, "number", f"x {units}", square=True, from_zero=False)
        )
    routes = visits.groupby("vehicle", as_index=False)["task"].agg(
        tasks="size", route=lambda tasks: " ".join(map(str, tasks))
    )
    columns = {"vehicle": "Vehicle", "tasks": "Tasks", "route": "In order"}
    return Section("Routes", [*blocks, Table("Each vehicle", routes, columns, rows=25)])
