"""Files and columns that have the name of one of ours, and may hold something else.

A scenario that is older than a table or column must still run, so here a fault is only a warning. Whatever is named
under `[tables.NAME]` is surely meant as ours.
"""

import pandas as pd

from homebound.scenarios.errors import quote
from homebound.scenarios.input_log import InputLog
from homebound.scenarios.settings import Settings, TableSource
from homebound.scenarios.tables import TABLES, Column, Table


def may_be_a_namesake(table: str, column: Column, settings: Settings) -> bool:
    source = settings.tables.get(table) or TableSource()
    return column.added and not TABLES[table].added and column.name not in {*source.columns, *source.values}


def pass_over(
    frame: pd.DataFrame,
    table: str,
    column: Column,
    filled: pd.Series,
    faulty: pd.Series,
    why: str,
    log: InputLog,
) -> None:
    """Empty the faulty cells; or the whole column, if they are most of it."""
    if not faulty.any():
        return
    heading = quote(log.origins[table].headings[column.name])
    remedy = f"Correct it, or add ignore = [{heading}] under [tables.{table}]."
    if 2 * faulty.sum() > filled.sum():
        frame[column.name] = frame[column.name].mask(filled)
        log.warn(table, [0], f"column {heading} is not read. {why} {remedy}")
    else:
        frame[column.name] = frame[column.name].mask(faulty)
        log.warn(table, frame["row"][faulty], f"column {heading} is taken as empty there. {why} {remedy}")


def excuse_faulty_columns(
    frame: pd.DataFrame, cells: pd.DataFrame, schema: Table, settings: Settings, log: InputLog
) -> None:
    """`frame` is what has been made of the text of `cells`, with its faults in the `log`."""
    table, origin = schema.name, log.origins[schema.name]
    for column in (each for each in schema.columns if each.added and each.name in cells):
        place = origin.file, origin.headings[column.name]
        faults = [each for each in log.problems if (each.file, each.column) == place]
        if faults and may_be_a_namesake(table, column, settings):
            log.problems = [each for each in log.problems if each not in faults]
            filled = cells[column.name] != ""
            why = f"It is no {column.type}." if table == "registry" else f"{faults[0].message.rstrip('.')}."
            pass_over(frame, table, column, filled, filled & frame[column.name].isna(), why, log)
