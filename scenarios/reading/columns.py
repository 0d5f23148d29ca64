"""From a table's text to its typed columns. A cell at fault is reported and left missing."""

import datetime as dt
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from homebound.scenarios.errors import listing, quote
from homebound.scenarios.input_log import MOST_VALUES, InputLog
from homebound.scenarios.reading import dates
from homebound.scenarios.reading.clocks import AirportClocks, airport_columns, offsets_of_letters
from homebound.scenarios.reading.dates import NO_DAY, read_clock
from homebound.scenarios.reading.grid import Grid
from homebound.scenarios.reading.numbers import BadNumber, NumberStyle, marks_shown, readings
from homebound.scenarios.reading.rows import declared
from homebound.scenarios.settings import LOCAL, Settings, TableSource, zone_name
from homebound.scenarios.spelling import DASHES, fold_heading, map_distinct
from homebound.scenarios.tables import NUMERIC_TYPES, TIME_TYPES, Column, Table

_NOT_APPLICABLE = (*DASHES, "n/a", "N/A", "NA", "null", "NULL", "NaN", "nan", "NaT", "None", "none")
_BEGINNINGS = ("date", "from", "registered", "departure", "arrival")
_TIME_AND_LETTERS = r"^(.*:\d\d(?: ?[AaPp]\.?[Mm]\.?)?) ?\(?([A-Z]{2,5})\)?$"
EMPTY_TOTAL = "an empty running total is taken as unchanged. Type 0 if everyone withdrew."
_MOST_ZONES = 200
_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "1", "x", "oui", "ja", "si", "sí", "vrai", "wahr", "نعم"), 1.0),
    **dict.fromkeys(("false", "no", "n", "0", "non", "nein", "faux", "falsch", "لا"), 0.0),
}


