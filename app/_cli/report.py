"""`homebound report`."""

import homebound
from homebound._cli import options
from homebound._cli.console import answer


def command(run: options.Run, as_json: options.Json = False) -> None:
    """Rebuild a folder's report from its stored tables."""
    path = homebound.report(run)
    answer({"report": str(path)}, [f"Report: {path}"], as_json=as_json)
