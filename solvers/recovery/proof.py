"""`exact`: a time-space integer programme whose network is refined until its bound meets a real plan."""

import math
from contextlib import suppress

import numpy as np

from homebound.solvers.arrays import Bools, Floats
from homebound.solvers.budget import Budget, Meter
from homebound.solvers.recovery.copies import Pools, first_copies, pool_aircraft, separate, split, time_step
from homebound.solvers.recovery.flow import Flow
from homebound.solvers.recovery.network import Records
from homebound.solvers.recovery.problem import NoPlanError, Plan, Problem
from homebound.solvers.recovery.schedule import schedule
from homebound.solvers.recovery.search import hand_back, vns
from homebound.solvers.result import Result, metered

# Shares of a limit in seconds.
_FIRST_PLAN_SHARE = 0.3
_HAND_BACK_SHARE = 0.05
# Beyond this, giving every aircraft copies of its own takes more memory than a laptop can spare.
_MOST_COPIES = 400_000
# Handing a programme to the solver cannot be interrupted, so it has to be small for the time that is left.
_COPIES_PER_SECOND = 5_000
_IN_USE = 1e-6
_SPLIT_AHEAD = 400
_WIDEST_MINUTES = 300


def exact(
    problem: Problem, *, budget: Budget | None = None, seed: int = 0, start: Plan | None = None
) -> Result[Plan]:
    """The best plan with a proof; or, out of time, the best found with a true bound.

    The least cost is proved. The least number of swaps at that cost is not. Work counts programmes solved.
    """
    meter = Meter(budget or Budget())
    first = vns(problem, seed=seed, start=start, most_seconds=_FIRST_PLAN_SHARE * meter.seconds_limit)
    meter.note(first.start_objective)
    proof = _Proof(problem, first.solution, meter)
    pools = pool_aircraft(problem, proof.net)
    copies = proof.refine(pools, first_copies(proof.net, pools, proof.step))
    # Pooled aircraft swap for nothing. If swaps have a price, the copies left are tried again without pools.
    fits = np.bincount(pools.of_aircraft)[copies["pool"]].sum() <= min(
        _MOST_COPIES, _COPIES_PER_SECOND * proof.seconds_left
    )
    if proof.is_open and problem.swap_cost > 0 and fits:
        alone = pool_aircraft(problem, proof.net, alone=True)
        proof.refine(alone, separate(copies, pools, alone))
    final = first
    if proof.objective < first.objective:
        final = hand_back(problem, proof.plan, seed=seed, most_seconds=meter.seconds_left)
    bound = min(proof.bound, final.objective)
    return metered(meter, final.solution, final.objective, bound=bound, optimal=bound == final.objective)


def _tempting(copies: Records, reduced_costs: Floats) -> Bools:
    """The wide copies that the next solution would most likely turn to: those that are cheap for their width."""
    width = np.minimum(copies["late"] - copies["early"], _WIDEST_MINUTES)
    wide = np.flatnonzero(width)
    tempting = np.zeros(len(copies), np.bool_)
    tempting[wide[np.argsort((reduced_costs[wide] + 1) / width[wide], kind="stable")[:_SPLIT_AHEAD]]] = True
    return tempting


class _Proof:
    """The best plan and the best bound so far."""

    def __init__(self, problem: Problem, plan: Plan, meter: Meter) -> None:
        timed = schedule(problem, plan)
        self.problem, self.meter, self.net, self.step = problem, meter, timed.net, time_step(problem)
        self.plan, self.objective, self.bound = plan, timed.objective, timed.bound
        if self.objective < meter.trace[-1][1]:
            meter.note(self.objective)

    @property
    def seconds_left(self) -> float:
        return (1 - _HAND_BACK_SHARE) * self.meter.seconds_limit - self.meter.seconds

    @property
    def is_open(self) -> bool:
        return self.bound < self.objective and self.seconds_left > 0 and self.meter.work_left > 0

    def refine(self, pools: Pools, copies: Records) -> Records:
        """Solve, drop the copies that no better plan can use, split the wide ones in use, and go round again.

        The linear relaxation does as long as it leans on wide copies. Returns the copies that are left.
        """
        flow, whole = Flow(self.problem, pools), False
        while self.is_open:
            answer = flow.programme(copies).solve(len(copies) if whole else 0, self.seconds_left)
            self.meter.work += 1
            self.meter.iterations += 1
            slack = 1e-4 + 1e-9 * self.objective
            # Only copies that cannot beat the plan in hand are gone, so the bound holds up to its cost.
            self.bound = math.ceil(max(self.bound, min(self.objective, answer.bound - slack)))
            if answer.values is None:
                break
            values = answer.values[: len(copies)]
            used = values > _IN_USE
            integral = whole or bool((values[used] > 1 - _IN_USE).all())
            if integral:
                self._consider(flow.plan(copies[values > 0.5]))
            wide = used & (copies["early"] < copies["late"])
            if not answer.finished or (integral and not wide.any()):
                break
            whole = not wide.any()
            if answer.reduced_costs is not None:
                reduced_costs = answer.reduced_costs[: len(copies)]
                keep = answer.bound + reduced_costs <= self.objective - 1 + 10 * slack
                copies, wide = copies[keep], wide[keep] | _tempting(copies[keep], reduced_costs[keep])
            copies = split(self.net, pools, self.step, copies, wide)
        return copies

    def _consider(self, plan: Plan | None) -> None:
        if plan is None:
            return
        with suppress(NoPlanError):
            timed = schedule(self.problem, plan)
            if timed.objective < self.objective:
                self.plan, self.objective = timed.plan(), timed.objective
                self.meter.note(self.objective)
