"""Total rows and footnotes, which are not data."""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from homebound.scenarios.findings import Findings, show
from homebound.scenarios.reading.numbers import readings
from homebound.scenarios.spelling import fold

_WORDS = (
    "(?:grand |sub-? ?)?totals?|total g.n.ral|totale|totaal|gesamt|summe|toplam|итого|всего|المجموع|الإجمالي"
)
_LABEL = rf"(?i)(?:{_WORDS})\W*"
_LONGER_LABEL = rf"(?i)(?:{_WORDS})\W.*|.*\W(?:{_WORDS})\W*|sum\W*|all\W*"


def is_total(text: str) -> bool:
    return re.fullmatch(_LABEL, fold(text)) is not None


def drop_totals(
    cells: pd.DataFrame, table: str, labels: list[str], counts: list[str], findings: Findings
) -> pd.DataFrame:
    """The rows without totals and subtotals. `labels` and `counts` are its columns of words and of numbers.

    A row that says only "Total" is one. "Delhi total", or a last row with no label, must also add up.
    """
    sure, maybe = cells["labelled_total"].to_numpy(copy=True), np.zeros(len(cells), bool)
    for name in labels:
        distinct = cells[name].unique()
        if suspects := distinct[_mentions_total(distinct)].tolist():
            sure |= cells[name].isin([text for text in suspects if re.fullmatch(_LABEL, text)]).to_numpy()
            maybe |= (
                cells[name].isin([text for text in suspects if re.fullmatch(_LONGER_LABEL, text)]).to_numpy()
            )
    if len(cells) > 2 and labels and not any(cells[name].iloc[-1] for name in labels):
        maybe[-1] = True
    if not (sure | maybe).any():
        return cells
    amounts = pd.DataFrame({name: _amounts(cells[name]) for name in counts}, index=cells.index)
    running = (amounts.fillna(0).to_numpy() * ~sure[:, None]).cumsum(axis=0)
    since = dropped = running[0] * 0
    for position in np.flatnonzero(sure | maybe):
        stated = amounts.iloc[position].to_numpy()
        above = (running[position - 1] if position else running[0] * 0) - dropped
        agrees = (abs(stated - above) < 0.01) | (abs(stated - (above - since)) < 0.01)
        if sure[position]:
            _compare(cells.iloc[position], table, dict(zip(counts, above, strict=True)), ~agrees, findings)
        elif (agrees & (stated > 0)).any():
            sure[position] = True
            dropped = dropped + amounts.iloc[position].fillna(0).to_numpy()
        else:
            continue
        since = above
    findings.origins[table].skip("a total", cells["row"][sure])
    return cells[~sure]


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


def _mentions_total(texts: Any) -> Any:
    """A quick sieve, since a registry has half a million ids."""
    if len(texts) < 1000:
        return np.ones(len(texts), bool)
    return np.asarray(pc.match_substring_regex(pa.array(texts), f"(?i){_WORDS}|^sum|^all"))


def _is_prose(text: str, set_apart: bool) -> bool:
    return bool(re.match(r"[*#]|\W{3,}$|[^\W\d][\w ]*: ", text)) or len(text.split()) >= (
        3 if set_apart else 6
    )


def _amounts(cells: pd.Series) -> pd.Series:
    """Near enough to tell a total: of two readings, the larger."""
    return cells.map({text: max(readings(text).values(), default=None) for text in cells.unique()}).astype(
        float
    )


def _compare(row: pd.Series, table: str, sums: dict[str, float], differs: Any, findings: Findings) -> None:
    for (name, total), wrong in zip(sums.items(), differs, strict=True):
        if wrong and readings(row[name]):
            heading = findings.origins[table].headings.get(name, name)
            message = f"the total of {heading} is given as {row[name]}, but the rows add up to {show(total)}."
            findings.warn(table, [row["row"]], message)
