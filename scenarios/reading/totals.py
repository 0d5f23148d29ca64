"""Total rows and the notes below a table, which are not data."""

import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from homebound.scenarios.input_log import InputLog, show
from homebound.scenarios.reading.numbers import marks_shown, readings
from homebound.scenarios.spelling import DASHES, fold, map_distinct
from homebound.scenarios.tables import NUMERIC_TYPES, Column

LABELLED = "labelled_total"  # whether a row says "Total" in a column that is not read
_WORDS = (
    "(?:grand |sub-? ?)?totals?|total g.n.ral|totale|totaal|gesamt|summe|toplam|итого|всего"
    "|المجموع|الإجمالي|合计|合計|总计|總計|합계|tổng cộng"
)
_LABEL = rf"(?i)(?:{_WORDS})\W*"
_LONGER_LABEL = rf"(?i)(?:{_WORDS})\W.*|.*\W(?:{_WORDS})\W*"
_VAGUE_LABEL = r"(?i)(?:sum|overall|all(?: (?:sites|hotels|cities|countries|places|groups|aircraft))?)\W*"
_RECORD_LABELS = 3  # a row that fills this many required columns, such as id, city and date, is no total
_ROUNDING = 0.01
Mask = NDArray[np.bool_]
_NOTE = re.compile(r"[*#]|\W{3,}$|[^\W\d][\w ]*: ")  # "* provisional", a rule, or "Source: ..."
_WORDS_OF_PROSE, _WORDS_IF_SET_APART = 6, 3


def is_total(text: str) -> bool:
    return re.fullmatch(_LABEL, fold(text)) is not None


def drop_totals(
    cells: pd.DataFrame, table: str, columns: Sequence[Column], groups: Collection[str], log: InputLog
) -> pd.DataFrame:
    """The rows without totals and subtotals. The name of one of the `groups` never labels a total.

    A row that says only "Total" is one. "Delhi total", "All", or a last row with no label, must also add up.
    """
    counts = [column for column in columns if column.type in NUMERIC_TYPES]
    labels = [column for column in columns if column not in counts]
    sure, likely, possible = _labelled(cells, labels, set(map(fold, groups)))
    # In `stays`, a row with no label is the rule for everyone, and nights do not add up.
    has_sums = any(column.required for column in labels) or any(column.is_amount for column in counts)
    if has_sums and len(cells) > 2 and labels and not any(cells[column.name].iloc[-1] for column in labels):
        possible[-1] = True
    if not (sure | likely | possible).any():
        return cells
    amounts = pd.DataFrame({c.name: _amounts(cells[c.name], c) for c in counts}, index=cells.index)
    names = cells[[column.name for column in labels]]
    totals = sure | _add_up(amounts.to_numpy(float), sure | likely | possible, names)
    log.warn(
        table,
        cells["row"][likely & ~totals],
        "labelled like a total, but other rows do not add up to it, so it counts. Remove it if it is a total.",
    )
    _compare(cells, amounts, totals, sure, table, log)
    log.origins[table].skip("a total", cells["row"][totals])
    return cells[~totals]


def _labelled(cells: pd.DataFrame, labels: list[Column], groups: set[str]) -> tuple[Mask, Mask, Mask]:
    """The rows that are surely totals, likely ones, and possible ones."""
    sure, likely, possible = found = np.zeros((3, len(cells)), bool)
    for column in labels:
        texts = cells[column.name]
        suspects = [text for text in _sieve(texts.unique()) if fold(text) not in groups]
        for rows, form in zip(found, (_LABEL, _LONGER_LABEL, _VAGUE_LABEL), strict=True):
            if matching := [text for text in suspects if re.fullmatch(form, text)]:
                rows |= texts.isin(matching).to_numpy()
    required = [column.name for column in labels if column.required]
    if len(required) >= _RECORD_LABELS and found.any():
        found &= cells[required].isin(["", *DASHES]).any(axis=1).to_numpy()
    sure |= cells[LABELLED].to_numpy()
    return sure, likely, possible


def _sieve(texts: Any) -> list[str]:
    """Those that may label a total. It is quick, since a registry has half a million ids."""
    mentions = pc.match_substring_regex(pa.array(texts), f"(?i){_WORDS}|^sum|^all|^overall")
    return list(texts[np.asarray(mentions, bool)])


