"""`report`, `audit` and `export`: what can be done with a stored output."""

from collections.abc import Mapping
from pathlib import Path

from homebound._api.folders import REPORT, Place, opened
from homebound._api.locking import locked, stage_within
from homebound.reports.page import write_report
from homebound.scenarios.errors import InputError
from homebound.sim.results.audit.checks import Audit, recount
from homebound.sim.results.export import write_csv, write_xlsx
from homebound.sim.results.output import Output
from homebound.sim.writing import NotWrittenError, drafted, writing


def report(run: Place | Output) -> Path:
    """Rebuild the report of a stored run, solve or study from its tables, and return its path."""
    folder = run.folder if isinstance(run, Output) else Path(run)
    if folder is None:
        raise InputError("This output was never stored. Run it with out= to get a folder and its report.")
    # Read under the lock, or the report could be of a run that has just been replaced.
    with locked(folder):
        output = opened(run)
        with drafted(folder / REPORT) as draft:
            write_report(output, draft)
    return folder / REPORT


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
    output, folder = opened(run), Path(out)
    if folder.is_file():
        raise InputError(f"--out '{out}' is a file. Name a folder.")
    paths = {name: folder / f"{name}.{format}" for name in output.tables}
    with locked(folder):
        taken = [path for path in paths.values() if path.exists()]
        if taken and not force:
            raise InputError(f"'{taken[0]}' already exists. Name another folder, or replace it with --force.")
        try:
            _write_tables(output, folder, paths)
        except NotWrittenError as error:  # scripts catch InputError for any file that `export` cannot write
            raise InputError(str(error)) from error
    return list(paths.values())


def _write_tables(output: Output, folder: Path, paths: Mapping[str, Path]) -> None:
    """None takes its place until all are written, so that a full disk leaves no mix of two runs' tables."""
    with writing(folder), stage_within(folder) as stage:
        for name, path in paths.items():
            with writing(path):
                if path.suffix == ".csv":
                    write_csv(output.tables[name], stage / path.name)
                else:
                    write_xlsx({name: output.tables[name]}, stage / path.name)
        for path in paths.values():
            with writing(path):
                (stage / path.name).replace(path)
