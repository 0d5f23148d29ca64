"""Every form in which people save a file gives the same table as the clean file."""

import datetime as dt
import io
from functools import cache
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from homebound.scenarios.input_log import InputLog
from homebound.scenarios.reading.files import TableFile, read_table
from homebound.scenarios.settings import Settings
from homebound.scenarios.tables import NUMERIC_TYPES, TABLES, TIME_TYPES
from tests.scenarios.builders import write_workbook
from tests.scenarios.reading.samples import CLEAN

ZONE = "Europe/Paris"
ARABIC = str.maketrans("0123456789.", "٠١٢٣٤٥٦٧٨٩\u066b")
PERSIAN = str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹")


def read(name, data, **source):
    log = InputLog()
    settings = Settings(timezone=ZONE, tables={name: source})
    frame = read_table(TableFile(f"{name}.csv", data), TABLES[name], settings, log)
    return frame.drop(columns="row"), log


@cache
def clean(name):
    return read(name, CLEAN[name].encode())[0]


def grid(name):
    return [line.split(",") for line in CLEAN[name].split("\n")]


def text(rows, delimiter=",", ending="\n"):
    def quoted(cell):
        return f'"{cell}"' if delimiter in cell else cell

    return "".join(delimiter.join(map(quoted, row)) + ending for row in rows)


def workbook(**sheets):
    file = io.BytesIO()
    write_workbook(file, **sheets)
    return file.getvalue()


def rewrite(name, types, convert, rows=None):
    """The rows with `convert` applied to every filled cell of these column types."""
    header, *rows = rows or grid(name)
    chosen = [TABLES[name][heading].type in types for heading in header]
    return [
        header,
        *([convert(c) if c and is_ else c for c, is_ in zip(row, chosen, strict=True)] for row in rows),
    ]


def numbers(convert, delimiter=","):
    return lambda name: text(rewrite(name, NUMERIC_TYPES, convert), delimiter)


def times(date, time=None):
    """Dates and times written with these functions or formats. Bare times of day stay."""

    def convert(cell):
        form = date if len(cell) == 10 else time or date
        if len(cell) == 5:
            return cell
        moment = dt.datetime.fromisoformat(cell)
        return form(moment) if callable(form) else moment.strftime(form)

    return lambda name: text(rewrite(name, TIME_TYPES, convert))


def grouped(separator, mark="."):
    def convert(cell):
        whole, _, fraction = cell.partition(".")
        return f"{int(whole):,}".replace(",", separator) + (mark + fraction if fraction else "")

    return convert


def serial(moment):
    return f"{(moment - dt.datetime(1899, 12, 30)) / dt.timedelta(days=1):.12g}"


def instant(moment):
    return moment.replace(tzinfo=ZoneInfo(ZONE))


def typed_cells(name):
    def moment(cell):
        return {5: dt.time, 10: dt.date, 16: dt.datetime}[len(cell)].fromisoformat(cell)

    return rewrite(name, (*TIME_TYPES, "clock"), moment, rewrite(name, NUMERIC_TYPES, float))


def with_total(name):
    header, *rows = grid(name)
    sums = [
        f"{sum(float(row[at] or 0) for row in rows):.10g}" if TABLES[name][heading].type == "count" else ""
        for at, heading in enumerate(header)
    ]
    sums[sums.index("")] = "Total"
    return text([header, *rows, sums])


def shouted(name):
    header, *rows = rewrite(name, ("flag", "choice", "zone"), str.upper)
    return text([[heading.upper().replace("_", " ") for heading in header], *rows])


def own_names(name):
    header, *rows = grid(name)
    sheet = [
        ["Keep", *(f"Our {heading}" for heading in header)],
        ["no", *rows[0]],
        *(["Yes", *r] for r in rows),
    ]
    columns = {heading: f"Our {heading}" for heading in header}
    return workbook(Other=[["x"]], Ours=sheet), {
        "sheet": "ours",
        "columns": columns,
        "where": {"Keep": "yes"},
    }


