"""The top of scenario.toml."""

from typing import Any, Literal

from pydantic import Field, NonNegativeFloat, field_validator

from homebound.scenarios import limits
from homebound.scenarios.settings.behaviour import Behaviour
from homebound.scenarios.settings.fleet import Crews, Fleet
from homebound.scenarios.settings.planning import Planning
from homebound.scenarios.settings.quarantine import Quarantine
from homebound.scenarios.settings.recovery import Recovery
from homebound.scenarios.settings.registrations import Registrations
from homebound.scenarios.settings.section import Date, Section, Zone
from homebound.scenarios.settings.service import Service
from homebound.scenarios.settings.sources import TableSource
from homebound.scenarios.settings.uncertainty import Uncertainty


class Settings(Section):
    """Everything in scenario.toml."""

    format: Literal[1] = Field(default=1, description="The version of this file format.")
    name: str = Field(default="", description="The title of reports. Default: the folder's name.")
    description: str = Field(default="", description="A sentence or two about the scenario.")
    kind: Literal["repatriation", "timetable", "air-service", "dial-a-flight"] = Field(
        default="repatriation", description="The kind of operation, which decides who proposes flights."
    )
    start: Date | None = Field(default=None, description="The first day. Only `assign` does without it.")
    days: int | None = Field(default=None, ge=1, le=limits.DAYS, description="How many days to simulate.")
    seed: int = Field(default=0, ge=0, lt=2**63, description="The seed of every random draw.")
    home: str | tuple[str, ...] | None = Field(
        default=None, description="The airport that people are brought to, or a list of them."
    )
    timezone: Zone = Field(
        default="UTC", description="The zone of days, nights and times typed without an offset."
    )
    synthetic: bool = Field(default=False, description="Whether the data are made up. Reports then say so.")
    credit: str = Field(default="", description="Where the data come from.")

    groups: dict[str, NonNegativeFloat] = Field(
        default={},
        description="Priority groups, as `name = weight`. A day's wait counts that many times. "
        "Without this section, everyone weighs 1.",
    )
    reasons: dict[str, str] = Field(
        default={}, description='The group for each reason in the registry, as `"reason as typed" = "group"`.'
    )
    quarantine: Quarantine = Field(default_factory=Quarantine, description="Rooms and stays at home.")
    planning: Planning = Field(default_factory=Planning, description="How and when flights are planned.")
    fleet: Fleet = Field(default_factory=Fleet, description="The size of the fleet.")
    crews: Crews = Field(default_factory=Crews, description="Rest between trips.")
    recovery: Recovery = Field(default_factory=Recovery, description="What is done when an airport closes.")
    service: Service = Field(default_factory=Service, description="Operating hours, ground times and prices.")
    behaviour: Behaviour = Field(default_factory=Behaviour, description="What people do by chance.")
    registrations: Registrations | None = Field(
        default=None,
        description="Registrations drawn from the seed: an opening surge, a long tail and later waves. "
        "Beside a registry, they are the registrations still expected.",
    )
    uncertainty: Uncertainty | None = Field(
        default=None,
        description="What may go wrong, drawn anew for each run of `stress` and `compare`. `run` ignores it. "
        "A length or share is a number, `[least, most]` or `[least, likeliest, most]`.",
    )
    tables: dict[str, TableSource] = Field(default={}, description="How to read one of your own files.")

    @field_validator("home", mode="before")
    @classmethod
    def _list_of_codes(cls, value: Any) -> Any:
        codes = value if isinstance(value, list | tuple) else [value]
        if value is not None and not all(isinstance(code, str | int) and str(code).strip() for code in codes):
            raise ValueError('This must be an airport\'s code, or a list such as ["AMM", "AQJ"]')
        return value
