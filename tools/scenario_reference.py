"""Writes docs/reference/scenario.md from the declarations of settings and tables: make reference"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from homebound.scenarios import ceilings
from homebound.scenarios.kinds import ALL_KINDS, Kinds, kinds_of_column, kinds_of_key
from homebound.scenarios.overrides import keys_of, section_of
from homebound.scenarios.settings import Settings
from homebound.scenarios.tables import TABLES, Column, Table

PAGE = Path(__file__).parents[1] / "docs" / "reference" / "scenario.md"

INTRODUCTION = """\
# Scenario reference

<!-- Written by `make reference` from scenarios/settings and scenarios/tables. Edit those. -->

A scenario is a folder with `scenario.toml` and tables beside it, as `NAME.csv` or `NAME.xlsx`. A rule that it does not
mention does not apply, and an unknown key is an error. [File formats](files.md) says how the tables are read.

`--set section.key=value` changes a key for one command. The value is read as TOML, or else as text, and `none` puts the
key back to its default. A number picks from a list, as in `--set registrations.waves.1.people=9000`.

`--set TABLE.ROW.COLUMN=value` changes a cell, as in `caps.SYD.people=3450`, and so does `--vary`. A row is
named by its airport in `airports`, `caps` and `hubs`, its `site`, its `aircraft` or `type`, a service's
`flight`, a permit's `city`, a phase's `name`, or its `charter` or `city`. All rows of that name change. For one
of them alone, give its row number in the file, as in `caps.3.people`. `none` empties the cell. Columns that
name airports, groups, types or sites cannot be set.
"""
_KEY_TYPES = {
    "integer": "whole number",
    "boolean": "true or false",
    "string": "text",
    "array": "list",
    "object": "pairs",
}
_COLUMN_TYPES = {
    "count": "whole number",
    "flag": "yes or no",
    "zone": "time zone",
    "time": "date or time",
    "until": "date or time",
    "clock": "time of day",
    "window": "time",
}


def page() -> str:
    lines = [INTRODUCTION, "## Keys", *_section(Settings, "", ""), "\n## Tables\n"]
    lines.append("Columns in bold are required. Others may be left out, or have empty cells.")
    for table in TABLES.values():
        lines += _table(table)
    return "\n".join([*lines, *_limits()]) + "\n"


def _section(section: type[BaseModel], path: str, description: str) -> Iterator[str]:
    yield f"\n### `{path}`\n\n{description}\n" if path else ""
    fields, schema = keys_of(section), section.model_json_schema(by_alias=True)
    properties = schema.get("properties") or schema["$defs"][section.__name__]["properties"]
    yield "| Key | Value | Default | Meaning |\n|---|---|---|---|"
    inner = []
    for key, field in fields.items():
        if not field.description:
            raise ValueError(f"{path} {key} has no description")
        name = f"{path.strip('[]')}.{key}".lstrip(".")
        if nested := section_of(field.annotation):
            is_list = properties[key].get("type") == "array"
            title = f"[[{name}]]" if is_list else "[tables.NAME]" if name == "tables" else f"[{name}]"
            inner.append(_section(nested, title, field.description))
        elif not path and properties[key].get("type") == "object":
            inner.append(iter([f"\n### `[{key}]`\n\n{field.description}"]))
        else:
            default = "required" if field.is_required() else _default(field.default)
            only = _only(kinds_of_key(path.strip("[]"), key), path)
            yield f"| `{key}` | {_key_type(properties[key])} | {default} | {field.description}{only} |"
    for lines in inner:
        yield from lines


def _only(kinds: Kinds, path: str = "") -> str:
    """A section within a section serves the kinds of its key."""
    return "" if kinds == ALL_KINDS or "." in path else f" For {', '.join(f'`{kind}`' for kind in kinds)}."


def _key_type(schema: dict[str, Any]) -> str:
    if "anyOf" in schema:
        return " or ".join(
            dict.fromkeys(_key_type(each) for each in schema["anyOf"] if each.get("type") != "null")
        )
    if choices := schema.get("enum", [schema["const"]] if "const" in schema else []):
        return ", ".join(f"`{json.dumps(choice)}`" for choice in choices)
    if (schema.get("minimum"), schema.get("maximum")) == (0, 1):
        return "0 to 1"
    return str(schema.get("format") or _KEY_TYPES.get(schema.get("type", ""), schema.get("type", "")))


def _default(value: Any) -> str:
    if value in (None, "", (), {}):
        return ""
    return f"`{value:g}`" if isinstance(value, float) else f"`{json.dumps(value)}`"


def _table(table: Table) -> Iterator[str]:
    kinds = f" For {' and '.join(f'`{kind}`' for kind in table.kinds)} scenarios." if table.kinds else ""
    yield f"\n### `{table.name}`\n\n{table.description}{kinds}\n"
    yield "| Column | Value | Meaning |\n|---|---|---|"
    for column in table.columns:
        name = f"**`{column.name}`**" if column.required else f"`{column.name}`"
        kinds_served = kinds_of_column(table.name, column.name)
        only = "" if kinds_served == table.kinds else _only(kinds_served)
        yield f"| {name} | {_column_type(column)} | {column.description}{_column_notes(column)}{only} |"


def _column_type(column: Column) -> str:
    if column.choices:
        return ", ".join(f"`{choice}`" for choice in column.choices)
    if column.names and column.type == "text":
        return column.names
    return _COLUMN_TYPES.get(column.type, column.type)


def _column_notes(column: Column) -> str:
    if column.default is not None:
        return f" Default: {'yes' if column.default is True else column.default}."
    return "".join(
        f" Also `{choice}`: {', '.join(words)}." for choice, words in column.choices.items() if words
    )


def _limits() -> Iterator[str]:
    yield "\n## Limits\n\nPast these, input is refused before any work is done.\n\n| What | Limit |\n|---|---|"
    for what, limit in {
        "Size of `scenario.toml`": f"{ceilings.SETTINGS_BYTES / 1e6:,.0f} MB",
        "Size of a table's file": f"{ceilings.FILE_BYTES / 1e6:,.0f} MB",
        "Size of a workbook, unpacked": f"{ceilings.UNPACKED_WORKBOOK_BYTES / 1e6:,.0f} MB",
        "Cells from A1 to a sheet's last filled row and column": f"{ceilings.SHEET_CELLS:,}",
        "Rows in a table": f"{ceilings.ROWS:,}",
        "People in a table": f"{ceilings.PEOPLE:,}",
        "Days": f"{ceilings.DAYS:,}",
        "Aircraft": f"{ceilings.AIRCRAFT:,}",
        "Minutes of a turnaround, transfer or separation": f"{ceilings.MINUTES:,}",
        "A `budget`": f"{ceilings.WORK:,}",
        "`seconds` and `--seconds`": f"{ceilings.SECONDS:,}",
        "`--workers`": f"{ceilings.WORKERS:,}",
        "Any number with no smaller limit of its own, except a seed": f"{ceilings.NUMBER:,.0f}",
        "Years in dates": "{} to {}".format(*ceilings.YEARS),
    }.items():
        yield f"| {what} | {limit} |"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
