"""`check`, `examples` and `init`: a scenario's files, before anything flies."""

import codecs
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from homebound._api.folders import Place
from homebound.scenarios.bundled_examples import describe_example, example_folders
from homebound.scenarios.check_summary import check_summary, in_words, places_draft
from homebound.scenarios.disruptions.uncertainty import check_uncertainty
from homebound.scenarios.errors import InputError, Problem, quote, suggestion
from homebound.scenarios.load import load, load_draft
from homebound.scenarios.one_workbook import as_workbook
from homebound.scenarios.overrides import Overrides
from homebound.scenarios.scenario import Scenario
from homebound.sim.kinds.registry import kind_of
from homebound.sim.results.export import write_csv


@dataclass(frozen=True)
class Inspection:
    summary: dict[str, Any]
    lines: list[str]
    problems: list[Problem]
    obstacles: list[Problem]  # to a run, in a scenario that is meant only for `assign`
    places: pd.DataFrame
    as_read: Mapping[str, pd.DataFrame]


def check(
    scenario: Place,
    *,
    places: Place | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | Sequence[str] | None = None,
) -> dict[str, Any]:
    """Validate a scenario, and return what was understood. Raises InputError with every fault.

    With `places`, first write a draft of the places table to that file, which must be new.
    """
    inspection = inspect(scenario, places, Overrides().plus(seed, set, ()))
    if inspection.problems:
        raise InputError(inspection.problems)
    return inspection.summary


def inspect(scenario: Place, places: Place | None, overrides: Overrides) -> Inspection:
    draft, inputs = load_draft(scenario, overrides)
    problems, obstacles = draft.faults(), draft.log.obstacles
    if not problems and not obstacles:
        try:
            loaded = Scenario.of(draft, str(scenario), inputs)
            kind_of(loaded)
            check_uncertainty(loaded)
        except InputError as error:
            problems = list(error.problems)
    drafted = places_draft(draft)
    if places is not None:
        _write_new(drafted, Path(places))
    summary = {
        "valid": not problems,
        "can_run": not problems and not obstacles,
        **check_summary(draft),
        "unused_files": inputs.reading.spare_files,
        "places": drafted[drafted["airport"] == ""].to_dict("records"),
        "warnings": list(dict.fromkeys(draft.log.warnings)),
        "problems": [asdict(problem) for problem in problems],
    }
    lines = list(in_words(summary, draft.log.origins))
    return Inspection(summary, lines, problems, obstacles, drafted, inputs.reading.tables)


def _write_new(table: pd.DataFrame, path: Path) -> None:
    if path.suffix.lower() != ".csv" or path.exists():
        message = "This file already exists" if path.exists() else "The draft is a CSV file"
        raise InputError(Problem(message, "Name a new file that ends in .csv", "--places", value=str(path)))
    try:
        write_csv(table, path)
        path.write_bytes(codecs.BOM_UTF8 + path.read_bytes())  # without the mark, Excel garbles accents
    except OSError as error:
        with suppress(OSError):
            path.unlink()
        message = f"This file cannot be written: {error.strerror or error}"
        raise InputError(Problem(message, "Name another", "--places", value=str(path))) from error


def examples() -> dict[str, dict[str, str | bool]]:
    """The bundled examples by name, each with its title, kind, description and whether it is synthetic."""
    return {name: describe_example(folder) for name, folder in example_folders().items()}


def _write_workbook(example: Path, target: Path) -> None:
    try:
        if target.exists():
            raise InputError(Problem("This file already exists", "Name a new one", str(target)))
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(as_workbook(load(example)))
    except OSError as error:
        with suppress(OSError):
            target.unlink()
        message = f"It cannot be written: {error.strerror}"
        raise InputError(Problem(message, "Name another", str(target))) from error


def init(example: str, folder: str | Path) -> Path:
    """Copy a bundled example into a folder, or into one workbook if the name ends in .xlsx. Nothing is overwritten."""
    known, target = example_folders(), Path(folder)
    if example not in known:
        raise InputError(Problem(f"There is no example {quote(example)}", suggestion(example, known)))
    if target.suffix.lower() == ".xlsx":
        _write_workbook(known[example], target)
        return target
    files = sorted(path for path in known[example].iterdir() if path.is_file())
    copied = []
    try:
        if taken := [path.name for path in files if (target / path.name).exists()]:
            raise InputError(Problem(f"It already has {', '.join(taken)}", "Name a new folder", str(folder)))
        target.mkdir(parents=True, exist_ok=True)
        for path in files:
            copied.append(target / path.name)
            shutil.copyfile(path, copied[-1])  # without its permissions: an installed file may be read-only
    except OSError as error:
        for path in filter(Path.exists, copied):
            path.unlink()
        raise InputError(
            Problem(f"It cannot be written: {error.strerror}", "Name another", str(folder))
        ) from error
    return target
