"""Dates and times of day as people write them, singly and by the column."""

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from homebound.scenarios import ceilings
from homebound.scenarios.errors import InputError, Problem, quote
from homebound.scenarios.reading.numbers import ascii_digits
from homebound.scenarios.spelling import map_distinct

MINUTES_PER_DAY = 1440
NO_DAY = -(10**6)
_EPOCH = dt.date(1970, 1, 1)
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{4}|\d\d)\.?")
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAMED = [
    re.compile(rf"{_DAY}[-/. ]*(?P<month>[a-z]{{3,9}})[-/., ]*(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"(?P<month>[a-z]{{3,9}})[-/. ]+{_DAY}[-/., ]+(?P<year>\d{{4}}|\d\d)"),
]
_YEARLESS = re.compile(
    r"(?i)((?:[a-z]{3,9}\.?,? )??(?:\d\d?[-/.]\d\d?|\d\d?(?:st|nd|rd|th)?[-/. ]*[a-z]{3,9}"
    r"|[a-z]{3,9}[-/. ]+\d\d?(?:st|nd|rd|th)?))\.?((?:,? at |,? )\d\d?:.*)?"
)
_AFTER_HOUR = re.compile(
    r"([0-5]\d)(?::[0-5]\d(?:[.,]\d+)?)? ?(?:([ap])\.?m\.?)? ?"
    r"(?:(z|utc|gmt)|(?:utc|gmt)?([-+])([01]?\d):?([0-5]\d)?)?"
)
_EXCEL_DAYS_AT_1970 = 25_569
DAYS_1900_TO_1904 = 1462
_EXCEL_DAYS = (20_000, 80_000)  # 1954 to 2119
_UNIX_SECONDS = (3e8, 4.2e9)  # 1979 to 2103
_MILLISECONDS_FROM = 1e11
HOW_TO_WRITE = "Write it like 2020-05-31 or 2020-05-31 14:30"
Mask = NDArray[np.bool_]


# The grammar of one date, and of one time of day.


class DayByOrder(NamedTuple):
    """Days since 1970 under each order, or NO_DAY. They are equal where the order does not matter."""

    day_first: int = NO_DAY
    month_first: int = NO_DAY


class MinuteAndOffset(NamedTuple):
    minute: int = -1  # negative if the text cannot be read
    half: int = 0  # 1 before noon and 2 after, on a twelve-hour clock
    offset_minutes: float = float("nan")


def _read_date(text: str) -> DayByOrder:
    text = _WEEKDAY.sub("", ascii_digits(text).lower())
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, found.groups())
        return DayByOrder(*[_day(year, int(month), int(day))] * 2)
    if found := _YEAR_LAST.fullmatch(text):
        first, second = int(found[1]), int(found[2])
        return DayByOrder(_day(found[3], second, first), _day(found[3], first, second))
    for form in _NAMED:
        if found := form.fullmatch(text):
            months = [number for number, name in enumerate(_MONTHS, 1) if name.startswith(found["month"])]
            return DayByOrder(*[_day(found["year"], months[0] if months else 0, int(found["day"]))] * 2)
    return DayByOrder()


def _read_date_and_hour(text: str) -> tuple[int, int, int]:
    """What stands before a time's first colon: the two `DayByOrder`, and the hour."""
    found = re.fullmatch(r"(.*?)(?:,? at |,? |t|,)(\d\d?)", ascii_digits(text).lower())
    return (*_read_date(found[1]), int(found[2])) if found else (*DayByOrder(), 0)


def _read_after_hour(text: str) -> MinuteAndOffset:
    """What stands after a time's first colon."""
    found = _AFTER_HOUR.fullmatch(ascii_digits(text).lower())
    if not found:
        return MinuteAndOffset()
    minute, half, utc, sign, hours, minutes = found.groups()
    offset = int(f"{sign}1") * (int(hours) * 60 + int(minutes or 0)) if sign else 0 if utc else float("nan")
    return MinuteAndOffset(int(minute), " ap".index(half or " "), offset)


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
            (dt.date(year, month, day) - _EPOCH).days
            if ceilings.YEARS[0] <= year <= ceilings.YEARS[1]
            else NO_DAY
        )
    except ValueError:
        return NO_DAY


# Columns of dates and times.
#
# A column of half a million times has few distinct halves, either side of the first colon. So the
# grammar above runs on those, and the rest is arithmetic on arrays.


