"""What is wrong with the user's input, where it stands, and what to do about it."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

_LONGEST_QUOTE = 60


@dataclass(frozen=True)
class Problem:
    """One fault. `row` is counted as a spreadsheet shows it; `column` is a heading or a setting's key."""

    message: str
    remedy: str = ""
    file: str | None = None
    row: int | None = None
    column: str | None = None
    value: str | None = None

    def __str__(self) -> str:
        place = [self.file] if self.file else []
        if self.row:
            place.append(f"row {self.row}")
        if self.column:
            source = self.file or "--"
            is_setting = not self.row and (source.startswith("--") or source.endswith(".toml"))
            place.append(self.column if is_setting else f"column {quote(self.column)}")
        text = _sentence(self.message)
        if self.value is not None and quote(self.value) not in text:
            text = f"{text[:-1]} (found {quote(self.value)})."
        if self.remedy:
            text = f"{text} {_sentence(self.remedy)}"
        return f"{', '.join(place)}: {text}" if place else text


class InputError(Exception):
    """The input cannot be used. `problems` holds every fault that was found."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems: tuple[Problem, ...] = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def quote(value: object) -> str:
    """A user's text in quotes: short, and without characters that a terminal would obey."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(value)[: _LONGEST_QUOTE + 1])
    return f'"{text[:_LONGEST_QUOTE]}..."' if len(text) > _LONGEST_QUOTE else f'"{text}"'


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name that `word` most resembles, if any does."""
    names = {name.casefold(): name for name in known}
    found = difflib.get_close_matches(word.casefold()[:100], names, n=1, cutoff=cutoff)
    return names[found[0]] if found else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence offering the nearest known name, or else the choice."""
    names = list(known)
    if match := nearest(word, names):
        return f"Did you mean {quote(match)}?"
    return f"Use one of {listing(names, 20)}." if names else ""


def listing(names: Iterable[object], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    items = [str(name) for name in names]
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _sentence(text: str) -> str:
    text = text.strip()
    return text if text.endswith((".", "?", "!")) else f"{text}."
