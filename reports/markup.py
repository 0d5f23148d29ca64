"""A sentence as HTML, with the parts that a browser must not reorder or break."""

import re

from markupsafe import Markup

_LETTER = r"[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]"
_WHOLE = re.compile(rf"({_LETTER}(?:[ \-]*{_LETTER})*|--[a-z][a-z-]*)")


def sentence(text: str) -> Markup:
    """An Arabic or Hebrew name would pull the numbers after it to its left, and a flag would break at a hyphen."""
    parts = enumerate(_WHOLE.split(text))
    return Markup().join(_kept_whole(part) if index % 2 else part for index, part in parts)


def _kept_whole(part: str) -> Markup:
    return Markup("<code>{}</code>" if part.startswith("--") else "<bdi>{}</bdi>").format(part)
