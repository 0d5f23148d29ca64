"""The summary, the prices and the log of events agree with the tables."""

import math
from collections.abc import Iterator

from homebound.sim.results.audit.ledger import Ledger, breach, differs, unequal_totals
from homebound.sim.results.metrics import summary_of


def check(ledger: Ledger) -> Iterator[str]:
    stored = ledger.run.summary
    for key, value in summary_of(ledger.run.tables, ledger.settings, ledger.began, ledger.ended).items():
        said = stored.get(key)
        if said != value and (said is None or value is None or not math.isclose(said, value, rel_tol=1e-9)):
            yield f"run.json gives {key} as {said}, but the tables give {value}."
    legs, events = ledger.departed, ledger.run.tables["events"]
    priced = legs["distance_nm"] * ledger.aircraft(legs["aircraft"], "cost_per_nm").astype(float)
    if ledger.settings["kind"] == "repatriation":
        wrong = legs["aircraft"].notna() & differs(legs["cost"], priced, 1e-3)
        yield from breach("Leg {} does not cost its distance times its price", legs["leg"], wrong)
    if not events["time"].is_monotonic_increasing:
        yield "The events are not in the order of time."
    for kind, when in (("departure", "departure"), ("landing", "arrival")):
        yield from unequal_totals(
            f"The {kind} of {{}} is not the same in legs and in events",
            events[events["kind"] == kind].groupby(["leg", "time"]).size(),
            legs.rename(columns={when: "time"}).groupby(["leg", "time"]).size(),
        )
    if events["kind"].isin(["replan", "failed_solve"]).sum() != len(ledger.run.tables["replans"]):
        yield "The re-plans are not the same in replans and in events."
