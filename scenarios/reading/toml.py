"""scenario.toml as text, with a remedy for each of the usual slips."""

import re
import tomllib
from typing import Any

from homebound.scenarios.errors import InputError, Problem
from homebound.scenarios.reading.delimited import decode

# The first that matches the faulty line.
_REMEDIES = (
    ("[\u201c\u201d\u2018\u2019]", 'Use straight quotes (") instead of curly ones'),
    (r"\\", "Write a path with forward slashes"),
    (r"^\[[\w.]+]$", "Give each section once, with all its keys under it"),
    (r"^[\w ]+:", "Write = instead of the colon"),
    (r"""^[^="'\[]*(?:[^\w\s."'=-]|[^\x00-\x7f]|\w \w)[^="']*=""", "Put the name before the = in quotes"),
    (r"(?i)= *(?:true|false|yes|no) *(?:#|$)", "Write true or false, in small letters"),
    (r"= *[\d.,]+ *%", "Write a share as a number, such as 0.05 for 5%"),
    (r"= *\d+[-/.]\d+[-/.]\d+", "Write a date like 2020-05-31"),
    (r"= *\d+:\d+", 'Put a time of day in quotes, as in "06:30"'),
    (r"= *\d+[ ,']\d", "Write a number without separators, and with a point for decimals"),
    (r"^[^=]*= *[^\W\d]", "Put text in quotes"),
)
_ANY_REMEDY = "Give each key once, with text in quotes, numbers without separators and dates like 2020-05-31"


def parse_toml(data: bytes, file: str) -> dict[str, Any]:
    text = re.sub(r"\r\n?", "\n", decode(data, file)[0]).replace("\u00a0", " ")  # as pasted from a web page
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1].strip() if found else None
        remedy = _remedy(str(error), line or "")
        raise InputError(Problem(f"This is not valid TOML: {error}", remedy, file, value=line)) from None


def _remedy(error: str, line: str) -> str:
    if "overwrite" in error:
        return "Give each key once"
    return next((remedy for sign, remedy in _REMEDIES if re.search(sign, line[:200])), _ANY_REMEDY)
