"""[behaviour]"""

from pydantic import Field

from homebound.scenarios.limits import DAYS
from homebound.scenarios.settings.section import Section


class Behaviour(Section):
    cancel_per_day: float = Field(
        default=0.0,
        ge=0,
        le=1,
        description="The chance, each day, that a waiting person or family withdraws.",
    )
    cancel_when_booked: float = Field(
        default=0.0, ge=0, le=1, description="The chance of withdrawing once booked."
    )
    decline: float = Field(default=0.0, ge=0, le=1, description="The chance of declining a seat on offer.")
    fail_test: float = Field(
        default=0.0, ge=0, le=1, description="The chance of failing the test for a flight."
    )
    no_show: float = Field(default=0.0, ge=0, le=1, description="The chance of not turning up for a flight.")
    retry_days: int = Field(
        default=1, ge=0, le=DAYS, description="Days out of the queue after declining or not turning up."
    )
    retest_days: int = Field(
        default=14, ge=0, le=DAYS, description="Days out of the queue after a failed test."
    )
