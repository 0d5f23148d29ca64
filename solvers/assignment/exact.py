"""A proven optimum of one phase, for any seats and weights. The method is ours, not the paper's.

1. Price the places and the aircraft (`prices`). That bounds the objective, and says what each load of each
   city loses.
2. Round the priced plan and improve it by `bvns`.
3. Find the best filling of the quarantine (`filling`), which lowers the bound, and try to split it into
   aircraft.
4. If the fleet is small, enumerate what is left (`small_fleet`).
5. Solve an integer programme over the loads that lose little (`flow`), and admit more until the bound closes.
   Where the seats add up to too many totals for that, solve `compact` instead.

It stops at any step where plan and bound meet. A limit on work counts the nodes of each integer programme.
"""

import math
from dataclasses import replace

import numpy as np

from homebound.solvers.arrays import Ints
from homebound.solvers.assignment.bvns import improve, work_of
from homebound.solvers.assignment.compact import CompactModel
from homebound.solvers.assignment.filling import best_filling
from homebound.solvers.assignment.flow import FlowModel, useful_arcs
from homebound.solvers.assignment.greedy import construct
from homebound.solvers.assignment.mip import Answer, Model
from homebound.solvers.assignment.prices import Options, Prices, find_prices, list_options
from homebound.solvers.assignment.problem import TOLERANCE, Problem, finished, reaches
from homebound.solvers.assignment.small_fleet import best_for_small_fleet
from homebound.solvers.budget import UNLIMITED, Budget, Meter
from homebound.solvers.result import Result

QUICK_SCANS = 300
LONG_SCANS = 6_000
FEW_NODES = 1_000
MANY_NODES = 20_000
MOST_ARCS = 5_000

Formulation = FlowModel | CompactModel


def exact(problem: Problem, *, budget: Budget, seed: int, start: Ints | None = None) -> Result[Ints]:
    """Out of budget, it returns the best plan found and a true bound."""
    meter = Meter(budget)
    proof = _Proof(problem, meter, seed)
    proof.offer(construct(problem, seed, start))
    if proof.open:
        _prove(proof)
    return finished(problem, proof.plan, meter, proof.bound * proof.scale)


class _Proof:
    """The best plan and the lowest bound so far, in units of `scale`."""

    def __init__(self, problem: Problem, meter: Meter, seed: int) -> None:
        self.scale, self._whole = _unit_of(problem)
        weights = problem.weights / self.scale
        self.problem = replace(problem, weights=np.rint(weights) if self._whole else weights)
        self.meter, self.seed = meter, seed
        self.plan, self.objective = problem.idle_plan(), -math.inf
        self.bound = self.problem.ceiling
        self.noise = 0.1 * TOLERANCE * self.bound
        # The least by which a better plan can be better.
        self.step = max(0.9 - self.noise, 5 * self.noise) if self._whole else 5 * self.noise

    @property
    def open(self) -> bool:
        return not reaches(self.objective, self.bound) and not self.meter.spent

    def offer(self, plan: Ints) -> None:
        plan = self.problem.fitted(plan)
        objective = self.problem.objective(plan)
        if objective > self.objective:
            self.plan, self.objective = plan, objective
            self.meter.note(objective * self.scale)

    def limit(self, bound: float) -> None:
        """Note that no plan better than the incumbent is worth more than `bound`."""
        if self._whole and math.isfinite(bound):
            bound = math.floor(bound + self.noise + 1e-4)
        self.bound = min(self.bound, max(bound, self.objective))

    def search(self, plan: Ints, scans: int) -> None:
        if self.open:
            meter = Meter(Budget(work_of(self.problem, scans), 0.5 * self.meter.seconds_left))
            self.seed += 1
            self.offer(improve(self.problem, self.problem.fitted(plan), meter, self.seed, self.bound))

    def solve(self, model: Model, *, share: float, nodes: int = UNLIMITED) -> Answer:
        """Solve with a share of the time that is left."""
        self.meter.iterations += 1
        seconds = share * self.meter.seconds_left
        return model.solve(gap=self.step, seconds=seconds, nodes=min(nodes, self.meter.work_limit))

    def take(self, formulation: Formulation, answer: Answer) -> None:
        if answer.values is not None:
            self.offer(self.problem.plan(formulation.counts(answer.values)))


