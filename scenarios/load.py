"""From what the user names to a scenario."""

import os
from collections.abc import Iterable
from pathlib import Path

from homebound.scenarios import ceilings
from homebound.scenarios.bundled_examples import SETTINGS_FILE, example_folders
from homebound.scenarios.cleaning.draft import ScenarioDraft
from homebound.scenarios.cleaning.steps import clean_tables
from homebound.scenarios.errors import InputError, Problem, nearest, quote
from homebound.scenarios.overrides import Changes, Overrides
from homebound.scenarios.reading.files import (
    SUFFIXES,
    WORKBOOK_SUFFIXES,
    digest,
    parse_toml,
    read_bytes,
    read_folder,
)
from homebound.scenarios.reading.settings_sheet import read_settings_sheet
from homebound.scenarios.reading.workbook import Workbook
from homebound.scenarios.scenario import Inputs, Scenario, resolve_settings


def load(
    source: str | os.PathLike[str], *, seed: int | None = None, set: Changes = None, close: Iterable[str] = ()
) -> Scenario:
    """Read a scenario.toml, its folder, one workbook or a bundled example. Raises InputError with every fault found."""
    draft, inputs = load_draft(source, Overrides().plus(seed, set, close))
    return Scenario.of(draft, os.fspath(source), inputs)


def load_draft(source: str | os.PathLike[str], overrides: Overrides) -> tuple[ScenarioDraft, Inputs]:
    """As much as can be made of a scenario, faults and all. Only faulty settings raise InputError."""
    path = _find_settings(os.fspath(source))
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        return _load_workbook(path, overrides)
    data = read_bytes(path, path.name, ceilings.SETTINGS_BYTES)
    document, warnings = parse_toml(data, path.name)
    settings = resolve_settings(path, document, overrides)
    reading = read_folder(path.parent, settings, path.name)
    reading.log.warnings += warnings
    return clean_tables(reading, settings, overrides), Inputs(path, digest(data), document, reading)


def _load_workbook(path: Path, overrides: Overrides) -> tuple[ScenarioDraft, Inputs]:
    data = read_bytes(path, path.name)
    sheet = read_settings_sheet(Workbook(data, path.name))
    try:
        settings = resolve_settings(path, sheet.document, overrides)
    except InputError as error:
        raise InputError(sheet.located(error.problems)) from None
    reading = read_folder(path.parent, settings, path.name)
    draft = clean_tables(reading, settings, overrides)
    draft.log.problems, draft.log.obstacles = map(sheet.located, (draft.log.problems, draft.log.obstacles))
    return draft, Inputs(path, digest(data), sheet.document, reading)


def _find_settings(source: str) -> Path:
    """The settings file that `source` names. The user's own scenario wins over an example of that name."""
    path, examples = Path(os.path.abspath(os.path.expanduser(source))), example_folders()  # noqa: PTH100, PTH111
    if os.path.isfile(path):  # noqa: PTH113 (false, rather than an error, for an impossible name)
        if path.suffix.lower() in {*SUFFIXES} - {*WORKBOOK_SUFFIXES}:
            remedy = f"Name the folder that holds {SETTINGS_FILE} and the tables, or an .xlsx with a sheet settings"
            raise InputError(Problem("This is a table, not a scenario", remedy, source))
        return path
    if os.path.isfile(path / SETTINGS_FILE):  # noqa: PTH113
        return path / SETTINGS_FILE
    if source in examples:
        return examples[source] / SETTINGS_FILE
    if os.path.isdir(path):  # noqa: PTH112
        remedy = "Name the .toml file itself, or start from an example with `homebound init`"
        if match := nearest(SETTINGS_FILE, (file.name for file in path.glob("*")), 0.8):
            remedy = f"Rename {quote(match)}"  # Notepad adds .txt, and Explorer hides it
        raise InputError(Problem(f"This folder has no {SETTINGS_FILE}", remedy, source))
    match = nearest(source, examples)
    remedy = f"Did you mean {quote(match)}?" if match else "`homebound examples` lists the examples"
    raise InputError(
        Problem(f"There is no file, folder or example called {quote(source)}", remedy, value=source)
    )