@dataclass
class DateParts:
    """Each cell's parts, before the order of day and month or the time zone is known."""

    day_first: NDArray[np.int64]
    month_first: NDArray[np.int64]
    minute: NDArray[np.int64]
    has_time: Mask
    offset_minutes: NDArray[np.float64]

    @property
    def unreadable(self) -> Mask:
        return np.asarray((self.day_first == NO_DAY) & (self.month_first == NO_DAY))

    @property
    def only_day_first(self) -> Mask:
        return np.asarray((self.day_first != NO_DAY) & (self.month_first == NO_DAY))

    @property
    def only_month_first(self) -> Mask:
        return np.asarray((self.day_first == NO_DAY) & (self.month_first != NO_DAY))

    @property
    def either(self) -> Mask:
        return np.asarray(
            (np.minimum(self.day_first, self.month_first) != NO_DAY) & (self.day_first != self.month_first)
        )


@dataclass(frozen=True)
class ZonedTimes:
    times: pd.DatetimeIndex
    skipped: Mask  # by the clocks going forward
    repeated: Mask  # by the clocks going back


def scan(texts: pd.Series, *, from_1904: bool = False) -> DateParts:
    size = len(texts)
    scanned = DateParts(
        np.full(size, NO_DAY),
        np.full(size, NO_DAY),
        np.zeros(size, np.int64),
        np.zeros(size, bool),
        np.full(size, np.nan),
    )
    non_ascii = ~texts.str.isascii()
    if non_ascii.any():
        texts = texts.mask(non_ascii, map_distinct(texts[non_ascii], ascii_digits))
    timed = texts.str.contains(":", regex=False).to_numpy(bool)
    numeric = texts.str.fullmatch(r"(?:\d{5}|\d{9,13})(?:[.,]\d{1,20})?").to_numpy(bool)
    plain = ~timed & ~numeric
    scanned.day_first[plain], scanned.month_first[plain] = _each(texts[plain], _read_date, 2)
    if timed.any():
        _scan_times(texts[timed], timed, scanned)
    if numeric.any():
        _scan_numbers(texts[numeric], numeric, scanned, from_1904)
    return scanned


def place(
    scanned: DateParts, day_first: bool, zone: str, *, until: bool = False, repeated_hour: str | None = None
) -> ZonedTimes:
    """The instants that the cells name in `zone`. With `until`, a date stands for the end of its day."""
    day = scanned.day_first if day_first else scanned.month_first
    wall = (day + (until & ~scanned.has_time)) * MINUTES_PER_DAY + scanned.minute
    known, fixed = day != NO_DAY, ~np.isnan(scanned.offset_minutes)
    local = _naive(wall, known & ~fixed)
    # Which of the two is summer time differs by zone, so take them by their order.
    both = [
        local.tz_localize(zone, ambiguous=np.full(len(day), summer), nonexistent="NaT").asi8
        for summer in (True, False)
    ]
    seconds = np.maximum(*both) if repeated_hour == "second" else np.minimum(*both)
    repeated = (both[0] != both[1]) & scanned.has_time & (repeated_hour is None)
    skipped = known & ~fixed & (seconds == pd.NaT.value)
    if skipped.any():
        seconds[skipped] = local[skipped].tz_localize(zone, nonexistent="shift_forward").asi8
    seconds[known & fixed] = (wall - scanned.offset_minutes)[known & fixed] * 60
    times = pd.DatetimeIndex(seconds.view("datetime64[s]"), tz="UTC").as_unit("us").tz_convert(zone)
    return ZonedTimes(times, skipped & scanned.has_time, repeated)


def day_starts(times: pd.Series) -> pd.Series:
    """The first instant of each time's local day."""
    midnight = times.dt.tz_localize(None).dt.normalize()
    first = np.ones(len(times), bool)
    return midnight.dt.tz_localize(times.dt.tz, ambiguous=first, nonexistent="shift_forward").dt.floor(
        "min", ambiguous=first
    )


def day_number(date: dt.date) -> int:
    return (date - _EPOCH).days


def with_year(text: str, year: int) -> tuple[str, DayByOrder]:
    """A date that was typed with no year, as text and as days in this one. Any other text gives no day."""
    found = _YEARLESS.fullmatch(ascii_digits(text))
    return (
        (f"{found[1]} {year}{found[2] or ''}", _read_date(f"{found[1]} {year}"))
        if found
        else (text, DayByOrder())
    )


