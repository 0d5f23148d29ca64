"""Small scenarios on disk."""

import textwrap

import pytest
import xlsxwriter

from homebound.scenarios.errors import InputError
from homebound.scenarios.load import load

TOP = 'start = 2020-05-01\ndays = 30\nhome = "AMM"\n'
FLEET = "aircraft,seats,speed_kt\nP1,300,450\n"
DEMAND = "city,people\nDEL,100\n"


def write(folder, toml=TOP, **tables):
    """Write scenario.toml and NAME.csv for each table, given as text or bytes. Returns the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "scenario.toml").write_text(textwrap.dedent(toml), encoding="utf-8")
    for name, content in tables.items():
        if content is not None:
            data = content if isinstance(content, bytes) else textwrap.dedent(content).encode("utf-8")
            (folder / f"{name}.csv").write_bytes(data)
    return folder


def loaded(folder, more="", top=TOP, **tables):
    """A repatriation with one aircraft and one city, unless `tables` says otherwise."""
    return load(write(folder, top + more, **{"fleet": FLEET, "demand": DEMAND} | tables))


def problems(folder, more="", top=TOP, **tables):
    """The problems of a scenario that cannot be flown."""
    with pytest.raises(InputError) as caught:
        loaded(folder, more, top, **tables).calendar  # noqa: B018
    return caught.value.problems


def write_workbook(path, **sheets):
    """Each sheet is a list of rows, whose cells keep their types."""
    with xlsxwriter.Workbook(path) as book:
        codes = {"date": "dd/mm/yyyy", "datetime": "dd/mm/yyyy hh:mm", "time": "hh:mm"}
        formats = {kind: book.add_format({"num_format": code}) for kind, code in codes.items()}
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                for position, cell in enumerate(row):
                    sheet.write(number, position, cell, formats.get(type(cell).__name__))
