"""Numbers, dates and lists as they are written in a sentence."""

import math
from collections.abc import Iterable
from decimal import MAX_PREC, ROUND_HALF_UP, Context, Decimal

import pandas as pd

_MONTHS = "January February March April May June July August September October November December"
_EXACT = Context(MAX_PREC)
_PLURALS = {"person": "people", "city": "cities", "aircraft": "aircraft"}


def number(value: float) -> str:
    """Whole from 100 up, and otherwise to about three figures."""
    size = abs(value)
    if not math.isfinite(size):
        return str(value)
    decimals = 0 if size >= 100 or size == 0 else max(1, 1 - math.floor(math.log10(size)))
    # Halves round up, as they do in the page's tables.
    text = (
        f"{Decimal(repr(float(value))).quantize(Decimal(10) ** -min(decimals, 6), ROUND_HALF_UP, _EXACT):,f}"
    )
    text = text.rstrip("0").rstrip(".") if "." in text else text
    return "0" if text == "-0" else text.replace("-", "\N{MINUS SIGN}")


def counted(value: float, noun: str) -> str:
    text = number(value)
    return f"{text} {noun if text == '1' else _PLURALS.get(noun, noun + 's')}"


def agreeing(count: float, one: str, many: str) -> str:
    return one if count == 1 else many


def percent(share: float) -> str:
    """Never 0% for some, nor 100% for nearly all."""
    if 0 < share < 0.0005:
        return "under 0.1%"
    if 0.9995 <= share < 1:
        return "over 99.9%"
    near_an_end = 0 < share < 0.1 or 0.99 < share < 1
    return f"{share:.1%}".replace(".0%", "%") if near_an_end else f"{math.floor(100 * share + 0.5)}%"


def at_most(share: float) -> str:
    """A share rounded up to two figures, or to a tenth of a percent if that is finer, so that a gap is never none."""
    percent = round(100 * share, 9)
    decimals = 1 if not 0 < percent < 1 else 1 - math.floor(math.log10(percent))
    return (
        f"{math.ceil(round(percent * 10**decimals, 6)) / 10**decimals:.{decimals}f}".rstrip("0").rstrip(".")
        + "%"
    )


def duration(minutes: float) -> str:
    return counted(minutes, "minute") if abs(minutes) < 2000 else counted(minutes / 60, "hour")


def day(time: pd.Timestamp, *, year: bool = False) -> str:
    """In English, whatever the computer's locale."""
    return f"{time.day} {_MONTHS.split()[time.month - 1]}" + (f" {time.year}" if year else "")


def moment(time: pd.Timestamp, *, year: bool = False) -> str:
    return f"{time:%H:%M} on {day(time, year=year)}"


def clock(zone: str) -> str:
    """Asia/Hong_Kong is "Hong Kong time"."""
    return (
        zone
        if "/" not in zone or zone.startswith("Etc/")
        else f"{zone.rpartition('/')[2].replace('_', ' ')} time"
    )


def span(first: pd.Timestamp, last: pd.Timestamp, *, year: bool = False) -> str:
    """Of days, both included."""
    apart = first.year != last.year
    if first.date() == last.date():
        return day(last, year=year)
    start = str(first.day) if first.month == last.month and not apart else day(first, year=apart)
    return f"{start} to {day(last, year=year or apart)}"


def listed(names: Iterable[str], most: int = 5, *, last: str = "and") -> str:
    items = list(names)
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} others"]
    return f" {last} ".join([", ".join(items[:-1]), items[-1]]) if len(items) > 1 else "".join(items)


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def label(name: str) -> str:
    return capital(name.replace("_", " "))
