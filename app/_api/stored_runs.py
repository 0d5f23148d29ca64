"""`report`, `audit` and `export`: what can be done with a stored output."""

from pathlib import Path

from homebound._api.folders import REPORT, Place, opened
from homebound.reports.page import write_report
from homebound.scenarios.errors import InputError
from homebound.sim.results.audit.checks import Audit, recount
from homebound.sim.results.export import write_csv, write_xlsx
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


def audit(run: Place | Output) -> Audit:
    """Recount a run from its tables alone. The result's `ok` is true if its `breaches` are empty."""
    output = opened(run)
    if output.record["type"] != "run":
        command = output.record["command"]
        raise InputError(f"'{run}' was written by `{command}`. Name a folder that `run` or `plan` wrote.")
    return recount(output)


def export(run: Place | Output, *, out: Place, format: str = "csv", force: bool = False) -> list[Path]:
    """Write each table of a run, solve or study into the folder `out`, as NAME.csv or NAME.xlsx."""
    if format not in ("csv", "xlsx"):
        raise InputError(f"--format '{format}' is not known. Use csv or xlsx.")
    output = opened(run)
    paths = {name: Path(out) / f"{name}.{format}" for name in output.tables}
    taken = [path for path in paths.values() if path.exists()]
    if taken and not force:
        raise InputError(f"'{taken[0]}' already exists. Name another folder, or replace it with --force.")
    path = Path(out)
    try:
        path.mkdir(parents=True, exist_ok=True)
        for name, path in paths.items():
            if format == "csv":
                write_csv(output.tables[name], path)
            else:
                write_xlsx({name: output.tables[name]}, path)
    except OSError as error:
        raise InputError(
            f"'{path}' cannot be written ({error.strerror}). Close it, or name another folder."
        ) from error
    return list(paths.values())
