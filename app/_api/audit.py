"""`homebound.audit`."""

from homebound._api.folders import Place, opened
from homebound.scenarios.errors import InputError
from homebound.sim.results.audit.recount import Audit, recount
from homebound.sim.results.output import Output


def audit(run: Place | Output) -> Audit:
    """Recount a run from its tables alone. The result's `ok` is true if its `breaches` are empty."""
    output = opened(run)
    if output.record["type"] != "run":
        command = output.record["command"]
        raise InputError(f"'{run}' was written by `{command}`. Name a folder that `run` or `plan` wrote.")
    return recount(output)
