"""[recovery]"""

from typing import Any, Literal

from pydantic import Field, field_validator, model_validator

from homebound.scenarios.settings.section import Section

# Keeps the solver's sums within 64 bits.
_DEAREST = 1_000_000


class Alternate(Section):
    airport: str = Field(min_length=1, description="Where to divert to.")
    hours: float = Field(ge=0, le=1000, description="Hours of ground transfer from there.")
    serves: str | None = Field(default=None, description="The airport that it stands in for. Default: any.")


class Needed(Section):
    airport: str = Field(min_length=1, description="Where aircraft are to stand once their flying is done.")
    count: int = Field(default=1, ge=1, description="How many.")
    type: str | None = Field(default=None, description="Of this type. Default: any.")
    aircraft: str | None = Field(default=None, description="This very aircraft. Default: any.")
    by: str | None = Field(
        default=None, description="The latest time of landing. A date includes that day. Default: any."
    )

    @field_validator("by", mode="before")
    @classmethod
    def _time_as_text(cls, value: Any) -> Any:
        return value.isoformat() if hasattr(value, "isoformat") else value


class Recovery(Section):
    method: Literal["delay", "fvns", "sals", "vns", "exact"] = Field(
        default="vns", description="How announced flights are repaired."
    )
    inbound: Literal["timed", "ground-stop"] = Field(
        default="timed",
        description="`timed` delays a flight to a closed airport just enough to land at reopening. "
        "`ground-stop` holds it on the ground while the airport is closed.",
    )
    allow_cancel: bool = Field(
        default=False,
        description="Whether a repair may cancel flights. Setting `cancel_after_minutes` or `cancel_cost` "
        "makes true the default.",
    )
    cancel_after_minutes: int | None = Field(
        default=None, ge=0, description="A trip delayed by more than this is cancelled. Default: never."
    )
    max_hold_minutes: int | None = Field(
        default=None, ge=0, description="An aircraft that would hold for longer diverts. Default: unlimited."
    )
    alternates: tuple[Alternate, ...] = Field(
        default=(),
        description='Where to divert. `{ AQJ = 4 }` is short for `[{ airport = "AQJ", hours = 4 }]`.',
    )

    cancel_cost: int | None = Field(
        default=None,
        ge=0,
        le=_DEAREST,
        description="Cancelling a flight is as bad as this many minutes of its delay. Default: 360, or a "
        "last resort if `cancel_after_minutes` is set.",
    )
    swap_cost: int = Field(
        default=0,
        ge=0,
        le=_DEAREST,
        description="Minutes charged for each flight on another aircraft.",
    )
    type_swap_cost: int | None = Field(
        default=None,
        ge=0,
        le=_DEAREST,
        description="Allows swaps between types, and charges this on top for each flight. "
        "Default: not allowed.",
    )
    weight_by_people: bool = Field(
        default=False, description="Whether a flight's delay counts once for each person on it."
    )
    max_movements: int | None = Field(
        default=None,
        ge=1,
        description="Take-offs plus landings in each interval after a reopening. Default: unlimited.",
    )
    movement_interval_minutes: int = Field(
        default=15, ge=1, le=1440, description="The length of that interval."
    )
    movement_limit_minutes: int = Field(
        default=180, ge=1, le=10_080, description="For how long after reopening `max_movements` holds."
    )
    aircraft_needed: tuple[Needed, ...] = Field(
        default=(),
        description="Aircraft wanted at airports when the flying ends. `{ AMM = 2 }` is short for "
        '`[{ airport = "AMM", count = 2 }]`.',
    )
    shortfall_cost: int = Field(
        default=10_000,
        ge=0,
        le=_DEAREST,
        description="Minutes of delay charged for each such aircraft missing.",
    )
    budget: int | None = Field(
        default=None, ge=0, description="Work for each repair. Default: grows with the disruption."
    )
    seconds: float | None = Field(
        default=None, ge=0, description="Seconds for each repair, in place of work. Results then vary."
    )

    @model_validator(mode="before")
    @classmethod
    def _terms_of_cancelling_allow_it(cls, values: Any) -> Any:
        terms = ("cancel_after_minutes", "cancel_cost")
        if isinstance(values, dict) and any(values.get(term) is not None for term in terms):
            return {"allow_cancel": True, **values}
        return values

    @field_validator("aircraft_needed", mode="before")
    @classmethod
    def _expand_short_needs(cls, value: Any) -> Any:
        return _listed(value, "count")

    @field_validator("alternates", mode="before")
    @classmethod
    def _expand_short_form(cls, value: Any) -> Any:
        return _listed(value, "hours")


def _listed(value: Any, key: str) -> Any:
    if not isinstance(value, dict):
        return value
    if "airport" in value:
        return [value]
    return [{"airport": airport, key: figure} for airport, figure in value.items()]
