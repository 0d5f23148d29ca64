"""When two pieces of text count as the same."""

import re
import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

# Marks of direction, zero-width spaces and soft hyphens come along when text is pasted.
INVISIBLE = "\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\u061c\ufeff\u00ad"
DASHES = ("-", "\u2013", "\u2014")  # typed for "nothing here"


def fold(text: str) -> str:
    """A name without its letter case and stray spaces."""
    return " ".join(unicodedata.normalize("NFKC", re.sub(f"[{INVISIBLE}]", "", text)).casefold().split())


def fold_heading(text: str) -> str:
    """A heading with only its letters and digits: `Party size` is `party_size`."""
    return re.sub(r"[\W_]+", "", fold(text)) or fold(text)


def without_accents(text: str) -> str:
    if text.isascii():
        return text
    return "".join(part for part in unicodedata.normalize("NFKD", text) if not unicodedata.combining(part))


def map_distinct(cells: pd.Series, convert: Callable[[Any], Any], dtype: Any = "str") -> pd.Series:
    """`convert` of every cell that is not missing, called once for each distinct value."""
    codes, values = pd.factorize(cells)
    missing = np.nan if dtype is float else False if dtype is bool else None
    converted = [*map(convert, values.tolist()), missing]
    array = pd.array(converted, dtype=dtype) if dtype == "str" else np.array(converted, dtype=dtype)
    return pd.Series(array.take(codes), index=cells.index)
