"""What the kind adds to a finished run: the hindsight bound, and warnings of what kept aircraft on the ground."""

from collections.abc import Mapping

import pandas as pd

from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.snapshot import KindResults


def finish(scenario: Scenario, tables: Mapping[str, pd.DataFrame], begin: int) -> KindResults:
    return KindResults(summary={"least_weighted_wait_days": None})
