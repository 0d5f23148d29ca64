"""Running totals of demand."""

from homebound.scenarios.deriving.draft import Draft


def difference_running_totals(draft: Draft) -> None:
    """Turn each rise into registrations and each fall into withdrawals.

    This comes before places are resolved: two towns that share an airport each have their own total.
    """
    demand, source = draft.tables["demand"], draft.settings.tables.get("demand")
    if not (source and source.cumulative) or demand.empty:
        return
    keys = demand[["date"]].assign(city=demand["city"].str.casefold(), group=demand["group"].fillna(""))
    twice = keys.duplicated() & demand["city"].notna()
    remedy = "Keep one for each city, group and date"
    draft.reject(
        "demand",
        twice,
        "date",
        "An earlier row has a running total for the same city, group and date",
        remedy,
    )
    order = keys.sort_values("date", kind="stable", na_position="first")
    totals = demand["people"].loc[order.index]
    change = (totals - totals.groupby([order["city"], order["group"]]).shift(fill_value=0)).reindex(
        demand.index
    )
    origin = draft.findings.origins["demand"]
    origin.notes = [
        *origin.notes,
        f"running totals, whose falls withdraw {abs(change[change < 0].sum()):,.0f} people",
    ]
    origin.skip(
        "a running total that has not changed", sorted({*demand["row"]} - {*demand["row"][change != 0]})
    )
    draft.append("withdrawals", demand.assign(people=-change)[change < 0])
    draft.tables["demand"] = demand.assign(people=change)[change > 0].reset_index(drop=True)
