"""95% confidence intervals. A limit that the sample is too small to give is NaN."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

Floats = NDArray[np.float64]
# The chance that is left on each side.
_OUTSIDE = 0.025
# Fewer runs than this fall on one side by chance more than one time in twenty, and show little of a tail.
TELLING_RUNS = 6


class Estimate(NamedTuple):
    value: float = math.nan
    low: float = math.nan
    high: float = math.nan

    def named(self, name: str) -> dict[str, float]:
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}


def chance(count: int, runs: int) -> Estimate:
    """Clopper and Pearson's interval, which never covers less than it says."""
    if not runs:
        return Estimate()
    low = special.betaincinv(count, runs - count + 1, _OUTSIDE) if count else 0.0
    high = special.betaincinv(count + 1, runs - count, 1 - _OUTSIDE) if count < runs else 1.0
    return Estimate(count / runs, float(low), float(high))


def runs_to_show(share: float) -> int | None:
    """The fewest runs that, if all succeed, show the chance of success to be at least `share`."""
    return math.ceil(math.log(_OUTSIDE) / math.log(share)) if share < 1 else None


def mean(values: Floats) -> Estimate:
    """Student's interval, stretched towards the long tail by Hall's (1992) cubic transformation.

    Delays and overflow are very skewed, and there Student's interval alone covers far less than it says.
    """
    if len(values) < 2:
        return Estimate(*values.tolist())
    if values.min() == values.max():
        return Estimate(*[float(values[0])] * 3)
    count, centre, spread = len(values), float(values.mean()), float(values.std(ddof=1))
    reach = _student(count) / math.sqrt(count)
    skew = (
        float((((values - centre) / spread) ** 3).sum()) * count / ((count - 1) * (count - 2))
        if count > 2
        else 0
    )
    below, above = max(reach, _hall(reach, skew, count)), max(reach, -_hall(-reach, skew, count))
    below, above = below * spread, above * spread
    if np.count_nonzero(values) < min(TELLING_RUNS, count / 2):
        below, above = max(below, _unseen(-values)), max(above, _unseen(values))
    return Estimate(centre, centre - below, centre + above)


def quantile(values: Floats, share: float) -> Estimate:
    """From order statistics, so it assumes no distribution, and a run that never finished may stand as inf."""
    ordered, count = np.sort(values).tolist(), len(values)
    if not count:
        return Estimate()
    # at_most[k]: the chance that no more than k values fall below the true quantile.
    at_most = special.bdtr(np.arange(count + 1), count, share)
    low, high = int((at_most <= _OUTSIDE).sum()) - 1, int((at_most < 1 - _OUTSIDE).sum())
    return Estimate(
        ordered[max(0, math.ceil(share * count - 1e-9) - 1)],
        ordered[low] if low >= 0 else math.nan,
        ordered[high] if high < count else math.nan,
    )


def ratio(above: Floats, below: Floats) -> Estimate:
    """Fieller's interval for the ratio of two paired means. It has no limits if the lower mean may be zero."""
    count = len(above)
    if not count or not below.mean():
        return Estimate()
    top, bottom = float(above.mean()), float(below.mean())
    if count < 2:
        return Estimate(top / bottom)
    spread = np.cov(above, below) * _student(count) ** 2 / count
    a, b, c = bottom**2 - spread[1, 1], top * bottom - spread[0, 1], top**2 - spread[0, 0]
    if a <= 0:
        return Estimate(top / bottom)
    root = math.sqrt(max(0.0, b * b - a * c))
    return Estimate(top / bottom, float((b - root) / a), float((b + root) / a))


def _unseen(values: Floats) -> float:
    """How far a mean may lie above that of a sample with only a few values above zero.

    They cannot show their own tail, so take their number as Poisson's and their sizes as exponential. The true mean
    over the sample's is then a ratio of two gamma variables, which follows F.
    """
    seen = values[values > 0]
    if not (count := len(seen)):
        return 0.0
    most = (count + 1) / count * special.fdtri(2 * count + 2, 2 * count, 1 - _OUTSIDE)
    return float((most - 1) * seen.sum() / len(values))


def _student(count: int) -> float:
    return float(special.stdtrit(count - 1, 1 - _OUTSIDE))


def _hall(reach: float, skew: float, count: int) -> float:
    if abs(skew) < 1e-6:
        return reach
    return 3 / skew * (math.cbrt(1 + skew * (reach - skew / (6 * count))) - 1)