def why_unreadable(text: str) -> str:
    if with_year(text, 2000)[1] != DayByOrder():
        return f"The year is missing from {quote(text)}, and the run's dates do not settle it"
    if re.fullmatch("#+", text):
        return f"{quote(text)} is what a spreadsheet shows in too narrow a column, and the date is lost"
    if re.match(r"0$|1899-12-3|1900-01-0|0?[01][/.]0?[01][/.]1900|(?:30.12|12.30).1899", text):
        return (
            f"{quote(text)} is a spreadsheet's day zero, as a formula gives for an empty cell, and not a date"
        )
    is_clock = ":" in text and read_clock(text) is not None
    return f"{quote(text)} is {'a time of day with no date' if is_clock else 'not a date or a time'}"


def read_time(typed: str | dt.date, zone: str, what: str, *, until: bool = False) -> pd.Timestamp:
    """One time from the command line or from Python. Raises InputError, naming `what`."""
    text = typed.isoformat() if isinstance(typed, dt.date) else " ".join(str(typed).split())
    scanned = scan(pd.Series([text], dtype="str"))
    placed = place(scanned, not scanned.only_month_first[0], zone, until=until)
    offset = "Add its offset from UTC, as in 2020-10-25T01:30+01:00"
    for faulty, message, remedy in (
        (scanned.unreadable, why_unreadable(text), HOW_TO_WRITE),
        (scanned.either, "{} may have the day or the month first", HOW_TO_WRITE),
        (placed.skipped, f"{{}} does not exist in {zone}, where the clocks go forward", offset),
        (placed.repeated, f"{{}} comes twice in {zone}, where the clocks go back", offset),
    ):
        if faulty[0]:
            raise InputError(Problem(message.replace("{}", quote(text)), remedy, what, value=text))
    return placed.times[0]


def _each(texts: Any, read: Callable[[str], tuple[float, ...]], width: int) -> Any:
    """One array for each part of what `read` returns."""
    codes, distinct = pd.factorize(pd.Series(texts, dtype="str"))
    return np.array([read(text) for text in distinct.tolist()], dtype=float).reshape(-1, width)[codes].T


def _scan_times(texts: pd.Series, where: Mask, scanned: DateParts) -> None:
    halves = pc.split_pattern(pa.array(texts), ":", max_splits=1)
    day_first, month_first, hour = _each(pc.list_element(halves, 0).to_pandas(), _read_date_and_hour, 3)
    after = pc.replace_substring_regex(pc.list_element(halves, 1), r"^(\d\d:\d\d)[.,]\d+", r"\1")
    minute, half, offset = _each(after.to_pandas(), _read_after_hour, 3)
    valid = (minute >= 0) & np.where(
        half > 0, (hour >= 1) & (hour <= 12), hour * 60 + minute <= MINUTES_PER_DAY
    )
    scanned.day_first[where] = np.where(valid, day_first, NO_DAY)
    scanned.month_first[where] = np.where(valid, month_first, NO_DAY)
    scanned.minute[where] = np.where(half > 0, hour % 12 + 12 * (half - 1), hour) * 60 + minute
    scanned.has_time[where] = True
    scanned.offset_minutes[where] = offset


def _scan_numbers(texts: pd.Series, where: Mask, scanned: DateParts, from_1904: bool) -> None:
    """Excel's days, which are local, and Unix seconds or milliseconds, which are UTC."""
    number = texts.str.replace(",", ".", regex=False).astype(float).to_numpy()
    excel = (number >= _EXCEL_DAYS[0]) & (number < _EXCEL_DAYS[1])
    seconds = np.where(number > _MILLISECONDS_FROM, number / 1000, number)
    # 202005311430 is a date without its separators, not milliseconds.
    unix = (seconds >= _UNIX_SECONDS[0]) & (seconds < _UNIX_SECONDS[1])
    seconds = np.where(
        excel,
        np.round((number + from_1904 * DAYS_1900_TO_1904 - _EXCEL_DAYS_AT_1970) * MINUTES_PER_DAY * 60),
        seconds,
    )
    day, scanned.minute[where] = np.divmod(seconds // 60, MINUTES_PER_DAY)
    scanned.day_first[where] = scanned.month_first[where] = np.where(excel | unix, day, NO_DAY)
    scanned.has_time[where] = unix | (number % 1 != 0)
    scanned.offset_minutes[where] = np.where(unix, 0, np.nan)


def _naive(minutes: NDArray[np.int64], known: Mask) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.where(known, minutes * 60, pd.NaT.value).view("datetime64[s]"))
