"""Scenario discovery: the few conditions under which a goal fails.

A rule is a box, described by its coverage and density as in Bryant and Lempert (2010). They find it by peeling
(PRIM). With a hundred runs and a dozen conditions every threshold can be tried, so we do that, in a beam search.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from homebound.sim.studies.intervals import Estimate, Floats, chance

Flags = NDArray[np.bool_]
_MOST_RULES = 3
_MOST_LIMITS = 3
_BEAM_WIDTH = 4
# The held-out runs must show a rule's effect at this level.
_SIGNIFICANCE = 0.01
# A lead is the best of many conditions and thresholds, so pure noise passes this far more often than it says.
_WORTH_A_MENTION = 0.02


class RuleCondition(NamedTuple):
    condition: str
    above: bool
    threshold: float

    def holds(self, conditions: Mapping[str, Floats]) -> Flags:
        return np.equal(conditions[self.condition] > self.threshold, self.above)

    def __str__(self) -> str:
        return f"{self.condition} {'>' if self.above else '<='} {self.threshold:,.12g}"


Box = tuple[RuleCondition, ...]


@dataclass(frozen=True)
class FailureRule:
    """Every figure is from the held-out runs."""

    limits: Box
    # The share of all failures that it describes, and the share of the runs that it describes which fail.
    coverage: Estimate
    density: Estimate
    base_rate: float
    held_out_runs: int
    p_value: float

    def __str__(self) -> str:
        return " and ".join(map(str, self.limits))


def discover(conditions: Mapping[str, Floats], failed: Flags) -> list[FailureRule]:
    """Rules found on every other run, and kept only if the rest confirm them.

    Each rule is sought and tested among the runs that the earlier ones leave. The first that is not confirmed
    ends the search, so in pure noise the chance of reporting anything is at most SIGNIFICANCE.
    """
    held_out, left = np.arange(len(failed)) % 2 == 1, np.ones(len(failed), dtype=bool)
    rules: list[FailureRule] = []
    while len(rules) < _MOST_RULES and (limits := _best_box(conditions, failed, left & ~held_out)):
        inside = _inside(limits, conditions)
        p_value = _fisher(inside[left & held_out], failed[left & held_out])
        if p_value > _SIGNIFICANCE:
            break
        caught, failures = int((inside & failed & held_out).sum()), int((failed & held_out).sum())
        coverage, density = chance(caught, failures), chance(caught, int((inside & held_out).sum()))
        rules.append(
            FailureRule(limits, coverage, density, failures / held_out.sum(), int(held_out.sum()), p_value)
        )
        left &= ~inside
    return rules


def lead(conditions: Mapping[str, Floats], failed: Flags) -> dict[str, str | int] | None:
    """The one condition that best parts the failures from the rest, over all the runs. Nothing confirms it."""
    best = next(_narrowed((), conditions, failed), None)
    if best is None:
        return None
    inside = _inside(best[1], conditions)
    if _fisher(inside, failed) > _WORTH_A_MENTION:
        return None
    return {"rule": str(best[1][0]), "runs": int(inside.sum()), "missed": int((inside & failed).sum())}


def _best_box(conditions: Mapping[str, Floats], failed: Flags, used: Flags) -> Box:
    conditions, failed = {name: values[used] for name, values in conditions.items()}, failed[used]
    best: tuple[float, Box] = (-math.inf, ())
    beam: list[Box] = [()]
    # A limit is picked from about this many, so luck alone makes the failures about this much likelier.
    price = math.log(max(1, len(failed) * len(conditions)))
    for size in range(1, _MOST_LIMITS + 1):
        boxes = [each for box in beam for each in islice(_narrowed(box, conditions, failed), _BEAM_WIDTH)]
        boxes = sorted(boxes, key=lambda each: -each[0])[:_BEAM_WIDTH]
        boxes = [_refitted(*each, conditions, failed) for each in boxes]
        for score, box in boxes:
            if score - size * price > best[0]:
                best = score - size * price, box
        beam = list(dict.fromkeys(tuple(sorted(box)) for _, box in boxes))
    return tuple(sorted(best[1]))


def _refitted(score: float, box: Box, conditions: Mapping[str, Floats], failed: Flags) -> tuple[float, Box]:
    """Choose each limit again, given the others: the first was chosen before they were there."""
    for _ in range(len(box) if len(box) > 1 else 0):
        score, box = next(_narrowed(box[1:], conditions, failed), (score, box))
    return score, box


def _narrowed(box: Box, conditions: Mapping[str, Floats], failed: Flags) -> Iterator[tuple[float, Box]]:
    """The box with one more limit: the best for each condition and side, from the highest score down."""
    inside = _inside(box, conditions) if box else np.ones(len(failed), dtype=bool)
    if inside.sum() < 2:
        return
    names, values = list(conditions), np.array(list(conditions.values()))[:, inside]
    failures = failed[inside][values.argsort(axis=1)].cumsum(axis=1, dtype=float)
    values, runs = np.sort(values, axis=1), np.arange(1, inside.sum())
    # [side, condition, cut], side 1 being the runs above the cut.
    sides = ((failures[:, :-1], runs), (failures[:, -1:] - failures[:, :-1], runs[::-1]))
    scores = np.array([_likelihood(count, total, int(failed.sum()), len(failed)) for count, total in sides])
    scores *= values[:, 1:] > values[:, :-1]
    best = scores.max(axis=2)
    for place in np.argsort(-best, axis=None, kind="stable")[: (best > 1e-9).sum()].tolist():
        above, condition = divmod(place, len(names))
        cut = scores[above, condition].argmax()
        threshold = _round_between(*values[condition, cut : cut + 2].tolist())
        yield float(best[above, condition]), (*box, RuleCondition(names[condition], bool(above), threshold))


def _likelihood(failures: Floats, runs: NDArray[np.int64], all_failures: int, all_runs: int) -> Floats:
    """The log-likelihood gained by giving a box its own rate of failure, if that is the higher one."""

    def fit(count: Floats | int, total: NDArray[np.int64] | int) -> Floats:
        rate = count / np.maximum(total, 1)
        return np.asarray(special.xlogy(count, rate) + special.xlogy(total - count, 1 - rate))

    gain = fit(failures, runs) + fit(all_failures - failures, all_runs - runs) - fit(all_failures, all_runs)
    return np.where(failures * all_runs > all_failures * runs, gain, 0.0)


def _round_between(low: float, high: float) -> float:
    """A number from `low` up to `high` with the fewest digits, as near the middle as that allows."""
    for digits in range(-math.ceil(math.log10(max(abs(low), abs(high)))), 15):
        if low <= (rounded := round(float(low + high) / 2, digits)) < high:
            return rounded
    return float(low)


def _inside(limits: Sequence[RuleCondition], conditions: Mapping[str, Floats]) -> Flags:
    return np.asarray(np.logical_and.reduce([limit.holds(conditions) for limit in limits]))


def _fisher(inside: Flags, failed: Flags) -> float:
    from scipy.stats import fisher_exact

    table = [[int((side & outcome).sum()) for outcome in (failed, ~failed)] for side in (inside, ~inside)]
    return float(fisher_exact(table, alternative="greater").pvalue)
