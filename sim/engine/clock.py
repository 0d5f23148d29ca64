"""SimPy events that keep one order when they fall in the same minute."""

from enum import IntEnum

import simpy
from simpy.events import EventPriority

_RANKS = 10**7


class Order(IntEnum):
    """What happens first within a minute. SimPy's own interrupts have priority 0, before all of these."""

    RELEASE = 1
    REGISTRATION = 2
    CANCELLATION = 3
    ANNOUNCEMENT = 4
    CLOSURE = 5
    LANDING = 6
    REPLAN = 7
    DEPARTURE = 8


class At(simpy.Event):
    """A timeout until `minute`. `rank` settles ties within an `order`, whichever was asked for first."""

    def __init__(self, env: simpy.Environment, minute: int, order: Order, rank: int = 0) -> None:
        super().__init__(env)
        # As in simpy.Timeout, which takes no priority.
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(order * _RANKS + rank), max(0, minute - env.now))
