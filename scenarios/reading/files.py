"""Which file holds each table, and reading them all."""

import gc
import hashlib
import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd

from homebound.scenarios import ceilings
from homebound.scenarios.errors import InputError, Problem, nearest, quote, suggestion
from homebound.scenarios.input_log import InputLog, TableOrigin
from homebound.scenarios.reading.clocks import AirportClocks
from homebound.scenarios.reading.columns import EMPTY_TOTAL, ColumnConverter
from homebound.scenarios.reading.grid import Grid, decode, delimited_grids, encoding_warnings
from homebound.scenarios.reading.header import check_header, find_header, has_header
from homebound.scenarios.reading.namesakes import excuse_faulty_columns
from homebound.scenarios.reading.rows import read_rows, tidy
from homebound.scenarios.reading.settings_sheet import FIRST_SHEET, SETTINGS_SHEET, settings_sheet_of
from homebound.scenarios.reading.workbook import SIGNATURES, Workbook
from homebound.scenarios.settings import LOCAL, Settings, TableSource
from homebound.scenarios.spelling import fold, fold_heading
from homebound.scenarios.tables import ACROSS, TABLES, TEXT_TYPES, TIME_TYPES, Column, Table

# The first that matches the faulty line.
_REMEDIES = (
    ("^```", "Remove the lines of backticks, which were copied along with the text"),
    ("[\u201c\u201d\u2018\u2019]", 'Use straight quotes (") instead of curly ones'),
    (r"\\", "Write a path with forward slashes"),
    (r"^\[[\w.]+]$", "Give each section once, with all its keys under it"),
    (r"^[\w ]+:", "Write = instead of the colon"),
    (r"""^[^="'\[]*(?:[^\w\s."'=-]|[^\x00-\x7f]|\w \w)[^="']*=""", "Put the name before the = in quotes"),
    (r"(?i)= *(?:true|false|yes|no) *(?:#|$)", "Write true or false, in small letters"),
    (r"= *[\d.,]+ *%", "Write a share as a number, such as 0.05 for 5%"),
    (r"= *\d+[-/.]\d+[-/.]\d+", "Write a date like 2020-05-31"),
    (r"= *\d+:\d+", 'Put a time of day in quotes, as in "06:30"'),
    (r"= *\d+[ ,']\d", "Write a number without separators, and with a point for decimals"),
    (r"^[^=]*= *[^\W\d]", "Put text in quotes"),
)
_ANY_REMEDY = "Give each key once, with text in quotes, numbers without separators and dates like 2020-05-31"
SUFFIXES = (".csv", ".xlsx", ".tsv", ".xlsm", ".xls", ".ods")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")  # of those that may be a whole scenario
_NEAR_SUFFIXES = (*SUFFIXES, ".txt", ".numbers", ".parquet", ".json", ".gz", ".zip", "")


# scenario.toml as text, with a remedy for each of the usual mistakes.


def parse_toml(data: bytes, file: str) -> tuple[dict[str, Any], list[str]]:
    """The keys as typed, and any warning about the file's encoding."""
    text, encoding = decode(data, file)
    text = re.sub(r"\r\n?", "\n", text).replace("\u00a0", " ")  # as pasted from a web page
    text = unicodedata.normalize("NFC", text)  # as the tables' cells are
    try:
        return tomllib.loads(text), encoding_warnings(file, encoding, "save it with the encoding UTF-8")
    except (ValueError, RecursionError) as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1].strip() if found else None
        remedy = _remedy(str(error), line or "")
        raise InputError(Problem(f"This is not valid TOML: {error}", remedy, file, value=line)) from None


def _remedy(error: str, line: str) -> str:
    if "overwrite" in error:
        return "Give each key once"
    return next((remedy for sign, remedy in _REMEDIES if re.search(sign, line[:200])), _ANY_REMEDY)


# Which file holds each table.


def _find_tables(folder: Path, settings: Settings, log: InputLog) -> tuple[dict[str, str], list[str]]:
    """Each table's file, and the spreadsheets in the folder that no table uses."""
    beside = sorted(path.name for path in folder.iterdir() if path.name[0] not in ".~" and not path.is_dir())
    claimed = {fold(source.file) for source in settings.tables.values() if source.file}
    files = {}
    for table in TABLES:
        try:
            if file := _find(folder, beside, claimed, table, settings, log):
                files[table] = file
        except InputError as error:
            _report_unread(table, error, settings, log)
    spare = [name for name in beside if name not in files.values()]
    for name in spare:
        _question_spare_file(name, files, settings, log)
    return files, [name for name in spare if Path(name).suffix.lower() in SUFFIXES]


