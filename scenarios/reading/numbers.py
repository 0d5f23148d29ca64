"""Numbers as people write them, without guessing at the decimal mark."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from homebound.scenarios.tables import Column

_SIGNS = str.maketrans(
    {"\u2212": "-", "\u066c": " ", "\u060c": ",", "\uff0c": ",", "\uff0e": ".", "\u2019": " ", "'": " "}
)
_ARABIC_DECIMAL = "\u066b"
# By decimal mark. Thousands come in threes, or in the twos of India.
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:\d+|[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+|[1-9]\d{{0,2}}(?: \d{{3}})+"
        rf"|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}|(?=[{mark}]\d))(?:[{mark}]\d*)?(?:[eE][-+]?\d{{1,3}})?"
    )
    for mark, other in ((".", ","), (",", "."))
}


class BadNumber(ValueError):
    """Its arguments are the message and the remedy."""


def ascii_digits(text: str) -> str:
    if text.isascii():
        return text
    return "".join(str(unicodedata.decimal(letter)) if letter.isdecimal() else letter for letter in text)


def readings(text: str) -> dict[str, float]:
    """What a cell is worth under each decimal mark that it could have been written with."""
    text = ascii_digits(text).translate(_SIGNS).strip("$€£ ")
    if _ARABIC_DECIMAL in text:
        value = readings(text.replace(_ARABIC_DECIMAL, ".")).get(".")
        return {} if value is None else {".": value, ",": value}
    return {
        mark: float(re.sub(f"[ {other}]", "", text).replace(",", "."))
        for mark, other in ((".", ","), (",", "."))
        if len(text) < 60 and _FORMS[mark].fullmatch(text)
    }


def marks_shown(texts: Iterable[str], column: Column) -> set[str]:
    """The decimal marks that some cell of a column can only have been written with."""
    found = [readings(text) for text in texts if not text.isdecimal()]
    by_form = {mark for values in found if len(values) == 1 for mark in values}
    if by_form and column.type == "count":  # beside 300.0, the cell 12.125 is a fraction and not 12,125
        return by_form
    fitting = [[mark for mark, value in values.items() if _fits(value, column)] for values in found]
    return {marks[0] for marks in fitting if len(marks) == 1}


@dataclass(frozen=True)
class NumberStyle:
    """What settles 1.200 and 1,200: the user's word, else the other cells, else the delimiter."""

    table: str
    stated: str | None
    shown: frozenset[str]
    delimiter: str | None

    def read(self, text: str, column: Column) -> float:
        found = readings(text)
        if not found:
            remedy = "Type a number" if column.required else "Type a number, or leave the cell empty"
            raise BadNumber("{} is not a number", remedy)
        is_plain = len(set(found.values())) == 1
        value = found[next(iter(found)) if is_plain else self._mark(text, found, column)]
        if column.type == "count" and not _is_whole(value):
            raise BadNumber("{} is not a whole number", "Round it")
        if not _fits(value, column):
            least = "more than 0" if column.positive else f"at least {column.low:,.0f}"
            bound = f"at most {column.high:,.0f}" if value > column.high else least
            raise BadNumber("{} is out of range", f"It must be {bound}")
        return float(round(value)) if column.type == "count" else value

    def _mark(self, text: str, found: dict[str, float], column: Column) -> str:
        fitting = [mark for mark, value in found.items() if _fits(value, column)]
        if self.stated:
            return self.stated
        if len(self.shown) == 1:
            return next(iter(self.shown))
        if len(fitting) < 2:
            return (fitting or ["."])[0]
        # Where decimals take a comma, files are split at semicolons. And nobody writes 1 person as 1.000.
        is_count = column.type == "count"
        usual = not is_count if "." in text else is_count or column.coarse or self.delimiter == ","
        if usual and not self.shown and self.delimiter != ";":
            return "."
        small, large = sorted(found.values(), key=abs)
        remedy = f'Give the decimal mark under [tables.{self.table}], as decimal = "." or decimal = ","'
        raise BadNumber(f"{{}} may be {small:g} or {large:g}", remedy)


def _is_whole(value: float) -> bool:
    return abs(value) == float("inf") or abs(value - round(value)) < 1e-6


def _fits(value: float, column: Column) -> bool:
    in_range = column.low <= value <= column.high and not (column.positive and value == 0)
    return in_range and (column.type != "count" or _is_whole(value))
