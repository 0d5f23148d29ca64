"""An aircraft model's flying times, fuel burn and reserves on a network (sections 2.3 and 2.4)."""

import numpy as np

from homebound.solvers.arrays import Bools, Floats


def burn_litres(minutes: Floats, first_hour_l: float, later_hour_l: float) -> Floats:
    """Fuel goes at one rate for a flight's first hour, and at another after it."""
    flown = np.where(np.isfinite(minutes), minutes, 0.0)
    burn: Floats = (np.minimum(flown, 60) * first_hour_l + np.maximum(flown - 60, 0) * later_hour_l) / 60
    return burn


def reserve_litres(minutes: Floats, burn_l: Floats) -> Floats:
    """At each strip, the fuel to reach the nearest other one."""
    reach = np.where(np.isfinite(minutes) & ~np.eye(len(minutes), dtype=bool), burn_l, np.inf)
    nearest = reach.min(axis=1, initial=np.inf)
    return np.where(np.isinf(nearest), 0.0, nearest)


def to_nearest_pump(minutes: Floats, use: Floats, fuel: Bools) -> Floats:
    """At each strip, the least that reaching a pump uses up; nothing at a pump, or where none can be reached."""
    reach = np.where(np.isfinite(minutes) & fuel, use, np.inf).min(axis=1, initial=np.inf)
    return np.where(fuel | np.isinf(reach), 0.0, reach)


def night_reserve_litres(minutes: Floats, burn_l: Floats, fuel: Bools) -> Floats:
    """At each strip, the fuel to reach a pump next morning and land there with its reserve.

    The paper's reserve reaches only the nearest strip, which is enough for one day but not for the next.
    """
    reserve = reserve_litres(minutes, burn_l)
    return np.maximum(reserve, to_nearest_pump(minutes, burn_l + reserve, fuel))
