"""[quarantine]"""

from pydantic import Field

from homebound.scenarios.limits import DAYS
from homebound.scenarios.settings.section import Section


class Quarantine(Section):
    rooms: int | None = Field(
        default=None, ge=0, description="Rooms, where there is no `sites` table. Default: unlimited."
    )
    rooms_factor: float = Field(
        default=1.0, ge=0, le=1000, description="In a run, multiplies the rooms of every site, rounding down."
    )
    people_per_room: float = Field(default=1.0, gt=0, description="How many share a room; may be a fraction.")
    stay_days: int = Field(
        default=14, ge=0, le=DAYS, description="Nights of a stay. A stay of 0 needs no room."
    )
    cleaning_days: int = Field(default=0, ge=0, le=DAYS, description="Nights a room is empty between stays.")
    cost_per_night: float | None = Field(default=None, ge=0, description="The price of one room for a night.")
    extended_share: float = Field(default=0.0, ge=0, le=1, description="The share of stays that is extended.")
    extension_days: int = Field(default=7, ge=0, le=DAYS, description="Nights added to an extended stay.")
