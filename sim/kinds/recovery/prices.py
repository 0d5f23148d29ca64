"""The settings of `[recovery]` as the solver's weights and costs."""

from dataclasses import dataclass

import numpy as np

from homebound.scenarios.settings.recovery import Recovery
from homebound.solvers.arrays import Ints

DEFAULT_CANCEL_MINUTES = 360
# A last resort costs this many times the longest delay allowed and an hour, for the flight's own weight and again
# for the average flight's. No saving in delay is likely to reach that.
_LAST_RESORT = 50


@dataclass(frozen=True)
class Prices:
    """In minutes of delay, or in passenger-minutes if delay is weighted by people."""

    weight: Ints
    # For each leg; None if nothing may be cancelled.
    cancel: Ints | None
    swap: int
    type_swap: int
    shortfall: int


def prices(settings: Recovery, people: Ints) -> Prices:
    """Costs are typed in minutes of one flight's delay, so weighting by people scales them all."""
    # An empty leg still counts as one, or it could be put off for ever.
    weight = np.maximum(1, people) if settings.weight_by_people else np.ones_like(people)
    average = round(float(weight.mean())) if len(weight) else 1
    if not settings.allow_cancel:
        cancel = None
    elif settings.cancel_cost is not None:
        cancel = weight * settings.cancel_cost
    elif settings.cancel_after_minutes is None:
        cancel = weight * DEFAULT_CANCEL_MINUTES
    else:
        shortfall = settings.shortfall_cost * len(settings.aircraft_needed)
        cancel = (weight + average) * (_LAST_RESORT * (settings.cancel_after_minutes + 60) + shortfall)
    return Prices(
        weight,
        cancel,
        average * settings.swap_cost,
        average * (settings.type_swap_cost or 0),
        average * settings.shortfall_cost,
    )
