"""Reading all of a scenario's tables."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd

from homebound.scenarios.errors import InputError
from homebound.scenarios.findings import Findings
from homebound.scenarios.reading.files import digest, find_tables, read_bytes
from homebound.scenarios.reading.table import TableFile, read_table
from homebound.scenarios.settings import Settings
from homebound.scenarios.tables import TABLES


@dataclass(frozen=True)
class Reading:
    """The tables that have a file, as read: typed, but with no defaults and not yet checked together."""

    tables: dict[str, pd.DataFrame]
    findings: Findings
    digests: dict[str, str]
    spare_files: list[str]


def read_folder(folder: Path, settings: Settings, settings_file: str) -> Reading:
    findings = Findings(settings_file)
    files, spare_files = find_tables(folder, settings, findings)
    tables, digests = {}, {}

    @cache  # one workbook may hold many tables
    def opened(file: str) -> TableFile:
        data = read_bytes(folder / file, file)
        digests[file] = digest(data)
        return TableFile(file, data)

    with _without_collecting():
        for name, file in files.items():
            try:
                tables[name] = read_table(opened(file), TABLES[name], settings, findings)
            except InputError as error:
                findings.problems += error.problems
                findings.unread.add(name)
        opened.cache_clear()
    return Reading(tables, findings, digests, spare_files)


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
