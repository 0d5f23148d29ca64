"""[planning]"""

from pydantic import Field

from homebound.scenarios.limits import DAYS
from homebound.scenarios.settings.section import Section


class Planning(Section):
    method: str | None = Field(default=None, description="The planning method. Default: the kind's own.")
    warm_start: bool = Field(default=True, description="Whether each solve starts from the plan in force.")
    replan_hours: float = Field(default=24.0, ge=0.25, description="Hours between scheduled re-plans.")
    window_days: int | None = Field(
        default=None,
        ge=1,
        le=DAYS,
        description="Days that a plan looks ahead. Default: the longest stay plus 7.",
    )
    forecast_days: int = Field(
        default=0,
        ge=0,
        le=DAYS,
        description="For so many days, `bvns` expects people to go on registering as they have lately.",
    )
    notice_hours: float = Field(
        default=0.0, ge=0, le=24 * DAYS, description="Flights that leave within this many hours are frozen."
    )
    ageing_per_day: float = Field(default=0.0, ge=0, description="Added to a weight for each day waited.")
    min_load: float = Field(default=0.0, ge=0, le=1, description="The least share of seats worth a trip.")
    trip_cost: float = Field(default=0.0, ge=0, description="The cost of a trip, in weighted days.")
    patience_days: float | None = Field(
        default=None,
        ge=0,
        le=DAYS,
        description="People who have waited this long are worth a trip, however few. Default: never.",
    )
    change_cost: float = Field(
        default=0.0, ge=0, description="The cost of changing an announced trip, in weighted days."
    )
    budget: int | None = Field(
        default=None, ge=0, description="Work for each solve. Default: it grows with the problem."
    )
    seconds: float | None = Field(
        default=None, gt=0, description="A time limit for each solve. With it, runs no longer repeat exactly."
    )
    seed: int | None = Field(default=None, ge=0, lt=2**63, description="The solver's seed. Default: `seed`.")
    on_news: bool = Field(
        default=True, description="Whether news brings a re-plan. If false, only the schedule and phases do."
    )
    stale_share: float | None = Field(
        default=None,
        ge=0,
        description="A wave of registrations or cancellations makes the plan stale once it reaches both this "
        "share of those waiting and `stale_people`. Default: the kind's own.",
    )
    stale_people: int | None = Field(
        default=None, ge=0, description="The fewest people in such a wave. Default: the kind's own."
    )
