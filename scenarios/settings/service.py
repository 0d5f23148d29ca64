"""[service]"""

from pydantic import Field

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
        description="Dial-a-flight: the penalty for each minute outside a request's window.",
    )
    home_every_days: int | None = Field(
        default=None,
        ge=1,
        description="Dial-a-flight: an aircraft ends a day at its base at least this often.",
    )
