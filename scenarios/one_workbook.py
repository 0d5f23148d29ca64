"""Writing a scenario as one workbook to fill in. Its sheets, meanings and lists come from the schema."""

import datetime as dt
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd
import xlsxwriter

from homebound.scenarios.keys import COMMON, Key, keys
from homebound.scenarios.kinds import kinds_of_column
from homebound.scenarios.reading.settings_sheet import FIRST_SHEET, SETTINGS_SHEET
from homebound.scenarios.scenario import Scenario
from homebound.scenarios.tables import TABLES, Column, Table

_LAST_ROW = 1_048_575
_HEADINGS_ROW = 2
# The keys of [tables.NAME] that say what the rows mean. The rest say how a file was written.
_OF_THE_ROWS = ("cumulative", "duplicates")
_STEPS = (
    "1. In the sheet settings, give the first day, the days and the home airport. An empty value keeps its default.",
    "2. In the other sheets, put in your own rows. Bold headings are needed. A sheet with no rows is not used.",
    "3. Write dates as 2020-05-31, times as 2020-05-31 06:30, and airports by their codes.",
    "4. Save it, and drop it into the page that homebound serve opens. Or try: homebound check FILE.xlsx",
)
_STYLES: dict[Any, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "meaning": {"text_wrap": True, "valign": "top", "font_color": "#55616d"},
    "needed": {"bold": True, "bg_color": "#dbe9f2", "bottom": 1},
    "optional": {"bg_color": "#f4f6f8", "bottom": 1},
    "value": {"align": "left", "valign": "top", "text_wrap": True},
    "text": {"num_format": "@"},  # or Excel makes 007 a number, and MAR1 a date
    dt.date: {"num_format": "yyyy-mm-dd", "align": "left"},
    dt.datetime: {"num_format": "yyyy-mm-dd hh:mm", "align": "left"},
}


def as_workbook(scenario: Scenario) -> bytes:
    """The tables as they were read, under our headings. A column that is not read is not in it."""
    archive, kind = io.BytesIO(), scenario.settings.kind
    given = scenario.inputs.reading.tables
    tables = [table for table in TABLES.values() if table.name in given or kind in (table.kinds or (kind,))]
    tables.sort(key=lambda table: table.name not in given)
    with _book(archive) as book:
        styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        _first_sheet(book.add_worksheet(FIRST_SHEET), styles, scenario, tables)
        _settings_sheet(book.add_worksheet(SETTINGS_SHEET), styles, scenario)
        for table in tables:
            _table_sheet(book.add_worksheet(table.name), styles, table, given.get(table.name), scenario)
    return archive.getvalue()


def as_sheet(table: str, columns: Mapping[str, Sequence[Any]]) -> bytes:
    """A workbook of one table, with its headings in the first row."""
    archive = io.BytesIO()
    with _book(archive) as book:
        sheet = book.add_worksheet(table)
        styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        for position, (heading, cells) in enumerate(columns.items()):
            for row, cell in enumerate([heading, *cells]):
                _write(sheet, row, position, cell, styles.get(type(cell)))
    return archive.getvalue()


def cells_of(values: pd.Series, column: Column) -> list[Any]:
    """A typed column as cells that are read back as the same values."""
    return [_cell(value, column) for value in values.tolist()]


def _cell(value: Any, column: Column) -> Any:
    if isinstance(value, list):
        return "; ".join(value)
    if pd.isna(value):
        return ""
    if column.type == "flag":
        return "yes" if value else "no"
    if column.type == "clock":
        return "{:02}:{:02}".format(*divmod(int(value), 60))
    if not isinstance(value, pd.Timestamp):
        return value
    time = value.to_pydatetime()
    if time.replace(fold=0).utcoffset() != time.replace(fold=1).utcoffset():  # the hour that comes twice
        return time.isoformat(" ")
    if time.time() == dt.time() and column.type != "window":
        return time.date() - dt.timedelta(days=column.is_end)
    return time.replace(tzinfo=None)


def _book(archive: io.BytesIO) -> Any:
    return xlsxwriter.Workbook(archive, {"in_memory": True})


def _write(sheet: Any, row: int, column: int, cell: Any, style: Any = None) -> None:
    # `write` would take some text for a formula or a link.
    (sheet.write_string if cell and isinstance(cell, str) else sheet.write)(row, column, cell, style)


def _plain(description: str) -> str:
    return description.replace("`", "")