def _unit_of(problem: Problem) -> tuple[float, bool]:
    """A number that all weights are whole multiples of, and True; or else a typical weight, and False."""
    weights = problem.weights[(problem.weights > 0) & problem.people.any(axis=0)]
    if len(weights) == 0:
        return 1.0, True
    for unit in (weights.min(), 1.0, 1e-2, 1e-4):
        multiples = weights / unit
        if multiples.max() < 1e7 and np.allclose(multiples, np.rint(multiples), rtol=1e-14, atol=0):
            return float(unit * np.gcd.reduce(np.rint(multiples).astype(np.int64))), True
    return float(weights.max()) / 100, False


def _prove(proof: _Proof) -> None:
    problem = proof.problem
    options, prices = list_options(problem), None
    if options is not None:
        prices, rounded = find_prices(problem, options, proof.plan, proof.meter)
        proof.limit(prices.bound)
        proof.search(rounded, QUICK_SCANS)
        if proof.open and prices.place > 0:
            _fill(proof, options, prices)
        if proof.open:
            _enumerate(proof, prices)
        _widen(proof, options, prices)
    if proof.open:
        _settle(proof, CompactModel(problem, prices), -math.inf, share=1.0)


def _fill(proof: _Proof, options: Options, prices: Prices) -> None:
    most_loss = prices.bound - proof.objective + proof.noise
    filling = best_filling(proof.problem, options, prices, most_loss, proof.meter)
    if filling is None:
        return
    proof.limit(prices.bound - filling.loss)
    if proof.open and filling.options is not None:
        arcs = useful_arcs(proof.problem, filling.options, prices, most_loss)
        if arcs.sum() <= MOST_ARCS:
            flow = FlowModel(proof.problem, filling.options, arcs)
            proof.take(flow, proof.solve(flow.model, share=0.2, nodes=FEW_NODES))


def _enumerate(proof: _Proof, prices: Prices) -> None:
    most_loss = prices.bound - proof.objective - proof.step
    plan = best_for_small_fleet(proof.problem, prices, most_loss, proof.meter)
    if plan is not None:
        proof.offer(plan)
        proof.limit(proof.objective)


def _widen(proof: _Proof, options: Options, prices: Prices) -> None:
    most_loss = max((prices.bound - proof.objective) / 16, prices.bound - proof.bound)
    while proof.open:
        enough = prices.bound - proof.objective
        admitted = min(most_loss, enough) + proof.noise
        kept = options.only(prices.loss <= admitted)
        arcs = useful_arcs(proof.problem, kept, prices, admitted)
        if arcs.sum() > MOST_ARCS:
            return
        _settle(proof, FlowModel(proof.problem, kept, arcs), prices.bound - admitted, share=0.5)
        if admitted >= enough:
            return
        most_loss *= 4


def _settle(proof: _Proof, formulation: Formulation, outside: float, *, share: float) -> None:
    """Solve a model that leaves out no plan worth more than `outside`.

    What is hard is to make the aircraft add up to the places. So first settle only how many of each size fly
    and which cities are emptied, which gives a bound, and try to complete that outline. Mostly that ends the
    matter.
    """
    model, outline = formulation.model, formulation.outline
    sketch = proof.solve(model.whole_only(outline), share=0.3, nodes=MANY_NODES)
    proof.limit(max(sketch.bound, outside))
    if proof.open and sketch.values is not None and sketch.bound > proof.objective + proof.step:
        fixed = model.fixing(outline, np.rint(sketch.values[outline]))
        proof.take(formulation, proof.solve(fixed, share=0.3, nodes=FEW_NODES))
    if sketch.bound <= outside:
        return
    proof.search(proof.plan, LONG_SCANS)
    if proof.open:
        answer = proof.solve(model, share=share)
        proof.take(formulation, answer)
        proof.limit(max(answer.bound, outside))
