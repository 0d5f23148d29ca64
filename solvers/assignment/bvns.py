"""The default method: Algorithm 2 of Al-Shihabi and Mladenović (2022) with stronger moves.

Departures from the paper: aircraft of one size are counted, not named; the local search also exchanges
aircraft and pairs changes in two cities (see `exchanges`); the first neighbourhood is a walk of trades that
lose nothing; and a plan as good as the incumbent replaces it. Work is counted in changes evaluated.
"""

from homebound.solvers.arrays import Ints
from homebound.solvers.assignment import exchanges
from homebound.solvers.assignment.curves import curves_of
from homebound.solvers.assignment.greedy import construct
from homebound.solvers.assignment.problem import TOLERANCE, Problem, finished, reaches
from homebound.solvers.budget import Budget, Meter
from homebound.solvers.result import Result
from homebound.solvers.rng import new_rng
from homebound.solvers.vns import vns

TRADES_PER_CITY = 20
WORK_PER_TRADE = 10
DEFAULT_SCANS = 20_000
DEFAULT_MOST_WORK = 100_000_000
# The clock is read between descents, so one descent may not run for long.
MOST_WORK_PER_DESCENT = 10_000_000


def bvns(problem: Problem, *, budget: Budget, seed: int, start: Ints | None = None) -> Result[Ints]:
    meter = Meter(budget, work_of(problem, DEFAULT_SCANS))
    plan = construct(problem, seed, start)
    meter.note(problem.objective(plan))
    return finished(problem, improve(problem, plan, meter, seed, problem.ceiling), meter)


def work_of(problem: Problem, scans: int) -> int:
    """The work of looking through the whole neighbourhood so many times, up to a ceiling."""
    return min(scans * exchanges.most_changes(len(problem.people), problem.fleet), DEFAULT_MOST_WORK)


def improve(problem: Problem, plan: Ints, meter: Meter, seed: int, bound: float) -> Ints:
    """Search from `plan` until the meter is spent or `bound` is reached."""
    objective = problem.objective(plan)
    if reaches(objective, bound):
        return plan
    search = _Search(problem, plan, seed)
    vns(search, objective, meter, maximise=True, keep_equal=True, target=bound * (1 - TOLERANCE))
    return problem.plan(search.best.counts[:, 1:])


class _Search:
    def __init__(self, problem: Problem, plan: Ints, seed: int) -> None:
        self._curves = curves_of(problem)
        self.best = exchanges.new_state(self._curves, problem.sizes, problem.fleet, problem.counts(plan))
        self._trial = exchanges.State(*(part.copy() for part in self.best))
        self._changes = exchanges.new_changes(len(problem.people), problem.sizes, problem.fleet)
        self._rng = new_rng(seed)
        self._noise = 1e-14 * float(problem.worth(problem.population).max())
        self._settled = False

    def shake_and_descend(self, k: int, work_left: int) -> tuple[float, int]:
        curves, trial = self._curves, self._trial
        sizes, trades = self._changes.sizes, 0
        if self._settled and k == 1:
            trades = TRADES_PER_CITY * len(curves.population)
            exchanges.wander(curves, sizes, trial, self._rng, sizes.copy(), trades)
        elif self._settled:
            exchanges.shake(curves.population, sizes, trial, self._rng, k - 1)
        work_left = min(work_left, MOST_WORK_PER_DESCENT)
        work = exchanges.descend(curves, trial, self._changes, self._noise, work_left)
        self._settled |= work < work_left
        return exchanges.total_worth(curves, trial.sent), work + WORK_PER_TRADE * trades

    def keep(self) -> None:
        _copy(self._trial, self.best)

    def revert(self) -> None:
        self._settled = True
        _copy(self.best, self._trial)


def _copy(source: exchanges.State, target: exchanges.State) -> None:
    for part, into in zip(source, target, strict=True):
        into[...] = part