def _amounts(texts: pd.Series, column: Column) -> pd.Series:
    """Near enough to tell a total: by the decimal mark that the column shows, or else the larger reading."""
    shown = marks_shown(texts.unique(), column)

    def amount(text: str) -> float | None:
        found = readings(text)
        return max([found[mark] for mark in shown if mark in found] or found.values(), default=None)

    return map_distinct(texts, amount, float)


def _sums(amounts: NDArray[np.float64], totals: Mask) -> NDArray[np.float64]:
    """What each of the `totals` may be the sum of, by span, total and column.

    The spans are the rows since the last total, all above, those before the next total, and all.
    """
    running = np.cumsum(np.nan_to_num(amounts) * ~totals[:, None], axis=0)
    above = running[totals]
    whole = np.broadcast_to(running[-1], above.shape)
    since_last = np.diff(above, axis=0, prepend=0)
    before_next = np.diff(above, axis=0, append=running[-1:])
    return np.stack([since_last, above, before_next, whole])


def _add_up(amounts: NDArray[np.float64], candidates: Mask, names: pd.DataFrame) -> Mask:
    """The candidates that are sums of rows which are not candidates themselves."""
    stated, at = amounts[candidates], np.flatnonzero(candidates)
    agrees = np.logical_or.reduce(
        (abs(_sums(amounts, candidates) - stated) < _ROUNDING) & (stated > 0), axis=2
    )
    several = _sums(np.ones((len(amounts), 1)), candidates)[:, :, 0] > 1
    found = np.zeros(len(amounts), bool)
    for total in np.flatnonzero(agrees.any(axis=0)):
        row = at[total]
        since_last, above, before_next, _ = agrees[:, total]
        # One row, or the rows below, agree too easily by chance, so a label must tie them to it.
        found[row] = (
            (since_last and (several[0, total] or _shares_a_label(names, row, row - 1)))
            or (above and several[1, total])
            or (before_next and _shares_a_label(names, row, row + 1))
        )
    return found


def _shares_a_label(names: pd.DataFrame, total: int, row: int) -> bool:
    """Whether the total's first label repeats the row's, as "Delhi total" does."""
    own, other = (next(filter(None, names.iloc[at]), "") for at in (total, row))
    return bool(other) and fold(other) in fold(own)


def _compare(
    cells: pd.DataFrame, amounts: pd.DataFrame, totals: Mask, sure: Mask, table: str, log: InputLog
) -> None:
    """Warn of each row that says "Total" and is not the sum of anything."""
    if not sure.any():
        return
    sums = _sums(amounts.to_numpy(float), totals)[:, sure[totals]]
    stated = amounts[sure].to_numpy(float)
    wrong = ~(abs(sums - stated) < _ROUNDING).any(axis=0) & ~np.isnan(stated)
    for total, position in np.argwhere(wrong):
        row, name = cells[sure].iloc[total], amounts.columns[position]
        heading = log.origins[table].headings.get(name, name)
        found = next(filter(None, sums[:, total, position]), 0.0)
        message = f"the total of {heading} is given as {row[name]}, but the rows add up to {show(found)}."
        log.warn(table, [row["row"]], message)


def drop_footnotes(cells: pd.DataFrame, table: str, columns: list[str], log: InputLog) -> pd.DataFrame:
    """The rows without the notes at the foot: lone cells of prose, with nothing but such notes below."""
    end = len(cells)
    while end:
        filled = [cell for name in columns if (cell := cells[name].iloc[end - 1])]
        set_apart = cells["row"].iloc[end - 1] > cells["row"].iloc[max(end - 2, 0)] + 1
        if len(filled) != 1 or not _is_prose(filled[0], set_apart):
            break
        end -= 1
    notes = cells["row"].iloc[end:]
    log.origins[table].skip("a note below the table", notes)
    log.warn(table, notes, "taken for a note below the table, and skipped.")
    return cells.iloc[:end]


def _is_prose(text: str, set_apart: bool) -> bool:
    least_words = _WORDS_IF_SET_APART if set_apart else _WORDS_OF_PROSE
    return bool(_NOTE.match(text)) or len(text.split()) >= least_words
