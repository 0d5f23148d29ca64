"""What closures, outages and curfews did to the flights."""

from typing import NamedTuple

import pandas as pd

from homebound.sim.results.metrics import carrying


class Disruption(NamedTuple):
    delayed: int
    direct_minutes: int
    knock_on_minutes: int
    longest_minutes: int
    held: int
    diverted: int
    swapped: int
    # Flights as the summary counts them, apart from those called off because nobody was left to fetch.
    cancelled: int
    not_needed: int

    @property
    def delay_minutes(self) -> int:
        return self.direct_minutes + self.knock_on_minutes


def completed(legs: pd.DataFrame) -> pd.DataFrame:
    """`legs` with the columns of a run that a single solve has no need of, and with `swapped` and
    `knock_on_minutes`."""
    nothing = pd.Series(None, index=legs.index, dtype=str)
    defaults = {
        **dict.fromkeys(("trip", "cause", "limited_by", "diverted_to", "charter"), nothing),
        **dict.fromkeys(("delay_minutes", "direct_delay_minutes", "hold_minutes"), 0),
        **dict.fromkeys(("seats", "people", "cost"), float("nan")),
        "leg": legs.get("flight", pd.Series(range(1, len(legs) + 1), index=legs.index).astype(str)),
        "status": "flown",
        "purpose": "service",
        "scheduled_aircraft": legs["aircraft"],
        "scheduled_departure": legs["departure"],
        "scheduled_arrival": legs["arrival"],
    }
    legs = legs.assign(**{name: value for name, value in defaults.items() if name not in legs})
    delay = legs["delay_minutes"].fillna(0)
    direct = legs["direct_delay_minutes"].fillna(0).clip(upper=delay)
    moved = legs["scheduled_aircraft"].notna() & (legs["aircraft"] != legs["scheduled_aircraft"])
    return legs.assign(
        direct_delay_minutes=direct,
        knock_on_minutes=delay - direct,
        swapped=moved & (legs["status"] != "cancelled"),
    )


def is_extra(legs: pd.DataFrame) -> pd.Series:
    """The legs by which diverted aircraft go on to where they were bound."""
    return legs["leg"].isin(legs["leg"][legs["diverted_to"].notna()] + "+")


def disruption(legs: pd.DataFrame) -> Disruption:
    legs = completed(legs)
    flights = carrying(legs)
    causes = flights["cause"][flights["status"] == "cancelled"]
    not_needed = int((causes == "nobody_to_fetch").sum())
    return Disruption(
        delayed=int((legs["delay_minutes"] > 0).sum()),
        direct_minutes=int(legs["direct_delay_minutes"].sum()),
        knock_on_minutes=int(legs["knock_on_minutes"].sum()),
        longest_minutes=int(legs["delay_minutes"].fillna(0).to_numpy().max(initial=0)),
        held=int((legs["hold_minutes"] > 0).sum()),
        diverted=int(legs["diverted_to"].notna().sum()),
        swapped=int(legs["swapped"].sum()),
        cancelled=len(causes) - not_needed,
        not_needed=not_needed,
    )
