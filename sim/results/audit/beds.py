"""The beds at each hub are those of the people who have landed there and not flown on, and each was sent to one."""

from collections.abc import Iterator

import pandas as pd

from homebound.sim.results.audit.stored_run import MINUTE, StoredRun, breach


def check(stored: StoredRun) -> Iterator[str]:
    table = stored.run.tables["beds"]
    yield from breach("{} has beds, but is no hub", table["airport"], ~table["airport"].isin(stored.hubs))
    for hub in stored.hubs:
        rows = stored.input("hubs").query("airport == @hub")
        rows = rows[~(rows["announced"] >= stored.ended)]
        # Those who are registered at the hub hold no bed.
        rides = stored.rides[stored.rides["city"] != hub]
        landed = rides[(rides["stop"] == hub) & (rides["alighting"] > 0) & (rides["at_stop"] < stored.ended)]
        left = rides[(rides["origin"] == hub) & (rides["joining"] > 0)]
        changes = pd.concat(
            [
                landed["alighting"].groupby(landed["at_stop"].clip(lower=stored.began)).sum(),
                -left["joining"].groupby(left["departure"]).sum(),
            ]
        )
        held = changes.groupby(level=0).sum().cumsum()
        yield from _table(hub, table[table["airport"] == hub].set_index("time"), held, rows)
        if len(rows):
            yield from _processing(hub, landed, left, round(rows["processing_hours"].min() * 60) * MINUTE)
            yield from _sent(stored, hub, landed[landed["leg"].notna()], held, rows)


def _table(hub: str, logged: pd.DataFrame, held: pd.Series, rows: pd.DataFrame) -> Iterator[str]:
    times = pd.Series(sorted({*logged.index, *held.index}), dtype=rows["date"].dtype)
    wrong = _at(logged["people"], times) != _at(held, times)
    yield from breach(f"The beds in use at {hub} at {{}} are not those of the flights", times, wrong)
    wrong = _at(logged["beds"], times) != _beds(rows, times)
    yield from breach(f"The beds at {hub} at {{}} are not those of the scenario", times, wrong)


def _processing(hub: str, landed: pd.DataFrame, left: pd.DataFrame, wait: pd.Timedelta) -> Iterator[str]:
    steps = pd.concat(
        [
            pd.DataFrame(
                {"party": landed["party"], "time": landed["at_stop"] + wait, "people": landed["alighting"]}
            ),
            pd.DataFrame({"party": left["party"], "time": left["departure"], "people": -left["joining"]}),
        ]
    ).sort_values("time", kind="stable")
    early = steps.groupby("party")["people"].cumsum() < 0
    yield from breach(f"Party {{}} leaves {hub} before it has been processed", steps["party"], early)


def _sent(
    stored: StoredRun, hub: str, landed: pd.DataFrame, held: pd.Series, rows: pd.DataFrame
) -> Iterator[str]:
    """Once people have set out, only news can take their beds: of the hub, or of what the flights on from it need."""
    over = _at(held, landed["at_stop"]) > _beds(rows, landed["at_stop"])
    forced = (
        landed["disrupted"] | landed["under_way"] | stored.disrupted_by(landed["at_stop"], landed["set_out"])
    )
    for time in stored.announcements("hubs"):
        forced |= landed["set_out"] < time
    for time in (time for name in ("sites", "flights") for time in stored.announcements(name)):
        forced |= (landed["set_out"] < time) & (time <= landed["at_stop"])
    # Rooms and caps that were counted on can also be gone at the hub's own gate.
    bookings = stored.run.tables["bookings"]
    refused = bookings["leg"][bookings["outcome"].isin(["no_room", "over_cap", "no_bed"])]
    onward = stored.flights[stored.flights["origin"] == hub]
    for time in onward["departure"][onward["leg"].isin(refused)]:
        forced |= (landed["set_out"] <= time) & (time <= landed["at_stop"])
    yield from breach(f"Leg {{}} sets people down at {hub} without beds", landed["leg"], over & ~forced)


def _at(steps: pd.Series, times: pd.Series) -> pd.Series:
    """The value, at each time, of what changes in these steps from 0."""
    values = pd.Series([0, *steps])
    return values.take(
        steps.index.searchsorted(times, side="right") if len(steps) else [0] * len(times)
    ).set_axis(times.index)


def _beds(rows: pd.DataFrame, times: pd.Series) -> pd.Series:
    beds = pd.Series(0, times.index)
    for row in rows.sort_values(["date", "announced"], na_position="first").to_dict("records"):
        beds[~(times < row["date"])] = row["beds"]
    return beds
