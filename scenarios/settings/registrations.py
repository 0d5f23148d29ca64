"""[registrations]"""

from pydantic import Field, NonNegativeFloat

from homebound.scenarios.limits import DAYS, PEOPLE
from homebound.scenarios.settings.section import Date, Section


class Wave(Section):
    start: Date = Field(alias="from", description="The wave's first day.")
    people: int = Field(ge=0, le=PEOPLE, description="How many it brings, on top of `registrations.people`.")
    days: int = Field(default=7, ge=1, le=DAYS, description="How many days it lasts.")
    cities: dict[str, NonNegativeFloat] = Field(default={}, description="Its own shares of cities, if any.")
    groups: dict[str, NonNegativeFloat] = Field(default={}, description="Its own shares of groups, if any.")


class Registrations(Section):
    people: int = Field(
        default=0, ge=0, le=PEOPLE, description="How many register in the surge and the tail."
    )
    start: Date | None = Field(
        default=None,
        alias="from",
        description="The first day. Default: `start`, or the day after the registry's last registration.",
    )
    until: Date | None = Field(
        default=None, description="The last day of the tail. Default: it runs on, past the run's end too."
    )
    cities: dict[str, NonNegativeFloat] = Field(
        default={},
        description="Shares of cities, on any scale, such as `{ DEL = 3, DXB = 1 }`. "
        "Default: as in `registry` and `demand`.",
    )
    groups: dict[str, NonNegativeFloat] = Field(
        default={}, description="Shares of groups. Default: as in `registry` and `demand`."
    )
    surge_share: float = Field(
        default=0.6, ge=0, le=1, description="The share of `people` in the opening surge."
    )
    surge_days: int = Field(default=7, ge=1, le=DAYS, description="How many days the surge lasts.")
    tail_days: float = Field(
        default=21.0, gt=0, le=DAYS, description="The rest come at a rate that halves in this many days."
    )
    waves: tuple[Wave, ...] = Field(default=(), description="Later waves.")

    def named_cities(self) -> list[str]:
        return [*self.cities, *(city for wave in self.waves for city in wave.cities)]

    def named_groups(self) -> list[str]:
        return [*self.groups, *(group for wave in self.waves for group in wave.groups)]
