"""Right-to-left names in an English sentence."""

import re

from markupsafe import Markup

_LETTER = r"[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]"
_NAME = re.compile(rf"({_LETTER}(?:[ \-]*{_LETTER})*)")


def isolated(text: str) -> Markup:
    """Escaped. Left as it is, an Arabic or Hebrew name would pull the numbers that follow it to its left."""
    parts = enumerate(_NAME.split(text))
    return Markup().join(Markup("<bdi>{}</bdi>").format(part) if index % 2 else part for index, part in parts)