def _first_sheet(sheet: Any, styles: Mapping[Any, Any], scenario: Scenario, tables: Sequence[Table]) -> None:
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 16)
    sheet.set_column(1, 1, 110)
    _write(sheet, 0, 0, f"A Homebound scenario: {scenario.settings.name}", styles["title"])
    label = "Its rows are synthetic. Once they are your own, set synthetic to false in the sheet settings."
    for row, line in enumerate([label * scenario.settings.synthetic, *_STEPS], start=1):
        _write(sheet, row, 0, line)
    sheet.write_row(len(_STEPS) + 3, 0, ["Sheet", "What it holds"], styles["needed"])
    for row, table in enumerate(tables, start=len(_STEPS) + 4):
        sheet.write_url(row, 0, f"internal:'{table.name}'!A1", string=table.name)
        _write(sheet, row, 1, _plain(table.description), styles["meaning"])


def _settings_sheet(sheet: Any, styles: Mapping[Any, Any], scenario: Scenario) -> None:
    for position, width in enumerate((36, 44, 14, 90)):
        sheet.set_column(position, position, width)
    sheet.write_row(0, 0, ["key", "value", "default", "meaning"], styles["needed"])
    sheet.freeze_panes(1, 1)
    for row, (key, value) in enumerate(_settings(scenario), start=1):
        is_plain = type(value) in (int, float, dt.date) and len(str(value)) < 16
        _write(sheet, row, 0, key.name, styles["value"])
        _write(
            sheet, row, 1, value if is_plain else key.show(value), styles.get(type(value), styles["value"])
        )
        _write(sheet, row, 2, key.show(key.default), styles["meaning"])
        _write(sheet, row, 3, _plain(key.description), styles["meaning"])
        if key.choices:
            sheet.data_validation(row, 1, row, 1, {"validate": "list", "source": list(key.choices)})


def _settings(scenario: Scenario) -> Iterator[tuple[Key, Any]]:
    """The common keys, those that are set, and then the rest of the kind's."""
    document = scenario.overrides.apply(scenario.inputs.document)
    for key in sorted(
        keys().values(), key=lambda key: key.name not in COMMON and key.value_in(document) is None
    ):
        value = key.value_in(document)
        if key.form == "pairs" and value and not any('"' in name for name in value):
            for number, (name, item) in enumerate(value.items()):
                part = name if re.fullmatch(r"\w+", name) else f'"{name}"'
                yield Key(f"{key.name}.{part}", "" if number else key.description), item
        elif value is not None or scenario.settings.kind in key.kinds:
            yield key, value
    for table, source in document.get("tables", {}).items():
        yield from ((Key(f"tables.{table}.{name}"), source[name]) for name in _OF_THE_ROWS if name in source)


def _table_sheet(
    sheet: Any, styles: Mapping[Any, Any], table: Table, frame: pd.DataFrame | None, scenario: Scenario
) -> None:
    filled = set() if frame is None else set(frame.dropna(axis=1, how="all"))
    columns = [
        column
        for column in table.columns
        if column.required
        or column.name in filled
        or scenario.settings.kind in kinds_of_column(table.name, column.name)
    ]
    _write(sheet, 0, 0, _plain(table.description))
    sheet.set_row(1, 78)
    sheet.freeze_panes(_HEADINGS_ROW + 1, 0)
    for position, column in enumerate(columns):
        sheet.set_column(position, position, 21, styles.get(column.type))
        _write(sheet, 1, position, _plain(column.description), styles["meaning"])
        _write(
            sheet, _HEADINGS_ROW, position, column.name, styles["needed" if column.required else "optional"]
        )
        for row, cell in enumerate(
            [] if frame is None else cells_of(frame[column.name], column), _HEADINGS_ROW + 1
        ):
            _write(sheet, row, position, cell, styles.get(type(cell)))
        if offered := _offered(column, scenario):
            # Not enforced: synonyms are read too, and groups may be added.
            rule = {"validate": "list", "source": offered, "show_error": False}
            sheet.data_validation(_HEADINGS_ROW + 1, position, _LAST_ROW, position, rule)


def _offered(column: Column, scenario: Scenario) -> list[str]:
    if column.names == "group" and column.type == "text":
        groups = list(scenario.settings.groups)
        # Excel's list is one text of at most 255 letters, parted by commas.
        return groups if len(",".join(groups)) < 255 and not re.search('[,"]', "".join(groups)) else []
    return ["yes", "no"] if column.type == "flag" else list(column.choices)
