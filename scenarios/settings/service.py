"""[service]"""

from typing import Any, Literal

from pydantic import Field, field_validator

from homebound.scenarios.settings.section import Section, TimeOfDay


class Service(Section):
    opens: TimeOfDay | None = Field(default=None, description="When airports open, unless their row says.")
    closes: TimeOfDay | None = Field(default=None, description="When airports close, unless their row says.")
    turnaround_minutes: int = Field(
        default=90, ge=0, description="The least time on the ground, unless the aircraft's row says."
    )
    transfer_minutes: int = Field(
        default=0, ge=0, description="The least time from landing to leaving on another aircraft."
    )
    separation_minutes: int = Field(
        default=0, ge=0, description="The least gap between two take-offs, or two landings, at one airport."
    )
    max_legs: int | None = Field(default=None, ge=1, description="The most legs for one aircraft in a day.")

    max_spill: int | None = Field(
        default=None,
        ge=0,
        description="Air service: how many may be left behind on a day to save money. Default: the slope rule.",
    )
    cost_cap: float | None = Field(
        default=None, ge=0, description="Air service: the most that a day may cost."
    )
    max_transfers: int | None = Field(
        default=None, ge=0, description="Air service: the most changes of aircraft on one journey."
    )
    transfer_airports: tuple[str, ...] | None = Field(
        default=None, description="Air service: the only airports at which people may change aircraft."
    )
    pins: dict[str, str] = Field(
        default={},
        description='Air service: requests that must fly on one aircraft, as `{ R07 = "Dash 8_1" }`.',
    )
    limit_route_shape: bool = Field(
        default=False,
        description="Air service: land at most twice at an airport, and repeat no leg that avoids the base.",
    )
    contract_weight: bool = Field(
        default=True, description="Air service: prefer the aircraft that have the most guaranteed hours left."
    )

    cost_per_km: float | None = Field(
        default=None, ge=0, description="Dial-a-flight: the price of a km flown."
    )
    cost_per_litre: float | None = Field(default=None, ge=0, description="Dial-a-flight: the price of fuel.")
    landing_fee: float | None = Field(
        default=None, ge=0, description="Dial-a-flight: the price of a landing."
    )
    stop_penalty: float | None = Field(
        default=None,
        ge=0,
        description="Dial-a-flight: the penalty for each stop that a request sits through.",
    )
    minute_penalty: float | None = Field(
        default=None,
        ge=0,
        description="Dial-a-flight: the penalty for each minute outside a request's window. Default: 1.",
    )
    home_every_days: int | None = Field(
        default=None,
        ge=1,
        description="Dial-a-flight: an aircraft ends a day at its base at least this often.",
    )
    change_penalty: float = Field(
        default=1.0,
        ge=0,
        description="Dial-a-flight: the penalty for each minute by which a time told to a request moves.",
    )
    pickup_at: Literal["take-off", "landing"] = Field(
        default="take-off",
        description="Dial-a-flight: whether a pickup window holds for the take-off, or for the landing before it.",
    )
    person_kg: float = Field(
        default=90.0, ge=0, description="Dial-a-flight: a person with bags, where a request gives no weight."
    )
    fuel_kg_per_litre: float = Field(default=0.8, gt=0, description="Dial-a-flight: the weight of fuel.")

    @field_validator("transfer_airports", mode="before")
    @classmethod
    def _accept_one_airport(cls, value: Any) -> Any:
        return [code for code in value.split(",") if code.strip()] if isinstance(value, str) else value
