"""What the user's tables say had happened, or was to, is what the run holds."""

from collections.abc import Iterator

import pandas as pd

from homebound.sim.results.audit.ledger import Ledger, breach, unequal_totals

_WHO = ["city", "group"]


def check(ledger: Ledger) -> Iterator[str]:
    from_real_state = bool(ledger.run.record["options"].get("at"))
    parties = ledger.parties
    earlier = parties[
        parties["leg"].isna() & (parties["landed_at"] <= ledger.began) & (parties["source"] != "flights")
    ]
    registry, flown = ledger.input("registry"), ledger.input("flown")
    if len(registry):
        told = registry.merge(parties, left_on="id", right_on="party", suffixes=("_told", ""))
        yield from _registry(ledger, told, from_real_state)
        has_flown = registry[["landed", "released"]].notna().any(axis=1)
        has_flown |= registry["status"].isin(["travelling", "landed", "released"])
        earlier = earlier[~earlier["party"].isin(registry["id"][has_flown])]
    counted = pd.Series(dtype=float)
    if len(flown) and from_real_state:
        counted = flown[flown["date"] <= ledger.began].groupby(_WHO)["people"].sum()
    yield from unequal_totals(
        "Those of {} who were home at first are not those of flown",
        earlier.groupby(_WHO)["people"].sum(),
        counted,
    )
    yield from _withdrawals(ledger)


def _registry(ledger: Ledger, told: pd.DataFrame, from_real_state: bool) -> Iterator[str]:
    if from_real_state:
        home = (told["landed"] <= ledger.began) & (told["landed"] >= told["registered"])
        wrong = home & (told["landed_at"] != told["landed"])
        yield from breach("Party {} did not land when the registry says", told["id"], wrong)
    # Whoever was in the air at that time, and was turned back, is not asked again.
    stayed = (told["cancelled"] < ledger.ended) & (told["status"] == "waiting") & told["leg"].isna()
    yield from breach("Party {} is waiting, though the registry says that it withdrew", told["id"], stayed)


def _withdrawals(ledger: Ledger) -> Iterator[str]:
    """With no chance of cancelling, nobody of the demand table withdraws unless `withdrawals` says so."""
    behaviour, parties, table = ledger.settings["behaviour"], ledger.parties, ledger.input("withdrawals")
    if behaviour["cancel_per_day"] or behaviour["cancel_when_booked"]:
        return
    gone = parties[(parties["status"] == "withdrawn") & parties["source"].isin(["demand", "generated"])]
    gone = gone.groupby([*_WHO, "withdrawn_at"])["people"].sum()
    asked = table.groupby([*_WHO, "date"])["people"].sum().to_dict() if len(table) else {}
    wrong = pd.Series([people > asked.get(key, 0) for key, people in gone.items()])
    yield from breach("More of {} withdrew than the tables say", gone.index, wrong)
