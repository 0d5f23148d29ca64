"""All that the engine needs to know of a kind of operation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from homebound.sim.engine.plan import Plan
from homebound.sim.engine.snapshot import Planner, Snapshot


@dataclass(frozen=True)
class Extras:
    """What a kind adds to a finished run."""

    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    summary: Mapping[str, float | None] = field(default_factory=dict)
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Kind:
    planner: Planner
    # The first stage after a disruption. Only the trips and cancellations of its plan count.
    recovery: Planner | None = None
    # The kind's own rules, which a user's planner must also keep: a sentence for each breach.
    check: Callable[[Snapshot, Plan], list[str]] | None = None
    # A wave makes the plan stale once it has this many people, and this share of those then waiting.
    stale_people: int = 1
    stale_share: float = 0.0
    # Called with the run's tables, and the minute at which the run began.
    finish: Callable[[Mapping[str, pd.DataFrame], int], Extras] | None = None
    # The trips of an earlier morning's plan that the kind's rules no longer allow, each with the reason.
    lapses: Callable[[Snapshot], Mapping[str, str]] | None = None
    # Whether a disruption has broken the plan in force. If given, then without `planning.on_news` both
    # stages follow such a disruption, and neither follows any other.
    unflyable: Callable[[Snapshot], bool] | None = None
