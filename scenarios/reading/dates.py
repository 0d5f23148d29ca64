"""The grammar of one date, and of one time of day."""

import datetime as dt
import re
from typing import NamedTuple

from homebound.scenarios import limits
from homebound.scenarios.reading.numbers import ascii_digits

MINUTES_PER_DAY = 1440
NO_DAY = -(10**6)
EPOCH = dt.date(1970, 1, 1)

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{4}|\d\d)\.?")
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAMED = [
    re.compile(rf"{_DAY}[-/. ]*(?P<month>[a-z]{{3,9}})[-/., ]*(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"(?P<month>[a-z]{{3,9}})[-/. ]+{_DAY}[-/., ]+(?P<year>\d{{4}}|\d\d)"),
]
_AFTER_HOUR = re.compile(
    r"([0-5]\d)(?::[0-5]\d(?:[.,]\d+)?)? ?(?:([ap])\.?m\.?)? ?"
    r"(?:(z|utc|gmt)|(?:utc|gmt)?([-+])([01]?\d):?([0-5]\d)?)?"
)


class Days(NamedTuple):
    """Days since 1970 under each order, or NO_DAY. They are equal where the order does not matter."""

    day_first: int = NO_DAY
    month_first: int = NO_DAY


class AfterHour(NamedTuple):
    minute: int = -1  # negative if the text cannot be read
    half: int = 0  # 1 before noon and 2 after, on a twelve-hour clock
    offset_minutes: float = float("nan")


def read_date(text: str) -> Days:
    text = _WEEKDAY.sub("", ascii_digits(text).lower())
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, found.groups())
        return Days(*[_day(year, int(month), int(day))] * 2)
    if found := _YEAR_LAST.fullmatch(text):
        first, second = int(found[1]), int(found[2])
        return Days(_day(found[3], second, first), _day(found[3], first, second))
    for form in _NAMED:
        if found := form.fullmatch(text):
            months = [number for number, name in enumerate(_MONTHS, 1) if name.startswith(found["month"])]
            return Days(*[_day(found["year"], months[0] if months else 0, int(found["day"]))] * 2)
    return Days()


def read_date_and_hour(text: str) -> tuple[int, int, int]:
    """What stands before a time's first colon: the two `Days`, and the hour."""
    found = re.fullmatch(r"(.*?)(?:,? at |,? |t|,)(\d\d?)", ascii_digits(text).lower())
    return (*read_date(found[1]), int(found[2])) if found else (*Days(), 0)


def read_after_hour(text: str) -> AfterHour:
    """What stands after a time's first colon."""
    found = _AFTER_HOUR.fullmatch(ascii_digits(text).lower())
    if not found:
        return AfterHour()
    minute, half, utc, sign, hours, minutes = found.groups()
    offset = int(f"{sign}1") * (int(hours) * 60 + int(minutes or 0)) if sign else 0 if utc else float("nan")
    return AfterHour(int(minute), " ap".index(half or " "), offset)


def read_clock(text: str) -> float | None:
    """A time of day in minutes: 06:30, 6:30 am, 6 pm, 06h30, 0630, or Excel's fraction of a day."""
    text = ascii_digits(text).lower()
    if re.fullmatch(r"0[.,]\d{3,}|0[.,](?:25|5|75)|0", text):
        return float(round(float(text.replace(",", ".")) * MINUTES_PER_DAY))
    found = re.fullmatch(r"(\d\d?)(?:[:h]?([0-5]\d)(?::[0-5]\d)?)? ?(?:([ap])\.?m\.?)?", text)
    if not found or not (found[2] or found[3]):
        return None
    hour = int(found[1])
    if found[3]:
        hour = hour % 12 + 12 * (found[3] == "p") if 1 <= hour <= 12 else 99
    minutes = hour * 60 + int(found[2] or 0)
    return float(minutes) if minutes <= MINUTES_PER_DAY else None


def _day(year_text: str, month: int, day: int) -> int:
    year = int(year_text)
    if len(year_text) == 2:
        year += 2000 if year < 70 else 1900
    try:
        return (
            (dt.date(year, month, day) - EPOCH).days if limits.YEARS[0] <= year <= limits.YEARS[1] else NO_DAY
        )
    except ValueError:
        return NO_DAY