FORMS = {
    "semicolons": lambda name: text(grid(name), ";"),
    "tabs": lambda name: text(grid(name), "\t"),
    "a line naming the separator": lambda name: "sep=;\n" + text(grid(name), ";"),
    "utf-8 with a mark": lambda name: CLEAN[name].encode("utf-8-sig"),
    "utf-16": lambda name: text(grid(name), "\t", "\r\n").encode("utf-16"),
    "utf-16 with no mark": lambda name: CLEAN[name].encode("utf-16-be"),
    "windows-1252": lambda name: CLEAN[name].encode("cp1252"),
    "windows line endings": lambda name: text(grid(name), ending="\r\n"),
    "old mac line endings": lambda name: text(grid(name), ending="\r"),
    "title rows": lambda name: "Crisis cell; draft, not final\n\nPeople,as of May\n" + CLEAN[name],
    "empty rows": lambda name: CLEAN[name].replace("\n", "\n\n,,\n  \n") + "\n\n",
    "empty columns": lambda name: text([["", *row, "", ""] for row in grid(name)]),
    "a total row": with_total,
    "a footnote": lambda name: CLEAN[name] + "\n\nSource: the consular desk\n",
    "the header again": lambda name: text([*grid(name)[:2], grid(name)[0], *grid(name)[2:]]),
    "capitals": shouted,
    "stray spaces": lambda name: text([[f" {cell}\u00a0 " for cell in row] for row in grid(name)]),
    "columns in another order": lambda name: text([row[::-1] for row in grid(name)]),
    "1,200": numbers(grouped(",")),
    "1 200": numbers(grouped(" ")),
    "1 200 with a narrow space": numbers(grouped("\u202f", ","), ";"),
    "1.200": numbers(grouped(".", ","), ";"),
    "300.0": numbers(lambda cell: str(float(cell))),
    "decimal commas": numbers(lambda cell: str(float(cell)).replace(".", ","), ";"),
    "arabic digits": numbers(lambda cell: cell.translate(ARABIC)),
    "persian digits in dates": lambda name: text(rewrite(name, TIME_TYPES, lambda c: c.translate(PERSIAN))),
    "day first": times("%d/%m/%Y", "%d/%m/%Y %H:%M"),
    "day first with points": times("%d.%m.%y", "%d.%m.%y %H:%M:%S"),
    "month first": times("%m/%d/%Y", "%m/%d/%Y %I:%M:%S %p"),
    "named months": times("%d-%b-%y", "%A, %B %d, %Y at %H:%M"),
    "iso with an offset": times("%Y%m%d", lambda moment: instant(moment).astimezone(dt.UTC).isoformat()),
    "excel's days": times(serial),
    "unix seconds": times("%Y-%m-%d", lambda moment: f"{instant(moment).timestamp():.0f}"),
    "unix milliseconds": times("%Y-%m-%d", lambda moment: f"{instant(moment).timestamp() * 1000:.0f}"),
    "a workbook of text": lambda name: workbook(Sheet1=grid(name)),
    "a workbook of typed cells": lambda name: workbook(Sheet1=[["Title"], [], *typed_cells(name)], Sheet2=[]),
    "a sheet named like the table": lambda name: workbook(Notes=[["x"]], **{name.title(): grid(name)}),
    "a sheet of notes": lambda name: workbook(Notes=[["Read me"]], Data=grid(name)),
    "invisible marks": lambda name: text(rewrite(name, ("text",), "\u200f\x1b[32m{}\x1b[0m".format)),
    "the user's own names": own_names,
}


def test_every_table_has_a_sample():
    assert CLEAN.keys() == TABLES.keys()


@pytest.mark.parametrize("form", FORMS)
def test_a_form_reads_like_the_clean_file(form):
    for name in CLEAN:
        data = FORMS[form](name)
        data, source = data if isinstance(data, tuple) else (data, {})
        frame, log = read(name, data.encode() if isinstance(data, str) else data, **source)
        assert not log.problems, name
        midnight_or_date = form == "excel's days" and "until" in TABLES[name].names
        assert len(log.warnings) == (form == "a footnote" or midnight_or_date), name
        pd.testing.assert_frame_equal(frame, clean(name), obj=name)


def test_the_clean_files_hold_what_was_typed():
    assert clean("demand")["people"].tolist() == [1200, 300, 12000]
    assert clean("demand")["city"].tolist() == ["São Paulo", "NA", "DEL"]
    assert clean("registry")["id"][0] == "007"
    assert clean("airports").loc[0, ["latitude", "fuel", "closes"]].tolist() == [31.722, 1, 22 * 60 + 30]
    assert [str(time) for time in clean("closures")["until"]] == [
        "2020-05-15 00:00:00+02:00",
        "2020-05-21 18:00:00+02:00",
    ]
    assert str(clean("requests")["dropoff_until"][1]) == "2020-05-02 15:00:00+02:00"


@pytest.mark.parametrize(
    "name", [name for name in CLEAN if name not in ("places", "closures", "crews", "outages")]
)
def test_tbc_is_an_error_in_every_number_column(name):
    rows = rewrite(name, NUMERIC_TYPES, lambda cell: "TBC")
    _, log = read(name, text(rows).encode())
    numeric = {heading for heading in rows[0] if TABLES[name][heading].type in NUMERIC_TYPES}
    assert {problem.column for problem in log.problems} == numeric
    assert all(problem.value == "TBC" and problem.row >= 2 and problem.remedy for problem in log.problems)
