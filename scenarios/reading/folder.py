"""Reading all of a scenario's tables."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from homebound.scenarios.errors import InputError
from homebound.scenarios.findings import Findings
from homebound.scenarios.reading.files import digest, find_tables, read_bytes
from homebound.scenarios.reading.table import read_table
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
    for name, file in files.items():
        try:
            data = read_bytes(folder / file, file)
            digests[file] = digest(data)
            tables[name] = read_table(data, file, TABLES[name], settings, findings)
        except InputError as error:
            findings.problems += error.problems
            findings.unread.add(name)
    return Reading(tables, findings, digests, spare_files)
