"""Iterated adaptive large neighbourhood search: Algorithm 1 of Cordeau et al. (2020).

Each round anneals from the best plan and ends with set partitioning; the first rounds are hot and the rest
cool. The paper fixes its temperatures and iterations. Ours follow the cost of a leg and the budget.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from homebound.solvers.budget import Budget, Meter
from homebound.solvers.dial_a_flight.annealing import FIRST_REPAIRER, OPERATORS, adapt
from homebound.solvers.dial_a_flight.problem import Problem, Solution
from homebound.solvers.dial_a_flight.read_out import read_solution
from homebound.solvers.dial_a_flight.repair import PARTITION
from homebound.solvers.dial_a_flight.workshop import Workshop
from homebound.solvers.result import Result, metered

# What can be left out, to measure what it contributes.
PARTS = (*OPERATORS, "local-search", "set-partitioning", "adaptive-weights")

# A unit of work is about one evaluation of a route.
STEPS_PER_WORK = 100
_STEPS_PER_SECOND = 1e8
_LONGEST_RUN_STEPS = 2_000_000
_EMPTYING_SHARE = 0.35
_MOST_REMOVED = 14
_STEPS_PER_POOLED_RIDER = 20_000


@dataclass(frozen=True)
class _Round:
    """Its share of the budget, and its first and last temperature as shares of the mean cost of a leg."""

    share: float
    hottest: float
    coldest: float


_FROM_NOTHING = (_Round(0.27, 1.0, 0.05),) * 3 + (_Round(0.095, 0.2, 0.01),) * 2
_FROM_A_PLAN = (_Round(0.6, 0.3, 0.02), _Round(0.4, 0.1, 0.01))


def default_work(problem: Problem) -> int:
    """About a second for each 20 requests."""
    return 20_000 + 50_000 * len(problem.requests)


def alns(
    problem: Problem,
    *,
    budget: Budget,
    seed: int,
    start: Solution | None = None,
    without: Collection[str] = (),
) -> Result[Solution]:
    """Serve as much as can be served, at the least cost and inconvenience.

    The objective and its trace leave out those not served, so they can rise as more are.
    """
    if unknown := set(without) - set(PARTS):
        raise ValueError(f"the search has no part called {min(unknown)!r}")
    # Loading the solvers is start-up, which is not counted.
    import ortools.linear_solver.python.model_builder_helper  # noqa: F401
    import scipy.sparse  # noqa: F401

    meter = Meter(budget, default_work(problem))
    run = _Run(problem, meter, seed, without)
    run.construct(start)
    if problem.requests and problem.aircraft:
        if problem.fewest_aircraft:
            run.empty_aircraft()
        rounds = _FROM_A_PLAN if run.resumed > len(problem.requests) / 2 else _FROM_NOTHING
        begun = end = run.progress
        for plan in rounds:
            end += (1 - begun) * plan.share
            run.anneal(plan, min(1.0, end))
    solution = read_solution(run.shop)
    return metered(meter, solution, solution.objective)


class _Run:
    def __init__(self, problem: Problem, meter: Meter, seed: int, without: Collection[str]) -> None:
        self.meter, self.without, self.resumed = meter, without, 0
        self._noted = np.inf
        steps = min(meter.work_limit * STEPS_PER_WORK, meter.seconds_limit * _STEPS_PER_SECOND)
        self._run_steps = int(np.clip(steps / 1000, 20_000, _LONGEST_RUN_STEPS))
        # The pool is as large as a few hundredths of the budget can price.
        riders = 1 + len(problem.requests) / max(1, len(problem.aircraft))
        self._pool_size = int(np.clip(steps / _STEPS_PER_POOLED_RIDER / riders, 16, 8192))
        self._partition_pays = steps > 1e7
        self.shop = Workshop(problem, seed, self._pool_size)
        self.shop.state["most_removed"] = _MOST_REMOVED
        self.shop.state["polishing"] = "local-search" not in without
        operators = self.shop.operators
        operators["enabled"] = [name not in without for name in OPERATORS]
        # Until an operator has been tried, its cost is a guess.
        operators["steps"] = 10_000
        operators["steps"][FIRST_REPAIRER + PARTITION] = 1_000_000

    @property
    def progress(self) -> float:
        meter = self.meter
        return 1.0 if meter.spent else max(meter.work / meter.work_limit, meter.seconds / meter.seconds_limit)

    def construct(self, start: Solution | None) -> None:
        shop = self.shop
        if start is not None:
            shop.resume(start)
            self.resumed = int(shop.routes.heads["riders"][shop.fleet].sum())
        shop.fill()
        self._count()

    def empty_aircraft(self) -> None:
        """Ground the aircraft with the least to do, until its requests can no longer be fitted elsewhere."""
        shop, state = self.shop, self.shop.state
        state["temperature"] = 1.0
        while state["unserved"] == 0 and self.progress < _EMPTYING_SHARE:
            riders = shop.routes.heads["riders"][shop.fleet]
            used = np.flatnonzero(riders)
            if len(used) <= 1:
                break
            state["most_used"], state["emptying"] = len(used) - 1, True
            shop.ground(int(used[riders[used].argmin()]))
            shop.keep()
            while state["unserved"] > 0 and self.progress < _EMPTYING_SHARE:
                self._iterate(_EMPTYING_SHARE)
        state["emptying"] = False
        shop.load(shop.best_plan())
        shop.keep()
        used_now = np.count_nonzero(shop.routes.heads["riders"][shop.fleet])
        state["most_used"] = len(shop.fleet) if state["unserved"] else used_now

    def anneal(self, plan: _Round, end: float) -> None:
        """Cool geometrically from the best plan until `end` of the budget is spent, and then recombine."""
        shop, begun = self.shop, self.progress
        shop.load(shop.best_plan())
        shop.keep()
        scale = self._leg_cost()
        recombines = self._partition_pays and "set-partitioning" not in self.without
        last = end - 0.05 * (end - begun) * recombines
        while (now := self.progress) < last:
            cooled = (now - begun) / (last - begun)
            shop.state["temperature"] = scale * plan.hottest * (plan.coldest / plan.hottest) ** cooled
            self._iterate(last)
        if recombines and not self.meter.spent:
            seconds = min(self.meter.seconds_left, 0.03 * self.meter.seconds_limit)
            shop.recombine(self._pool_size // 2, seconds)
            self._count()

    def _leg_cost(self) -> float:
        heads = self.shop.routes.heads[self.shop.fleet]
        costs = heads["cost"] - heads["flies"] * self.shop.day.fleet["daily_cost"]
        # Where flying is free, the penalties set the scale.
        total = costs.sum() or heads["value"].sum()
        return max(1e-6, float(total / max(1, (heads["stops"] - 2).sum())))

    def _iterate(self, end: float) -> None:
        shop, meter = self.shop, self.meter
        if "adaptive-weights" in self.without:
            shop.operators["reward"] = shop.operators["spent"] = 0
        adapt(shop.operators)
        if shop.state["emptying"]:
            shop.operators["chance"][FIRST_REPAIRER + PARTITION] = 0
        steps = int(shop.routes.steps[0])
        until = min(steps + self._run_steps, max(steps + 1, int(end * meter.work_limit * STEPS_PER_WORK)))
        shop.anneal(until, meter.seconds_left)
        self._count()

    def _count(self) -> None:
        meter, state = self.meter, self.shop.state
        meter.work = int(self.shop.routes.steps[0]) // STEPS_PER_WORK
        meter.iterations = int(state["iterations"])
        if state["best"] < self._noted:
            self._noted = float(state["best"])
            meter.note(self.shop.best_heads()["value"].sum())