def _report_unread(table: str, error: InputError, settings: Settings, log: InputLog) -> None:
    """A file with the name of an added table may be older than that table, and hold something else."""
    if TABLES[table].added and table not in settings.tables:
        log.origins.pop(table, None)
        log.warnings.append(f"The {table} table is not read. {error.problems[0]}")
    else:
        log.problems += error.problems
        log.unread.add(table)


def read_bytes(path: Path, file: str, most: int = ceilings.FILE_BYTES) -> bytes:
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
    folder: Path, beside: list[str], claimed: set[str], table: str, settings: Settings, log: InputLog
) -> str | None:
    source = settings.tables.get(table)
    if source and source.file:
        return _named_file(folder, beside, source.file, table, log)
    found = [name for name in beside if _stem(name) == fold_heading(table) and _suffix(name) in SUFFIXES]
    if len(found) > 1:
        message = f"The {table} table stands twice, as {' and '.join(map(quote, found))}"
        raise InputError(Problem(message, f'Remove one, or choose with file = "..." under [tables.{table}]'))
    if source and not found:
        message = f"There is no {table}.csv or {table}.xlsx beside it"
        raise InputError(log.setting(f"tables.{table}", message, 'Name the file with file = "..."'))
    return found[0] if found and (source or fold(found[0]) not in claimed) else None


def _named_file(folder: Path, beside: list[str], typed: str, table: str, log: InputLog) -> str:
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
    raise InputError(log.setting(f"tables.{table}.file", "There is no such file", remedy, typed))


def _question_spare_file(name: str, files: dict[str, str], settings: Settings, log: InputLog) -> None:
    """A file that was probably meant as a table must not be passed over in silence."""
    if _suffix(name) not in _NEAR_SUFFIXES:
        return
    stem = fold_heading(name.partition(".")[0])
    absent = [table for table in TABLES if table not in files and table not in log.unread]
    if table := nearest(stem, absent, 0.8):
        message = f"This file is not read, but it is named much like the {table} table"
        remedy = f"Save it as {table}.csv or {table}.xlsx, name it under [tables.{table}], or move it away"
        _report_unread(table, InputError(Problem(message, remedy, name)), settings, log)
    elif _suffix(name) in SUFFIXES and (meant := [table for table in absent if fold_heading(table) in stem]):
        log.warnings.append(f"{name} is not read. To use it, name it under [tables.{meant[0]}].")


def _find_sheets(
    folder: Path, book: Workbook, settings: Settings, log: InputLog
) -> tuple[dict[str, str], list[str]]:
    """As `_find_tables`, where one workbook is the scenario. A file beside it is read only if it is named."""
    sheets = sheets_of_tables(book.sheets, settings)
    files = {}
    for table in TABLES:
        try:
            if (source := settings.tables.get(table)) and source.file:
                files[table] = _named_file(folder, [], source.file, table, log)
            elif table in sheets:
                files[table] = book.file
            elif source:
                message, remedy = f"There is no sheet {quote(table)}", f"Name it with tables.{table}.sheet"
                raise InputError(log.setting(f"tables.{table}", message, remedy))
        except InputError as error:
            log.problems += error.problems
            log.unread.add(table)
    known = {*map(fold, sheets.values()), *(fold(source.sheet or "") for source in settings.tables.values())}
    spare = [name for name in book.sheets if fold(name) not in {*known, FIRST_SHEET, SETTINGS_SHEET}]
    for name in spare:
        if meant := nearest(fold_heading(name), (table for table in TABLES if table not in files), 0.8):
            message = f"This sheet is not read, but it is named much like the {meant} table"
            remedy = f"Call it {meant}, or something quite different"
            log.problems.append(Problem(message, remedy, f"{book.file}, sheet {quote(name)}"))
            log.unread.add(meant)
    return files, [f"{book.file}, sheet {quote(name)}" for name in spare]


def sheets_of_tables(sheets: list[str], settings: Settings) -> dict[str, str]:
    """For each table with no file of its own: the sheet that the settings name, or else the one named like it."""
    named = {
        table: source.sheet for table, source in settings.tables.items() if source.sheet and not source.file
    }
    claimed = set(map(fold, named.values()))
    free = {fold_heading(name): name for name in sheets if fold(name) not in claimed}
    found = {table: named.get(table) or free.get(fold_heading(table)) for table in TABLES}
    elsewhere = {table for table, source in settings.tables.items() if source.file}
    return {table: sheet for table, sheet in found.items() if sheet and table not in elsewhere}


