"""Where a day's plan falls short of what was asked, as warnings."""

from collections.abc import Iterator, Mapping

from homebound.scenarios.errors import counted
from homebound.sim.kinds.air_service.framing import Frame
from homebound.solvers.air_service.front import LEAST_SHARE_CARRIED, Point, most_spilled


def cautions(frame: Frame, point: Point, hopeless: Mapping[int, str], *, improved: bool) -> Iterator[str]:
    problem = frame.problem
    for request, reason in hopeless.items():
        for share in frame.travellers.shares[request]:
            yield f"Request {share.name} cannot be served: {reason}."
    for aircraft in problem.fleet:
        if aircraft.end != aircraft.base:
            here, base = (problem.airports[place].name for place in (aircraft.end, aircraft.base))
            yield f"{aircraft.name} cannot get from {here} to its base, {base}, so it ends the day at {here}."
    cap = frame.network.snapshot.settings.service.cost_cap
    if cap is not None and problem.cost_cap > cap:
        yield (
            f"Bringing aircraft back to their bases costs {problem.cost_cap:,.1f} by itself, "
            f"which is over the cap of {cap:,.1f}."
        )
    allowed = most_spilled(problem) if problem.max_spill is None else problem.max_spill
    if improved and point.spilled > max(
        allowed, sum(problem.requests[request].people for request in hopeless)
    ):
        wanted = (
            f"carries {LEAST_SHARE_CARRIED:.0%} of the passengers"
            if problem.max_spill is None
            else f"leaves at most {counted(allowed, 'passenger')} behind"
        )
        yield f"No plan was found that {wanted}. This one leaves {point.spilled:,}."
