"""What `route` found, in plain words."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from homebound.scenarios.errors import counted, listing
from homebound.sim.kinds.daily.tables import carried_in_words
from homebound.solvers.air_service.problem import Problem


def findings(
    problem: Problem, summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], *, improved: bool
) -> list[str]:
    own = summary.get("own_plan")
    lines = list(_own_plan(own)) if own else []
    if not improved:
        return [*lines, *_left_behind(tables["spills"])]
    people = summary["carried"] + summary["spilled"]
    lines.append(f"{carried_in_words(summary, tables['legs'])}{_at(summary['cost'])}.")
    lines += _left_behind(tables["spills"])
    fullest = summary["front"][0]
    if fullest["spilled"] < summary["spilled"]:
        chooser = "The slope rule chose it. " if problem.max_spill is None else ""
        lines.append(
            f"{chooser}--max-spill {fullest['spilled']} carries {people - fullest['spilled']:,}{_at(fullest['cost'])}."
        )
    if own and own["cost"] and not own["faults"] and summary["cost"] <= own["cost"]:
        saved, fewer = own["cost"] - summary["cost"], summary["spilled"] - own["spilled"]
        but = f", but carries {fewer:,} fewer" if fewer > 0 else ""
        lines.append(f"It saves {saved:,.1f}, or {saved / own['cost']:.1%}, on yours{but}.")
    first = any(request.priority for request in problem.requests)
    as_many = "as many, and as many of those who are pinned or late," if first else "as many"
    if summary["optimal"]:
        lines.append(f"It is proved that no plan carries {as_many} for less.")
    elif summary["bound"] is not None:
        lines.append(
            f"It is not proved to be the best. No plan that carries {as_many} costs under {summary['bound']:,.1f}."
        )
    return lines


def _at(cost: float | None) -> str:
    return "" if cost is None else f", at a cost of {cost:,.1f}"


def _own_plan(own: Mapping[str, Any]) -> Iterator[str]:
    verdict = f"has {counted(len(own['faults']), 'fault')}:" if own["faults"] else "keeps every rule."
    yield f"Your plan leaves {counted(own['spilled'], 'passenger')} behind{_at(own['cost'])}. It {verdict}"
    yield from (f"- {fault}." for fault in own["faults"])


def _left_behind(spills: pd.DataFrame) -> list[str]:
    names = [f"{row.request} ({row.spilled:,} of {row.people:,})" for row in spills.itertuples()]
    return [f"Left behind: {listing(names, 8)}."] if names else []