def _stem(name: str) -> str:
    return fold_heading(Path(name).stem)


def _suffix(name: str) -> str:
    return Path(name).suffix.lower()


# Reading one table.


@dataclass(frozen=True)
class TableFile:
    name: str
    data: bytes

    @cached_property
    def workbook(self) -> Workbook | None:
        """None for a file of text, whatever its name ends in."""
        return Workbook(self.data, self.name) if self.data.startswith(SIGNATURES) else None


def read_table(
    file: TableFile,
    table: Table,
    settings: Settings,
    log: InputLog,
    earlier: Mapping[str, pd.DataFrame] | None = None,
) -> pd.DataFrame:
    """Every declared column, typed, with no defaults yet. Raises InputError if no row can be read.

    Of the `earlier` tables, airports and places give the zones of local times.
    """
    source = settings.tables.get(table.name) or TableSource()
    if unknown := [name for name in source.columns if name not in table.names]:
        key, message = f"tables.{table.name}.columns", f"The {table.name} table has no such column"
        order = 'Ours goes on the left, as in ours = "yours"'
        raise InputError(
            log.setting(key, message, f"{suggestion(n, table.names)} {order}", n) for n in unknown
        )
    _check_values(table, source, log)
    if file.workbook:
        grids = [_choose_sheet(file.workbook.grids(table, source.sheet), file.name, table, source, settings)]
    else:
        grids = delimited_grids(file.data, file.name, source.encoding, log.warnings)
    header = find_header(grids, table, source, list(settings.groups))
    check_header(header, table, source, log)
    headings = {name: header.cells[at] for name, at in header.columns.items()}
    headings |= {ACROSS + group: header.cells[at] for group, at in header.groups.items()}
    notes = [header.grid.note] if header.grid.note else []
    log.origins[table.name] = TableOrigin(header.grid.file, headings, header.unused, notes=notes)
    cells = read_rows(header, table, source, settings.groups, log)
    for name, value in source.values.items():
        cells[name] = tidy([value]).repeat(len(cells))
        headings[name] = f"values.{name}"
    clocks = AirportClocks((earlier or {}) if source.timezone == LOCAL else {}, settings.home)
    converter = ColumnConverter(cells, table, source, settings, clocks, log)
    frame = converter.convert(header.grid)
    excuse_faulty_columns(frame, converter.cells, table, settings, log)
    if header.groups:
        frame = _one_row_for_each_group(frame, list(header.groups), source, log)
    return with_every_column(frame, table, settings.timezone)


def _check_values(table: Table, source: TableSource, log: InputLog) -> None:
    key = f"tables.{table.name}.values"
    for name in source.values:
        if name not in table.names:
            message = f"The {table.name} table has no such column"
            raise InputError(log.setting(key, message, suggestion(name, table.names), name))
        if name in source.columns:
            raise InputError(log.setting(key, "This column is in `columns` too", "Keep one of the two", name))


def with_every_column(frame: pd.DataFrame, table: Table, zone: str) -> pd.DataFrame:
    """The declared columns in order, missing where the frame lacks them, and then `row`."""
    size = len(frame)
    columns = {
        c.name: frame[c.name].array if c.name in frame else _missing(c, size, zone) for c in table.columns
    }
    return pd.DataFrame(columns | {"row": frame["row"].array if "row" in frame else np.zeros(size, np.int64)})


def empty_table(name: str, zone: str) -> pd.DataFrame:
    return _empty_table(name, zone).copy()


@cache
def _empty_table(name: str, zone: str) -> pd.DataFrame:
    return with_every_column(pd.DataFrame(), TABLES[name], zone)


def _choose_sheet(
    sheets: dict[str, Grid], file: str, table: Table, source: TableSource, settings: Settings
) -> Grid:
    """The only sheet, or the only one with the table's header."""
    fitting = [
        name
        for name, grid in sheets.items()
        if len(sheets) == 1 or has_header(grid, table, source, list(settings.groups))
    ]
    if len(fitting) != 1:
        message = f"It has several sheets: {', '.join(map(quote, fitting or sheets))}"
        raise InputError(Problem(message, f'Name one with sheet = "..." under [tables.{table.name}]', file))
    return sheets[fitting[0]]


