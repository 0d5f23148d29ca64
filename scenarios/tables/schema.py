"""How a table and its columns are declared."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from homebound.scenarios import limits

ColumnType = Literal[
    "text",
    "list",  # of names
    "choice",
    "zone",
    "flag",
    "count",
    "number",
    "date",  # a time of day is dropped
    "time",  # a date is 00:00
    "until",  # exclusive; a date is 00:00 of the next day
    "clock",  # a time of day, as minutes after midnight
    "window",  # a time, or a time of day on the row's date
]
Name = Literal["airport", "group", "site", "aircraft", "type"]

TEXT_TYPES = ("text", "list", "choice", "zone")
NUMERIC_TYPES = ("count", "number")
TIME_TYPES = ("date", "time", "until", "window")
ACROSS = "across:"  # before a group's name, for its column in wide demand
_AMOUNTS = ("people", "party_size", "rooms", "rooms_used", "other_use", "weight_kg")


@dataclass(frozen=True)
class Column:
    name: str
    type: ColumnType
    description: str
    required: bool = False
    default: float | bool | str | None = None
    names: Name | None = None  # what its cells name; those are spelt one way in all tables
    low: float = 0
    high: float = limits.NUMBER
    positive: bool = False
    coarse: bool = False  # never given to three decimals, so 1,200 is not 1.2
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # each with its synonyms

    @property
    def is_amount(self) -> bool:
        """Whether its rows add up, as people do and speeds do not."""
        return self.name in _AMOUNTS or self.name.startswith(ACROSS)

    @property
    def is_end(self) -> bool:
        """Whether a date stands for the end of its day."""
        return self.type == "until" or self.name.endswith("_until")


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    columns: tuple[Column, ...]
    key: str | None = None  # the column in which no value may stand twice
    kinds: tuple[str, ...] = ()  # the kinds of scenario that use it; empty for all
    max_rows: int = limits.ROWS

    def __getitem__(self, name: str) -> Column:
        return {column.name: column for column in self.columns}[name]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]


def period(what: str, *, required: bool = True) -> tuple[Column, Column]:
    return (
        Column("from", "time", f"When {what} begins.", required=required),
        Column("until", "until", "When it ends. A date includes that day.", required=required),
    )


ANNOUNCED = Column("announced", "time", "When it becomes known. Default: `from`.")
REPATRIATION = ("repatriation",)
