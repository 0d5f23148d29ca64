"""[uncertainty]"""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from homebound.scenarios import limits
from homebound.scenarios.settings.section import Section


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value,)


def _numbers(value: Any) -> Any:
    numbers = _listed(value)
    if not 1 <= len(numbers) <= 3 or not all(type(number) in (int, float) for number in numbers):
        raise ValueError("This must be a number, [least, most] or [least, likeliest, most]")
    if list(numbers) != sorted(numbers):
        raise ValueError("The numbers must go from the least to the most")
    return numbers


def _within(most: float) -> AfterValidator:
    def check(spread: tuple[float, ...]) -> tuple[float, ...]:
        if spread[0] < 0 or spread[-1] > most:
            raise ValueError(f"This must lie from 0 to {most:,g}")
        return spread

    return AfterValidator(check)


# One number is certain, two are uniform, and three are triangular.
Spread = Annotated[tuple[float, ...], BeforeValidator(_numbers)]
Hours = Annotated[Spread, _within(24 * limits.DAYS)]
Days = Annotated[Spread, _within(limits.DAYS)]
Share = Annotated[Spread, _within(1)]
Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]
Gap = Annotated[float, Field(ge=0.01)]

_WARNING = "Hours between the announcement and the start."


class Closures(Section):
    every_days: Gap = Field(description="The mean number of days between two closures of each airport.")
    hours: Hours = Field(description="How long one lasts.")
    warning_hours: Hours = Field(default=(0,), description=_WARNING)
    airports: Names = Field(
        default=(),
        description="Codes, `home` (or else the busiest airport), or `away` for the others. Default: all.",
    )
    radius_nm: float = Field(default=0.0, ge=0, description="Airports this near are shut by the same storm.")
    together: bool = Field(default=False, description="Whether each storm shuts all of `airports` at once.")


class Outages(Section):
    every_days: Gap = Field(description="The mean number of days between two outages of each aircraft.")
    hours: Hours = Field(description="How long one lasts.")
    warning_hours: Hours = Field(default=(0,), description=_WARNING)
    aircraft: Names = Field(default=(), description="The aircraft at risk. Default: all.")


class Surges(Section):
    every_days: Gap = Field(description="The mean number of days between two surges.")
    share: Annotated[Spread, _within(10)] = Field(
        description="The people that one adds, as a share of all who register in those cities. "
        "With `requests`, as a share of the requests for its days."
    )
    days: Days = Field(default=(3,), description="How many days it lasts.")
    cities: Names = Field(default=(), description="Where people come from. Default: everywhere.")


class Cancellations(Section):
    every_days: Gap = Field(description="The mean number of days between two waves.")
    share: Share = Field(description="The chance that each waiting person, family or request withdraws.")
    cities: Names = Field(default=(), description="Where people withdraw. Default: everywhere.")


class RoomLosses(Section):
    every_days: Gap = Field(description="The mean number of days between two losses at each site.")
    share: Share = Field(description="The share of the site's rooms that is lost.")
    days: Days = Field(description="For how many nights.")
    warning_hours: Hours = Field(default=(0,), description=_WARNING)
    sites: Names = Field(default=(), description="The sites at risk. Default: all.")


class Uncertainty(Section):
    use_defaults: bool = Field(default=False, description="Whether the default set applies as well.")
    closures: Annotated[tuple[Closures, ...], BeforeValidator(_listed)] = Field(
        default=(), description="Airports that close."
    )
    outages: Annotated[tuple[Outages, ...], BeforeValidator(_listed)] = Field(
        default=(), description="Aircraft out of service."
    )
    surges: Annotated[tuple[Surges, ...], BeforeValidator(_listed)] = Field(
        default=(), description="Surges in demand."
    )
    cancellations: Annotated[tuple[Cancellations, ...], BeforeValidator(_listed)] = Field(
        default=(), description="Waves of cancellations."
    )
    room_losses: Annotated[tuple[RoomLosses, ...], BeforeValidator(_listed)] = Field(
        default=(), description="Rooms lost for a time."
    )
    ranges: dict[str, Spread] = Field(
        default={},
        description='Numeric settings that are drawn once for each run, as `"behaviour.no_show" = [0, 0.1]`.',
    )

    @field_validator("ranges", mode="before")
    @classmethod
    def _join_dotted_keys(cls, value: Any) -> Any:
        return dict(_flat(value)) if isinstance(value, dict) else value


def _flat(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Without quotes, TOML reads `behaviour.no_show` as a table in a table."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        elif value is not None:
            yield f"{prefix}{key}", value
