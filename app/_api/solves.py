"""What `assign`, `recover` and `route` do with an answer."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from homebound._api.folders import Place, store
from homebound.reports.answers import with_answers
from homebound.sim.results.output import Output


def published(
    output: Output, seconds: float, out: Place | None, force: bool, csv: Mapping[str, pd.DataFrame]
) -> Output:
    """The seconds spent join the summary only once it is stored, so that the same seed gives the same bytes."""
    output = store(with_answers(output), out, force, csv=csv)
    return replace(output, record={**output.record, "summary": {**output.summary, "seconds": seconds}})