def _missing(column: Column, size: int, zone: str) -> Any:
    if column.type in TIME_TYPES:
        return _one_missing(zone).repeat(size)
    return _one_missing(None).repeat(size) if column.type in TEXT_TYPES else np.full(size, np.nan)


@cache
def _one_missing(zone: str | None) -> Any:
    return pd.array([None], dtype=pd.DatetimeTZDtype("us", zone) if zone else "str")


def _one_row_for_each_group(
    frame: pd.DataFrame, groups: list[str], source: TableSource, log: InputLog
) -> pd.DataFrame:
    log.origins["demand"].notes.append("groups stand across the columns")
    shared = [name for name in frame.columns if not name.startswith(ACROSS)]
    parts = [frame[shared].assign(group=group, people=frame[ACROSS + group]) for group in groups]
    long = pd.concat(parts).sort_values("row", kind="stable", ignore_index=True)
    if source.cumulative:
        begun = (
            long.sort_values("date" if "date" in long else "row").groupby(["city", "group"])["people"].ffill()
        )
        gaps = long["row"][long["people"].isna() & (begun.reindex(long.index) > 0)]
        log.warn("demand", gaps, EMPTY_TOTAL)
    return long[long["people"].notna()].astype({"group": "str"})


# Reading all of a scenario's tables.


@dataclass(frozen=True)
class TablesAsRead:
    """The tables that have a file, as read: typed, but with no defaults and not yet checked together."""

    tables: dict[str, pd.DataFrame]
    log: InputLog
    digests: dict[str, str]
    spare_files: list[str]


def read_folder(folder: Path, settings: Settings, settings_file: str) -> TablesAsRead:
    log = InputLog(settings_file)
    tables: dict[str, pd.DataFrame] = {}
    digests, sheets = {}, {}

    @cache  # one workbook may hold many tables
    def opened(file: str) -> TableFile:
        data = read_bytes(folder / file, file)
        digests[file] = digest(data)
        return TableFile(file, data)

    if _suffix(settings_file) in WORKBOOK_SUFFIXES and (whole := opened(settings_file).workbook):
        files, spare_files = _find_sheets(folder, whole, settings, log)
        # Each of its sheets is meant as our table, as a file is that the settings name.
        settings = settings.model_copy(
            update={"tables": dict.fromkeys(files, TableSource()) | settings.tables}
        )
    else:
        files, spare_files = _find_tables(folder, settings, log)
    with _without_collecting():
        for name, file in files.items():
            known = len(log.problems)
            try:
                frame = read_table(opened(file), TABLES[name], settings, log, tables)
                _require_our_contents(name, settings, log, known)
                tables[name] = frame
                sheets[file] = book.sheets if (book := opened(file).workbook) else []
            except InputError as error:
                if TABLES[name].added and name not in settings.tables:
                    del log.problems[known:]
                _report_unread(name, error, settings, log)
        forms = {file for file in sheets if (book := opened(file).workbook) and settings_sheet_of(book)}
        opened.cache_clear()
    _question_spare_sheets(sheets, log)
    # A workbook to fill in has a sheet for every table, and most stay empty.
    for name in [name for name, frame in tables.items() if frame.empty and files[name] in forms]:
        del tables[name], log.origins[name]
    return TablesAsRead(tables, log, digests, spare_files)


def _require_our_contents(table: str, settings: Settings, log: InputLog, known: int) -> None:
    """The headings that an added table needs do not yet make a file ours. `known` problems are other tables'."""
    if not TABLES[table].added or table in settings.tables:
        return
    if settings.kind not in (TABLES[table].kinds or [settings.kind]) and log.problems[known:]:
        raise InputError(log.problems[known:])
    origin = log.origins[table]
    if table == "routes" and not origin.headings.keys() & {"flight_minutes", "distance_nm", "allowed"}:
        message = "It has none of the columns flight_minutes, distance_nm and allowed"
        raise InputError(Problem(message, "Name yours with `columns` under [tables.routes]", origin.file))


def _question_spare_sheets(sheets: dict[str, list[str]], log: InputLog) -> None:
    absent = {fold_heading(table): table for table in TABLES if table not in (*log.origins, *log.unread)}
    read = {origin.file for origin in log.origins.values()}
    for file, names in sheets.items():
        for name in names:
            if (table := absent.get(fold_heading(name))) and (
                sheet := f"{file}, sheet {quote(name)}"
            ) not in read:
                log.warnings.append(
                    f"{sheet} is not read. To use it, give file = {quote(file)} under [tables.{table}]."
                )


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Rows make no cycles, and searching half a million of them for some takes a seventh of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
