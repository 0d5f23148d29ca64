"""What all sections share: strictness, and the types of dates and times of day."""

import datetime as dt
import re
from functools import cache
from typing import Annotated, Any, get_args
from zoneinfo import available_timezones

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationInfo, field_validator

from homebound.scenarios import limits
from homebound.scenarios.errors import nearest


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        populate_by_name=True,
        str_strip_whitespace=True,
        defer_build=True,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_flags_and_giants_as_numbers(cls, value: Any, info: ValidationInfo) -> Any:
        wanted = cls.model_fields[str(info.field_name)].annotation
        if isinstance(value, bool) and bool not in (wanted, *get_args(wanted)):
            raise ValueError("This key does not take true or false")
        if isinstance(value, int | float) and abs(value) > limits.NUMBER and info.field_name != "seed":
            raise ValueError(f"A number may be at most {limits.NUMBER:,.0f}")
        return value


def _date(value: Any) -> dt.date:
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value.strip()):
        value = dt.date.fromisoformat(value.strip())
    if isinstance(value, dt.datetime) or not isinstance(value, dt.date):
        raise ValueError("This must be a date, year first and with no time, such as 2020-05-31")
    if not limits.YEARS[0] <= value.year <= limits.YEARS[1]:
        raise ValueError("The year must be from {} to {}".format(*limits.YEARS))
    return value


def _time_of_day(value: Any) -> str:
    text = value.strftime("%H:%M") if isinstance(value, dt.time) else str(value).strip()
    if not re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d|24:00", text):
        raise ValueError('This must be a time of day, such as "06:30"')
    return text


@cache
def _zones() -> dict[str, str]:
    return {name.casefold(): name for name in available_timezones() - {"localtime", "Factory"}}


def zone_name(text: str) -> str:
    """A time zone's IANA name in its proper letter case. Raises ValueError if there is none."""
    if text.upper() == "UTC":
        return "UTC"
    zones = _zones()
    if text.casefold() in zones:
        return zones[text.casefold()]
    # Never offer an offset: Etc/GMT+3 is three hours behind GMT, and none knows of summer time.
    cities = {
        name.rpartition("/")[2]: name
        for name in sorted(zones.values())
        if not re.search(r"\d|^Etc|^UTC", name)
    }
    city = nearest(text.rpartition("/")[2], cities, 0.8)
    raise ValueError(
        f'There is no such time zone. Name it by a city, as in "{cities[city] if city else "Asia/Amman"}"'
    )


Date = Annotated[dt.date, BeforeValidator(_date)]
TimeOfDay = Annotated[str, BeforeValidator(_time_of_day)]
Zone = Annotated[str, AfterValidator(zone_name)]
