"""Notes below a table, which are not data."""

import re

import pandas as pd

from homebound.scenarios.findings import Findings

_NOTE = re.compile(r"[*#]|\W{3,}$|[^\W\d][\w ]*: ")  # "* provisional", a rule, or "Source: ..."
_WORDS_OF_PROSE, _WORDS_IF_SET_APART = 6, 3


def drop_footnotes(cells: pd.DataFrame, table: str, columns: list[str], findings: Findings) -> pd.DataFrame:
    """The rows without the notes at the foot: lone cells of prose, with nothing but such notes below."""
    end = len(cells)
    while end:
        filled = [cell for name in columns if (cell := cells[name].iloc[end - 1])]
        set_apart = cells["row"].iloc[end - 1] > cells["row"].iloc[max(end - 2, 0)] + 1
        if len(filled) != 1 or not _is_prose(filled[0], set_apart):
            break
        end -= 1
    notes = cells["row"].iloc[end:]
    findings.origins[table].skip("a note below the table", notes)
    findings.warn(table, notes, "taken for a note below the table, and skipped.")
    return cells.iloc[:end]


def _is_prose(text: str, set_apart: bool) -> bool:
    least_words = _WORDS_IF_SET_APART if set_apart else _WORDS_OF_PROSE
    return bool(_NOTE.match(text)) or len(text.split()) >= least_words
