"""`homebound.export`."""

from pathlib import Path

from homebound._api.folders import Place, opened
from homebound.scenarios.errors import InputError
from homebound.sim.results.export import write_csv, write_xlsx
from homebound.sim.results.output import Output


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
