"""Which file holds each table."""

import hashlib
from pathlib import Path, PureWindowsPath

from homebound.scenarios import limits
from homebound.scenarios.errors import InputError, Problem, nearest, quote
from homebound.scenarios.findings import Findings
from homebound.scenarios.settings import Settings
from homebound.scenarios.spelling import fold, fold_heading
from homebound.scenarios.tables import TABLES

SUFFIXES = (".csv", ".xlsx", ".tsv", ".xlsm", ".xls", ".ods")
_NEAR_SUFFIXES = (*SUFFIXES, ".txt", ".numbers", ".parquet", ".json", ".gz", ".zip", "")


def find_tables(folder: Path, settings: Settings, findings: Findings) -> tuple[dict[str, str], list[str]]:
    """Each table's file, and the spreadsheets in the folder that no table uses."""
    beside = sorted(path.name for path in folder.iterdir() if path.name[0] not in ".~" and not path.is_dir())
    claimed = {fold(source.file) for source in settings.tables.values() if source.file}
    files = {}
    for table in TABLES:
        try:
            if file := _find(folder, beside, claimed, table, settings, findings):
                files[table] = file
        except InputError as error:
            findings.problems += error.problems
            findings.unread.add(table)
    spare = [name for name in beside if name not in files.values()]
    for name in spare:
        _question_spare_file(name, files, findings)
    return files, [name for name in spare if Path(name).suffix.lower() in SUFFIXES]


def read_bytes(path: Path, file: str, most: int = limits.FILE_BYTES) -> bytes:
    try:
        if not path.is_file():
            raise InputError(
                Problem("This is not a file that can be read", "Put the file in its place", file)
            )
        if (size := path.stat().st_size) > most:
            message = f"It has {size / 1e6:,.1f} MB, and the limit is {most / 1e6:,.0f} MB"
            raise InputError(Problem(message, "Leave out what is not needed", file))
        return path.read_bytes()
    except OSError as error:
        remedy = "Close it in other programs, and check that you may read it"
        raise InputError(Problem(f"It cannot be read: {error.strerror}", remedy, file)) from None


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _find(
    folder: Path, beside: list[str], claimed: set[str], table: str, settings: Settings, findings: Findings
) -> str | None:
    source = settings.tables.get(table)
    if source and source.file:
        return _named_file(folder, beside, source.file, table, findings)
    found = [name for name in beside if _stem(name) == fold_heading(table) and _suffix(name) in SUFFIXES]
    if len(found) > 1:
        message = f"The {table} table stands twice, as {' and '.join(map(quote, found))}"
        raise InputError(Problem(message, f'Remove one, or choose with file = "..." under [tables.{table}]'))
    if source and not found:
        message = f"There is no {table}.csv or {table}.xlsx beside it"
        raise InputError(findings.setting(f"tables.{table}", message, 'Name the file with file = "..."'))
    return found[0] if found and (source or fold(found[0]) not in claimed) else None


def _named_file(folder: Path, beside: list[str], typed: str, table: str, findings: Findings) -> str:
    """The file that a scenario names, found on any system, whichever it was written on."""
    alike = [name for name in beside if fold(name) == fold(typed)]
    for file in (typed, PureWindowsPath(typed).as_posix(), *alike[:1]):
        try:
            if (folder / file).exists():
                return file
        except OSError:
            continue
    if not typed.isprintable():  # TOML reads the \f of "data\fleet.csv" as one character
        remedy = "Write a path with forward slashes"
    elif match := nearest(typed, beside):
        remedy = f"Did you mean {quote(match)}?"
    else:
        remedy = "Give its path from the scenario's folder"
    raise InputError(findings.setting(f"tables.{table}.file", "There is no such file", remedy, typed))


def _question_spare_file(name: str, files: dict[str, str], findings: Findings) -> None:
    """A file that was probably meant as a table must not be passed over in silence."""
    if _suffix(name) not in _NEAR_SUFFIXES:
        return
    stem = fold_heading(name.partition(".")[0])
    absent = [table for table in TABLES if table not in files and table not in findings.unread]
    if table := nearest(stem, absent, 0.8):
        message = f"This file is not read, but it is named much like the {table} table"
        remedy = f"Save it as {table}.csv or {table}.xlsx, name it under [tables.{table}], or move it away"
        findings.problems.append(Problem(message, remedy, name))
        findings.unread.add(table)
    elif _suffix(name) in SUFFIXES and (meant := [table for table in absent if fold_heading(table) in stem]):
        findings.warnings.append(f"{name} is not read. To use it, name it under [tables.{meant[0]}].")


def _stem(name: str) -> str:
    return fold_heading(Path(name).stem)


def _suffix(name: str) -> str:
    return Path(name).suffix.lower()