class ColumnConverter:
    """Converts one table's columns. Its cells together show the decimal mark and the order of dates."""

    def __init__(
        self,
        cells: pd.DataFrame,
        table: Table,
        source: TableSource,
        settings: Settings,
        clocks: AirportClocks,
        log: InputLog,
    ) -> None:
        self.cells, self.table, self.source, self.zone, self.log = (
            cells,
            table,
            source,
            settings.timezone,
            log,
        )
        self.clocks = clocks
        self.run: tuple[dt.date, dt.date] | None = None  # its first and last day
        if settings.start and settings.days:
            self.run = settings.start, settings.start + dt.timedelta(days=settings.days - 1)
        self.letters: dict[str, pd.Series] = {}  # of a zone, by column, for the rows that have them
        self.columns = [declared(table, name) for name in cells.columns if name != "row"]

    def convert(self, grid: Grid) -> pd.DataFrame:
        self._drop_unchanged_totals()
        self._drop_unfinished_rows_after_run(grid)
        if grid.is_lossy:
            self._warn_of_hidden_errors()
        for column in self.columns:
            self._clear_placeholders(column)
        typed = self._numbers(grid.delimiter) | self._times(grid)
        for column in self.columns:
            if column.name not in typed:
                typed[column.name] = self._words(column)
        return pd.DataFrame(typed | {"row": self.cells["row"]})

    def _reject(self, column: Column, faulty: Any, message: Any, remedy: Any) -> None:
        if np.any(faulty):
            self.log.reject(self.table.name, self.cells[faulty], column.name, message, remedy)

    def _drop(self, rows: Any, why: str, warning: str) -> None:
        self.log.origins[self.table.name].skip(why, self.cells["row"][rows])
        self.log.warn(self.table.name, self.cells["row"][rows], warning)
        self.cells = self.cells[~rows].reset_index(drop=True)

    def _drop_unchanged_totals(self) -> None:
        if self.source.cumulative and "people" in self.cells:
            self._drop(self.cells["people"].isin(["", *_NOT_APPLICABLE]), "no running total", EMPTY_TOTAL)

    def _drop_unfinished_rows_after_run(self, grid: Grid) -> None:
        """A log is often ruled ahead, with its dates filled in and its figures still to come."""
        begins = next((name for name in _BEGINNINGS if name in self.cells), None)
        if self.run is None or begins is None:
            return
        unfinished = np.zeros(len(self.cells), bool)
        for column in (column for column in self.columns if column.required):
            texts = self.cells[column.name]
            is_number = column.type in NUMERIC_TYPES
            unfinished |= np.asarray(~map_distinct(texts, readings, bool) if is_number else texts == "")
        if not unfinished.any():
            return
        parts = dates.scan(self.cells[begins], from_1904=grid.counts_from_1904)
        stated = self.source.day_first
        if stated is None and parts.only_day_first.any() != parts.only_month_first.any():
            stated = bool(parts.only_day_first.any())
        day = parts.day_first if stated else parts.month_first
        if stated is None:
            day = np.where(parts.either, np.minimum(parts.day_first, day), np.maximum(parts.day_first, day))
        # A day to spare, for a time on another zone's clock.
        late = unfinished & (day > dates.day_number(self.run[1]) + parts.has_time)
        self.log.rests_on_run_dates |= bool(late.any())
        message = "a needed cell is not filled in, but the row is after the run, so it is skipped."
        self._drop(late, "unfinished, and after the run", message)

    def _warn_of_hidden_errors(self) -> None:
        empty = self.cells[[column.name for column in self.columns if not column.required]] == ""
        headings = self.log.origins[self.table.name].headings
        message = (
            f"{listing(headings[name] for name in empty if empty[name].any())} read as empty. In .xls and .ods, "
            "so is an error such as #N/A; in .ods, so is a merged cell's lower part. Save as .xlsx to be sure."
        )
        self.log.warn(self.table.name, self.cells["row"][empty.any(axis=1)], message)

    def _clear_placeholders(self, column: Column) -> None:
        texts = self.cells[column.name]
        if column.required:
            self._reject(column, texts == "", "This cell is empty", "Fill it in, or remove the row")
        elif column.type not in ("text", "list"):
            blanks = _NOT_APPLICABLE if column.default is None else DASHES if column.default == 0 else ()
            if (blank := texts.isin(blanks)).any():
                self.cells[column.name] = texts.mask(blank, "")
                if column.type in NUMERIC_TYPES:  # where no number means no limit
                    rows = self.cells["row"][blank & ~texts.isin(DASHES)]
                    self.log.warn(
                        self.table.name, rows, f"{column.name} is not a number, and is taken as not given."
                    )

    def _numbers(self, delimiter: str | None) -> dict[str, pd.Series]:
        distinct = {
            c.name: self.cells[c.name].unique().tolist() for c in self.columns if c.type in NUMERIC_TYPES
        }
        shown = {name: marks_shown(texts, declared(self.table, name)) for name, texts in distinct.items()}
        typed = {}
        for name, texts in distinct.items():
            column, values, faults = declared(self.table, name), {}, {}
            marks = frozenset(shown[name] or set().union(*shown.values()))
            style = NumberStyle(self.table.name, self.source.decimal, marks, delimiter)
            for text in filter(None, texts):
                try:
                    values[text] = style.read(text, column)
                except BadNumber as fault:
                    faults[text] = [part.replace("{}", quote(text)) for part in fault.args]
            messages, remedies = ({text: fault[part] for text, fault in faults.items()} for part in (0, 1))
            self._reject(column, self.cells[name].isin(list(faults)), messages.get, remedies.get)
            typed[name] = map_distinct(self.cells[name], values.get, float)
        return typed

    def _words(self, column: Column) -> pd.Series:
        texts = self.cells[column.name]
        if column.type == "flag":
            typed = map_distinct(texts, lambda text: _FLAGS.get(text.casefold()), float)
            fault = "{} is neither yes nor no", "Type yes or no"
        elif column.type == "clock":
            typed = map_distinct(texts, read_clock, float)
            fault = "{} is not a time of day", "Write it like 06:30"
        elif column.type == "zone":
            typed = map_distinct(texts, _zone_or_none)
            fault = "{} is not a time zone", "Use a name such as Asia/Amman"
        elif column.type == "choice":
            words = {fold_heading(word): key for key, also in column.choices.items() for word in (key, *also)}
            typed = map_distinct(texts, lambda text: words.get(fold_heading(text)))
            fault = "{} is not understood", f"Use one of {listing(column.choices)}"
        else:
            return texts.mask(texts == "")
        self._reject(column, typed.isna() & (texts != ""), *fault)
        return typed

    def _times(self, grid: Grid) -> dict[str, pd.Series]:
        columns = [column for column in self.columns if column.type in TIME_TYPES]
        scanned = {column.name: self._scan(column, grid) for column in columns}
        for column in columns:
            if column.type == "window":
                self._date_the_clocks(column, scanned[column.name], scanned["date"])
        day_first = self._order(scanned)
        for name, parts in scanned.items():
            self._warn_if_half_converted(name, parts)
        if "until" in scanned and any(parts.has_time.any() for parts in scanned.values()):
            self._warn_of_midnights(scanned["until"], grid.is_lossy)
        return {column.name: self._place(column, scanned[column.name], day_first) for column in columns}

    def _scan(self, column: Column, grid: Grid) -> dates.DateParts:
        """The parts of each cell, once a zone's letters are set aside and a missing year is supplied."""
        texts = self.cells[column.name]
        parts = dates.scan(texts, from_1904=grid.counts_from_1904)
        odd = texts[parts.unreadable & (texts != "")]
        if odd.empty:
            return parts
        lettered = odd.str.extract(_TIME_AND_LETTERS).dropna()
        lettered = lettered[~lettered[1].isin(["AM", "PM", "UTC", "GMT"])]
        self.letters[column.name] = lettered[1]
        odd = lettered[0].combine_first(odd)
        if column.type != "window":  # where 6.30 is meant as a time of day
            odd = map_distinct(odd, self._in_the_run)
        return dates.scan(odd.combine_first(texts), from_1904=grid.counts_from_1904)

    def _in_the_run(self, text: str) -> str:
        """A date with no year gets the only one that puts it in the run."""
        if self.run is None:
            return text
        first, last = map(dates.day_number, self.run)
        orders = {None: slice(2), True: slice(1), False: slice(1, 2)}[self.source.day_first]
        tried = (dates.with_year(text, year) for year in range(self.run[0].year, self.run[1].year + 1))
        fitting = [dated for dated, days in tried if any(first <= day <= last for day in tuple(days)[orders])]
        if len(fitting) != 1:
            return text
        self.log.rests_on_run_dates = True
        notes, note = self.log.origins[self.table.name].notes, "dates with no year are those in the run"
        if note not in notes:
            notes.append(note)
        return fitting[0]

    def _date_the_clocks(self, column: Column, window: dates.DateParts, date: dates.DateParts) -> None:
        clock = map_distinct(self.cells[column.name], read_clock, float).to_numpy()
        bare = ~np.isnan(clock)
        window.day_first[bare], window.month_first[bare] = date.day_first[bare], date.month_first[bare]
        window.minute[bare], window.has_time[bare] = clock[bare], True
        self.cells[column.name] = self.cells[column.name].mask(bare & date.unreadable, "")

    def _order(self, scanned: dict[str, dates.DateParts]) -> bool | None:
        """Whether the day comes first; None if the cells disagree or do not show it."""
        if self.source.day_first is not None:
            return self.source.day_first
        day = sum(int(column.only_day_first.sum()) for column in scanned.values())
        month = sum(int(column.only_month_first.sum()) for column in scanned.values())
        if day or month:
            order = "day" if day >= month else "month"
            self.log.origins[self.table.name].notes.append(
                f"dates have the {order} first, as some of them show"
            )
        return day >= month if day or month else None

    def _warn_if_half_converted(self, name: str, scanned: dates.DateParts) -> None:
        """A spreadsheet set to the other order converts the dates that it can, wrongly, and leaves the rest."""
        if scanned.either.any() or not (scanned.only_day_first | scanned.only_month_first).any():
            return
        iso = self.cells[name].str.extract(r"^\d{4}-(?P<month>\d\d)-(?P<day>\d\d)").dropna().astype(int)
        if (iso["day"] <= 12).all():
            message = (
                "these dates were converted while others in the column were left as text. "
                "Check that a spreadsheet has not exchanged their day and month."
            )
            self.log.warn(self.table.name, self.cells["row"][iso.index[iso["day"] != iso["month"]]], message)

    def _warn_of_midnights(self, until: dates.DateParts, is_lossy: bool) -> None:
        """As a spreadsheet's bare number, 00:00 looks like a date, which ends a whole day later."""
        form = r"\d{5}(?:[.,]0+)?" + r"|\d{4}-\d\d-\d\d" * is_lossy
        message = (
            "`until` is read as a date, which includes that day, but this file cannot tell a date from 00:00. "
            "To mean midnight, type 23:59 on the day before."
        )
        doubtful = self.cells["until"].str.fullmatch(form) & ~until.unreadable
        self.log.warn(self.table.name, self.cells["row"][doubtful], message)

    def _place(self, column: Column, scanned: dates.DateParts, day_first: bool | None) -> pd.Series:
        section = f"[tables.{self.table.name}]"
        unreadable = scanned.unreadable & (self.cells[column.name] != "")
        self._reject(column, unreadable, dates.why_unreadable, dates.HOW_TO_WRITE)
        if day_first is None and scanned.either.any():
            first = np.arange(len(self.cells)) == scanned.either.argmax()
            message = "{} may have the day or the month first, and no date in the table shows which"
            self._reject(column, first, message, f"Add day_first = true or day_first = false under {section}")
            scanned.month_first[scanned.either] = NO_DAY
        elif day_first is not None:
            odd = scanned.only_month_first if day_first else scanned.only_day_first
            rule = "the other dates have" if self.source.day_first is None else "`day_first` puts"
            message = f"{{}} is not a date, since {rule} the {'day' if day_first else 'month'} first"
            self._reject(
                column, odd, message, f"Write all dates one way, or correct day_first under {section}"
            )
        if (scanned.has_time & np.isnan(scanned.offset_minutes)).any():
            self.log.origins[self.table.name].has_bare_times = True
        times = self._in_zone(column, scanned, bool(day_first), self.zone, None)
        for zone, rows in self._other_zones(column, scanned).items():
            times = times.where(~rows, self._in_zone(column, scanned, bool(day_first), zone, rows))
        return pd.Series(times, index=self.cells.index)

    def _other_zones(self, column: Column, scanned: dates.DateParts) -> dict[str, dates.Mask]:
        """The rows on each clock that the table names. A date is a day of the programme, wherever the file was made."""
        timed = scanned.has_time & np.isnan(scanned.offset_minutes)
        if self.source.timezone != LOCAL:
            return {self.source.timezone: timed} if self.source.timezone else {}
        names = airport_columns(self.table, column.name)
        if names is None:
            message = f"The {self.table.name} table has no airport, whose clock its times could be on"
            key = f"tables.{self.table.name}.timezone"
            self.log.problems.append(self.log.setting(key, message, "Name a zone, such as Asia/Amman", LOCAL))
            return {}
        places = pd.Series("", index=self.cells.index, dtype="str")
        for name in (name for name in names if name in self.cells):
            places = places.mask(places == "", self.cells[name])
        zones = map_distinct(places, self.clocks.zone)
        remedy = "Give its `timezone` in the airports table, or the time's offset"
        for place in places[timed & zones.isna()].unique()[:MOST_VALUES]:
            message = f"This time is local, but the time zone of {quote(place or 'home')} is not known"
            self._reject(column, timed & (places == place), message, remedy)
        return {zone: timed & np.asarray(zones == zone) for zone in zones[timed].dropna().unique()}

    def _in_zone(
        self, column: Column, scanned: dates.DateParts, day_first: bool, zone: str, rows: dates.Mask | None
    ) -> pd.DatetimeIndex:
        """Every cell as read on one clock. Only `rows` are on it; None stands for all that are on no other."""
        section = f"[tables.{self.table.name}]"
        if rows is None:
            rows = np.full(len(self.cells), self.source.timezone is None)
        if column.name in self.letters:
            scanned = self._with_offsets(column, scanned, day_first, zone, rows)
        placed = dates.place(
            scanned, day_first, zone, until=column.is_end, repeated_hour=self.source.repeated_hour
        )
        skipped = f"{{}} does not exist in {zone}, where the clocks go forward"
        self._reject(
            column,
            placed.skipped & rows,
            skipped,
            f"Correct it, or give the file's `timezone` under {section}",
        )
        remedy = f'Add its offset, such as +01:00, or repeated_hour = "first" or "second" under {section}'
        self._reject(
            column, placed.repeated & rows, f"{{}} comes twice in {zone}, where the clocks go back", remedy
        )
        return placed.times.tz_convert(self.zone)

    def _with_offsets(
        self, column: Column, scanned: dates.DateParts, day_first: bool, zone: str, rows: dates.Mask
    ) -> dates.DateParts:
        day, offsets = scanned.day_first if day_first else scanned.month_first, scanned.offset_minutes.copy()
        letters = self.letters[column.name].reindex(self.cells.index)
        remedy = (
            f"Type an offset such as +03:00, or give the file's `timezone` under [tables.{self.table.name}]"
        )
        for name in letters[rows].dropna().unique()[:_MOST_ZONES]:
            named = rows & (day != NO_DAY) & np.asarray(letters == name)
            offsets[named] = offsets_of_letters(
                name, (day * dates.MINUTES_PER_DAY + scanned.minute)[named], zone
            )
        unsettled = rows & (day != NO_DAY) & np.asarray(letters.notna()) & np.isnan(offsets)
        message = f"The zone's letters in {{}} are not those of {zone} at that time, and give no sure offset"
        self._reject(column, unsettled, message, remedy)
        return replace(scanned, offset_minutes=offsets)


def _zone_or_none(text: str) -> str | None:
    try:
        return zone_name(text) if text else None
    except ValueError:
        return None
