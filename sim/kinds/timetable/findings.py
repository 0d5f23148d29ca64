"""A repair in plain words."""

from collections.abc import Mapping
from typing import Any

from homebound.scenarios.errors import counted
from homebound.sim.results.disruption import Disruption


def findings(summary: Mapping[str, Any], found: Disruption, delay_only: int, method: str) -> list[str]:
    others = {"held in the air": found.held, "diverted": found.diverted}
    lines = [
        f"Total delay: {counted(found.delay_minutes, 'minute')} on {counted(found.delayed, 'flight')} "
        f"({found.direct_minutes:,} direct, {found.knock_on_minutes:,} knock-on).",
        f"Flights on another aircraft: {found.swapped:,}. Cancelled: {found.cancelled:,}."
        + "".join(f" {what.capitalize()}: {count:,}." for what, count in others.items() if count),
    ]
    if found.held or found.diverted:
        lines.append("Delay is counted at departure, so it leaves out time lost by holding or diverting.")
    objective = summary["objective"]
    if objective != found.delay_minutes:
        lines.append(f"With the weights and costs of [recovery], the plan costs {objective:,}.")
    if objective < delay_only:
        lines.append(
            f"--method delay would cost {delay_only:,}; this is {1 - objective / delay_only:.0%} less."
        )
    if summary["optimal"]:
        lines.append("No plan costs less.")
    else:
        hint = "" if method == "exact" else " --method exact narrows that gap."
        lines.append(
            f"No plan can cost less than {summary['bound']:,}, which is {summary['gap']:.1%} lower.{hint}"
        )
    return lines
