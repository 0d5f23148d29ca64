"""[tables.NAME]"""

from typing import Any, Literal

from pydantic import Field, field_validator

from homebound.scenarios.settings.section import Section, Zone


class TableSource(Section):
    file: str | None = Field(
        default=None, description="The file, from the scenario's folder. Default: `NAME.csv` or `NAME.xlsx`."
    )
    sheet: str | None = Field(
        default=None,
        description="The workbook's sheet. Default: the one named like the table, or the only one with its headings.",
    )
    columns: dict[str, str] = Field(default={}, description='Your headings, as `{ ours = "yours" }`.')
    where: dict[str, str | list[str]] = Field(
        default={}, description='Read only the rows with `{ "your heading" = "value" }`, or one of a list.'
    )
    ignore: tuple[str, ...] = Field(
        default=(), description="Headings to pass over, although they are, or look like, ours."
    )
    day_first: bool | None = Field(
        default=None, description="Whether 03/04/2020 is 3 April. Needed if no date in the table shows it."
    )
    decimal: Literal[".", ","] | None = Field(
        default=None, description="The decimal mark. Needed if no number in the table shows it."
    )
    encoding: str | None = Field(
        default=None,
        description='A CSV file\'s encoding, such as `"cp1256"`, if not Unicode or Windows-1252.',
    )
    timezone: Zone | None = Field(
        default=None, description="The zone of this table's times of day, if it is not the scenario's."
    )
    repeated_hour: Literal["first", "second"] | None = Field(
        default=None, description="Which is meant by a time that comes twice as the clocks go back."
    )
    cumulative: bool = Field(
        default=False, description="`demand` only: `people` is a running total, and a fall is withdrawals."
    )
    duplicates: Literal["first", "last"] | None = Field(
        default=None, description="`registry` only: which counts, of rows that share an id and differ."
    )

    @field_validator("ignore", mode="before")
    @classmethod
    def _accept_one_heading(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @field_validator("where", mode="before")
    @classmethod
    def _accept_true_and_false(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        return {heading: str(cell) if isinstance(cell, bool) else cell for heading, cell in value.items()}
