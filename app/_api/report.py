"""`homebound.report`."""

from pathlib import Path

from homebound._api.folders import REPORT, Place, opened
from homebound.reports.page import write_report
from homebound.scenarios.errors import InputError
from homebound.sim.results.output import Output


def report(run: Place | Output) -> Path:
    """Rebuild the report of a stored run, solve or study from its tables, and return its path."""
    output = opened(run)
    if output.folder is None:
        raise InputError("This output was never stored. Run it with out= to get a folder and its report.")
    path = output.folder / REPORT
    draft = path.with_suffix(".partial")
    try:
        write_report(output, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return path
