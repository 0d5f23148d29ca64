"""[fleet] and [crews]"""

from pydantic import Field

from homebound.scenarios import limits
from homebound.scenarios.settings.section import Section


class Fleet(Section):
    count: int | None = Field(
        default=None,
        ge=0,
        le=limits.AIRCRAFT,
        description="Use this many rows of the `fleet` table, from the top, repeating them if need be.",
    )


class Crews(Section):
    days_between_trips: int = Field(
        default=0,
        ge=0,
        le=limits.DAYS,
        description="A crew that lands at home on day d can next land there on day d plus this.",
    )
