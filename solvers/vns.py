"""The variable neighbourhood search loop: Algorithm 2 of Al-Shihabi and Mladenović (2022)."""

from typing import Protocol

from homebound.solvers.budget import Meter

K_MAX = 10


class Search(Protocol):
    """An incumbent, and a trial solution that starts each iteration equal to it."""

    def shake_and_descend(self, k: int, work_left: int) -> tuple[float, int]:
        """Make k random moves in the trial, then improve it. Returns its objective and the work done."""

    def keep(self) -> None:
        """The trial becomes the incumbent."""

    def revert(self) -> None:
        """The trial goes back to the incumbent."""


def vns(
    search: Search,
    objective: float,
    meter: Meter,
    *,
    k_max: int = K_MAX,
    maximise: bool = False,
    keep_equal: bool = False,
    target: float | None = None,
) -> float:
    """Improve on `objective` until the budget is spent or `target` is reached, and return the best.

    `keep_equal` lets the search drift across plateaus, which the paper's version does not.
    """
    sign = -1.0 if maximise else 1.0
    k = 1
    while not meter.spent and (target is None or sign * objective > sign * target):
        trial, work = search.shake_and_descend(k, meter.work_left)
        meter.work += max(1, work)
        meter.iterations += 1
        gain = sign * (objective - trial)
        # Sums taken in another order differ in their last digits; that is no improvement.
        noise = 1e-13 * max(1.0, abs(objective))
        if gain > noise:
            search.keep()
            objective, k = trial, 1
            meter.note(objective)
            continue
        if keep_equal and gain >= -noise:
            search.keep()
        else:
            search.revert()
        k = k % k_max + 1
    return objective
