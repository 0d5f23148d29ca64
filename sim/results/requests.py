"""What became of the requests in an air service or a dial-a-flight run."""

import numpy as np
import pandas as pd

from homebound.sim.results.output import Output
from homebound.sim.results.times import ended, on_the_wall

OUTCOMES = ("on_the_day", "later", "not_carried", "withdrawn")
_ASKED = ["request", "date", "origin", "destination"]


def fates(run: Output) -> pd.DataFrame:
    """`request`, `date`, `origin`, `destination`, `leg`, `people`, `days_late` and `outcome`, for each part of a
    request that was due to fly within the run."""
    requests = run.inputs.get("requests")
    if requests is None:
        requests = pd.DataFrame(dict.fromkeys(_ASKED, run.parties["party"][:0])).assign(
            date=run.parties["landed_at"][:0]
        )
    parts = run.parties.loc[
        run.parties["source"] == "requests", ["party", "leg", "people", "landed_at", "status"]
    ]
    parts = requests.loc[requests["date"] < ended(run), _ASKED].merge(
        parts, left_on="request", right_on="party"
    )
    late = (on_the_wall(parts["landed_at"]) - on_the_wall(parts["date"])).dt.days
    outcome = np.select([late <= 0, late > 0, parts["status"] != "withdrawn"], OUTCOMES[:3], OUTCOMES[3])
    return parts[[*_ASKED, "leg", "people"]].assign(days_late=late, outcome=outcome)


def itineraries(run: Output) -> pd.DataFrame:
    """A row for each leg that each request took, with the columns of a single day's `itineraries`."""
    boarded = run.bookings[run.bookings["outcome"] == "boarded"]
    rides = boarded.groupby(["party", "leg"], sort=False, as_index=False)["people"].sum()
    legs = run.legs[["leg", "aircraft", "origin", "destination", "departure", "arrival"]]
    rides = rides.rename(columns={"party": "request"}).merge(legs.dropna(subset="departure"))
    first = rides.groupby("request")["departure"].transform("min")
    order = np.lexsort((rides["departure"], pd.factorize(rides["request"])[0], first))
    return rides.iloc[order].reset_index(drop=True)


def unservable(run: Output) -> pd.Series:
    """The planner's last word on each request that it could not serve."""
    notices = run.events[run.events["kind"] == "unservable"].drop_duplicates("party", keep="last")
    reasons = notices.set_index("party")["detail"]
    return run.spills.set_index("request")["reason"] if "spills" in run.tables else reasons
