"""The keys of scenario.toml, a class for each section."""

import datetime as dt
import re
from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any, Literal, get_args
from zoneinfo import available_timezones

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from homebound.scenarios import ceilings
from homebound.scenarios.ceilings import DAYS, PEOPLE
from homebound.scenarios.errors import nearest

# Keeps the solver's sums within 64 bits.
_DEAREST = 1_000_000
Gap = Annotated[float, Field(ge=0.01, le=ceilings.NUMBER)]
Weight = Annotated[float, Field(ge=0, le=ceilings.NUMBER)]
LOCAL = "local"
_WARNING = "Hours between the announcement and the start."


# What all sections share: strictness, and the types of dates and times of day.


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
        if isinstance(value, int | float) and abs(value) > ceilings.NUMBER and info.field_name != "seed":
            raise ValueError(f"A number may be at most {ceilings.NUMBER:,.0f}")
        return value


def _date(value: Any) -> dt.date:
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value.strip()):
        value = dt.date.fromisoformat(value.strip())
    if isinstance(value, dt.datetime) or not isinstance(value, dt.date):
        raise ValueError("This must be a date, year first and with no time, such as 2020-05-31")
    if not ceilings.YEARS[0] <= value.year <= ceilings.YEARS[1]:
        raise ValueError("The year must be from {} to {}".format(*ceilings.YEARS))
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


def _zone_or_local(text: str) -> str:
    return LOCAL if text.casefold() == LOCAL else zone_name(text)


Date = Annotated[dt.date, BeforeValidator(_date)]
TimeOfDay = Annotated[str, BeforeValidator(_time_of_day)]
Zone = Annotated[str, AfterValidator(zone_name)]


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value,)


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
    standby: bool = Field(
        default=True,
        description="Whether a seat freed by a failed test or a refusal goes to the next in line.",
    )


class Fleet(Section):
    count: int | None = Field(
        default=None,
        ge=0,
        le=ceilings.AIRCRAFT,
        description="Use this many rows of the `fleet` table, from the top, repeating them if need be.",
    )


class Crews(Section):
    days_between_trips: int = Field(
        default=0,
        ge=0,
        le=ceilings.DAYS,
        description="A crew that lands at home on day d can next land there on day d plus this.",
    )
    max_duty_hours: float | None = Field(
        default=None,
        gt=0,
        le=1000,
        description="The longest duty, from reporting for its first take-off to its last landing. Default: unlimited.",
    )
    report_minutes: int = Field(
        default=0, ge=0, le=1440, description="A duty begins so long before its first take-off."
    )
    min_rest_hours: float = Field(
        default=0.0,
        ge=0,
        le=1000,
        description="From a duty's last landing to the next duty. Without a crews table, a fresh crew is ready at "
        "the aircraft's base.",
    )


class Planning(Section):
    method: str | None = Field(default=None, description="The planning method. Default: the kind's own.")
    warm_start: bool = Field(default=True, description="Whether each solve starts from the plan in force.")
    replan_hours: float = Field(
        default=24.0, ge=0.25, le=10_000_000, description="Hours between scheduled re-plans."
    )
    window_days: int | None = Field(
        default=None,
        ge=1,
        le=DAYS,
        description="Days that a plan looks ahead. Default: the kind's own.",
    )
    forecast_days: int = Field(
        default=0,
        ge=0,
        le=DAYS,
        description="If set, `bvns` expects just so many more days like the last three, in place of its own forecast.",
    )
    notice_hours: float = Field(
        default=0.0, ge=0, le=24 * DAYS, description="Flights that leave within this many hours are frozen."
    )
    ageing_per_day: float = Field(
        default=0.0, ge=0, le=ceilings.NUMBER, description="Added to a weight for each day waited."
    )
    min_load: float = Field(default=0.0, ge=0, le=1, description="The least share of seats worth a trip.")
    trip_cost: float = Field(
        default=0.0,
        ge=0,
        le=ceilings.NUMBER,
        description="If set, the price of every trip in weighted days, in place of what it costs.",
    )
    patience_days: float | None = Field(
        default=None,
        ge=0,
        le=DAYS,
        description="People who have waited this long are worth a trip at once, however few.",
    )
    change_cost: float = Field(
        default=0.0,
        ge=0,
        le=ceilings.NUMBER,
        description="If set, the price of changing an announced trip, in weighted days, in place of the planner's own.",
    )
    day_value: float | None = Field(
        default=None,
        ge=1e-6,
        le=ceilings.NUMBER,
        description="What it is worth, in money, to bring one person of weight 1 home a day sooner. Default: the "
        "average person's day is worth the average seat's cost.",
    )
    max_cost: float | None = Field(
        default=None,
        ge=0,
        le=1e12,
        description="The most that the programme may spend. With `--at`, earlier spending is not counted, so give what "
        "is left. Default: unlimited.",
    )
    announce_days: float = Field(
        default=3.0,
        ge=0,
        le=DAYS,
        description="Trips that leave within so many days, or within the notice, are announced. Only these count as "
        "changed. A trip may still leave at once.",
    )
    max_pickups: int = Field(default=1, ge=1, le=8, description="The most cities on one trip.")
    max_dropoffs: int = Field(default=1, ge=1, le=8, description="The most home airports on one trip.")
    fuel_stops: Annotated[tuple[str, ...], BeforeValidator(_as_list)] = Field(
        default=(), max_length=100, description="Airports at which a trip may stop only to refuel."
    )
    overbook: float = Field(
        default=0.0,
        ge=0,
        le=1,
        description="The share of extra people called to a flight. Whoever is turned away is first on the next.",
    )
    effort: float = Field(
        default=1.0,
        ge=0,
        le=1000,
        description="Without a `budget`, a repatriation's search does so many times its usual work.",
    )
    budget: int | None = Field(
        default=None,
        ge=0,
        le=ceilings.WORK,
        description="Work for each solve. Default: it grows with the problem.",
    )
    seconds: float | None = Field(
        default=None,
        gt=0,
        le=ceilings.SECONDS,
        description="A time limit for each solve. With it, runs no longer repeat exactly.",
    )
    seed: int | None = Field(default=None, ge=0, lt=2**63, description="The solver's seed. Default: `seed`.")
    on_news: bool = Field(
        default=True, description="Whether news brings a re-plan. If false, only the schedule and phases do."
    )
    stale_share: float | None = Field(
        default=None,
        ge=0,
        le=ceilings.NUMBER,
        description="A wave of registrations or cancellations makes the plan stale once it reaches both this "
        "share of those waiting and `stale_people`. Default: the kind's own.",
    )
    stale_people: int | None = Field(
        default=None,
        ge=0,
        le=ceilings.NUMBER,
        description="The fewest people in such a wave. Default: the kind's own.",
    )


class Quarantine(Section):
    rooms: int | None = Field(
        default=None,
        ge=0,
        le=ceilings.NUMBER,
        description="Rooms, where there is no `sites` table. Default: unlimited.",
    )
    rooms_factor: float = Field(
        default=1.0, ge=0, le=1000, description="In a run, multiplies the rooms of every site, rounding down."
    )
    people_per_room: float = Field(
        default=1.0, ge=0.001, le=ceilings.NUMBER, description="How many share a room; may be a fraction."
    )
    stay_days: int = Field(
        default=14, ge=0, le=DAYS, description="Nights of a stay. A stay of 0 needs no room."
    )
    cleaning_days: int = Field(default=0, ge=0, le=DAYS, description="Nights a room is empty between stays.")
    cost_per_night: float | None = Field(
        default=None, ge=0, le=ceilings.NUMBER, description="The price of one room for a night."
    )
    extended_share: float = Field(default=0.0, ge=0, le=1, description="The share of stays that is extended.")
    extension_days: int = Field(default=7, ge=0, le=DAYS, description="Nights added to an extended stay.")


class Alternate(Section):
    airport: str = Field(min_length=1, description="Where to divert to.")
    hours: float = Field(ge=0, le=1000, description="Hours of ground transfer from there.")
    serves: str | None = Field(default=None, description="The airport that it stands in for. Default: any.")


class Needed(Section):
    airport: str = Field(min_length=1, description="Where aircraft are to stand once their flying is done.")
    count: int = Field(default=1, ge=1, le=ceilings.NUMBER, description="How many.")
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
        default=None,
        ge=0,
        le=ceilings.NUMBER,
        description="A trip delayed by more than this is cancelled. Default: never.",
    )
    max_hold_minutes: int | None = Field(
        default=None,
        ge=0,
        le=ceilings.NUMBER,
        description="An aircraft that would hold for longer diverts. Default: unlimited.",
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
        le=ceilings.NUMBER,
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
        default=None,
        ge=0,
        le=ceilings.WORK,
        description="Work for each repair. Default: grows with the disruption.",
    )
    seconds: float | None = Field(
        default=None,
        ge=0,
        le=ceilings.SECONDS,
        description="Seconds for each repair, in place of work. Results then vary.",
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


class Wave(Section):
    start: Date = Field(alias="from", description="The wave's first day.")
    people: int = Field(ge=0, le=PEOPLE, description="How many it brings, on top of `registrations.people`.")
    days: int = Field(default=7, ge=1, le=DAYS, description="How many days it lasts.")
    cities: dict[str, Weight] = Field(default={}, description="Its own shares of cities, if any.")
    groups: dict[str, Weight] = Field(default={}, description="Its own shares of groups, if any.")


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
    cities: dict[str, Weight] = Field(
        default={},
        description="Shares of cities, on any scale, such as `{ DEL = 3, DXB = 1 }`. "
        "Default: as in `registry` and `demand`.",
    )
    groups: dict[str, Weight] = Field(
        default={}, description="Shares of groups. Default: as in `registry` and `demand`."
    )
    surge_share: float = Field(
        default=0.6, ge=0, le=1, description="The share of `people` in the opening surge."
    )
    surge_days: int = Field(default=7, ge=1, le=DAYS, description="How many days the surge lasts.")
    tail_days: float = Field(
        default=21.0, ge=0.001, le=DAYS, description="The rest come at a rate that halves in this many days."
    )
    waves: tuple[Wave, ...] = Field(default=(), description="Later waves.")

    def named_cities(self) -> list[str]:
        return [*self.cities, *(city for wave in self.waves for city in wave.cities)]

    def named_groups(self) -> list[str]:
        return [*self.groups, *(group for wave in self.waves for group in wave.groups)]


class Service(Section):
    opens: TimeOfDay | None = Field(default=None, description="When airports open, unless their row says.")
    closes: TimeOfDay | None = Field(default=None, description="When airports close, unless their row says.")
    turnaround_minutes: int = Field(
        default=90,
        ge=0,
        le=ceilings.MINUTES,
        description="The least time on the ground, unless the aircraft's row says.",
    )
    transfer_minutes: int = Field(
        default=0,
        ge=0,
        le=ceilings.MINUTES,
        description="The least time from landing to leaving on another aircraft.",
    )
    separation_minutes: int = Field(
        default=0,
        ge=0,
        le=ceilings.MINUTES,
        description="The least gap between two take-offs, or two landings, at one airport.",
    )
    max_legs: int | None = Field(
        default=None, ge=1, le=ceilings.NUMBER, description="The most legs for one aircraft in a day."
    )

    max_spill: int | None = Field(
        default=None,
        ge=0,
        le=ceilings.NUMBER,
        description="Air service: how many may be left behind on a day to save money. Default: the slope rule.",
    )
    cost_cap: float | None = Field(
        default=None, ge=0, le=ceilings.NUMBER, description="Air service: the most that a day may cost."
    )
    max_transfers: int | None = Field(
        default=None,
        ge=0,
        le=ceilings.NUMBER,
        description="Air service: the most changes of aircraft on one journey.",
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
        default=None, ge=0, le=ceilings.NUMBER, description="Dial-a-flight: the price of a km flown."
    )
    cost_per_litre: float | None = Field(
        default=None, ge=0, le=ceilings.NUMBER, description="Dial-a-flight: the price of fuel."
    )
    landing_fee: float | None = Field(
        default=None, ge=0, le=ceilings.NUMBER, description="Dial-a-flight: the price of a landing."
    )
    stop_penalty: float | None = Field(
        default=None,
        ge=0,
        le=ceilings.NUMBER,
        description="Dial-a-flight: the penalty for each stop that a request sits through.",
    )
    minute_penalty: float | None = Field(
        default=None,
        ge=0,
        le=ceilings.NUMBER,
        description="Dial-a-flight: the penalty for each minute outside a request's window. Default: 1.",
    )
    home_every_days: int | None = Field(
        default=None,
        ge=1,
        le=ceilings.NUMBER,
        description="Dial-a-flight: an aircraft ends a day at its base at least this often.",
    )
    change_penalty: float = Field(
        default=1.0,
        ge=0,
        le=ceilings.NUMBER,
        description="Dial-a-flight: the penalty for each minute by which a time told to a request moves.",
    )
    pickup_at: Literal["take-off", "landing"] = Field(
        default="take-off",
        description="Dial-a-flight: whether a pickup window holds for the take-off, or for the landing before it.",
    )
    person_kg: float = Field(
        default=90.0,
        ge=0,
        le=ceilings.NUMBER,
        description="Dial-a-flight: a person with bags, where a request gives no weight.",
    )
    fuel_kg_per_litre: float = Field(
        default=0.8, ge=0.001, le=ceilings.NUMBER, description="Dial-a-flight: the weight of fuel."
    )

    @field_validator("transfer_airports", mode="before")
    @classmethod
    def _accept_one_airport(cls, value: Any) -> Any:
        return [code for code in value.split(",") if code.strip()] if isinstance(value, str) else value


class TableSource(Section):
    file: str | None = Field(
        default=None, description="The file, from the scenario's folder. Default: `NAME.csv` or `NAME.xlsx`."
    )
    sheet: str | None = Field(
        default=None,
        description="The workbook's sheet. Default: the one named like the table, or the only one with its headings.",
    )
    columns: dict[str, str] = Field(default={}, description='Your headings, as `{ ours = "yours" }`.')
    values: dict[str, str] = Field(
        default={}, description='One value for every row, in place of a column, as `{ city = "CAI" }`.'
    )
    where: dict[str, str | list[str]] = Field(
        default={}, description='Read only the rows with `{ "your heading" = "value" }`, or one of a list.'
    )
    ignore: tuple[str, ...] = Field(
        default=(), description="Headings to pass over, although they are, or look like, ours."
    )
    day_first: bool | None = Field(
        default=None, description="Whether 03/04/2020 is 3 April. Needed if no date in the table shows it."
    )
    decimal: Literal[".", ","] | None = Field(
        default=None, description="The decimal mark. Needed if no number in the table shows it."
    )
    encoding: str | None = Field(
        default=None,
        description='A CSV file\'s encoding, such as `"cp1256"`, if it is not found rightly.',
    )
    timezone: Annotated[str, AfterValidator(_zone_or_local)] | None = Field(
        default=None,
        description="The zone of this table's times of day, if it is not the scenario's. "
        '`"local"` reads each time on the clock of its own airport.',
    )
    repeated_hour: Literal["first", "second"] | None = Field(
        default=None, description="Which is meant by a time that comes twice as the clocks go back."
    )
    cumulative: bool = Field(
        default=False, description="`demand` only: `people` is a running total, and a fall is withdrawals."
    )
    duplicates: Literal["first", "last"] | None = Field(
        default=None, description="`registry` only: which counts, of rows that share an id and differ."
    )

    @field_validator("ignore", mode="before")
    @classmethod
    def _accept_one_heading(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @field_validator("values", mode="before")
    @classmethod
    def _values_as_cells(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        return {
            name: str(cell) if isinstance(cell, bool | dt.date | dt.time) else cell
            for name, cell in value.items()
        }

    @field_validator("where", mode="before")
    @classmethod
    def _accept_true_and_false(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        return {heading: str(cell) if isinstance(cell, bool) else cell for heading, cell in value.items()}


def _numbers(value: Any) -> Any:
    numbers = _as_list(value)
    if not 1 <= len(numbers) <= 3 or not all(type(number) in (int, float) for number in numbers):
        raise ValueError("This must be a number, [least, most] or [least, likeliest, most]")
    if list(numbers) != sorted(numbers):
        raise ValueError("The numbers must go from the least to the most")
    return numbers


def _within(most: float) -> AfterValidator:
    def check(spread: tuple[float, ...]) -> tuple[float, ...]:
        if spread[0] < 0 or spread[-1] > most:
            raise ValueError(f"This must lie from 0 to {most:,g}")
        return spread

    return AfterValidator(check)


# One number is certain, two are uniform, and three are triangular.
Spread = Annotated[
    tuple[Annotated[float, Field(ge=-ceilings.NUMBER, le=ceilings.NUMBER)], ...], BeforeValidator(_numbers)
]
Hours = Annotated[Spread, _within(24 * ceilings.DAYS)]
Days = Annotated[Spread, _within(ceilings.DAYS)]
Share = Annotated[Spread, _within(1)]
Names = Annotated[tuple[str, ...], BeforeValidator(_as_list)]


class Closures(Section):
    every_days: Gap = Field(description="The mean number of days between two closures of each airport.")
    hours: Hours = Field(description="How long one lasts.")
    warning_hours: Hours = Field(default=(0,), description=_WARNING)
    airports: Names = Field(
        default=(),
        description="Codes, `home` (or else the busiest airport), or `away` for the others. Default: all.",
    )
    radius_nm: float = Field(
        default=0.0, ge=0, le=ceilings.NUMBER, description="Airports this near are shut by the same storm."
    )
    together: bool = Field(default=False, description="Whether each storm shuts all of `airports` at once.")


class Outages(Section):
    every_days: Gap = Field(description="The mean number of days between two outages of each aircraft.")
    hours: Hours = Field(description="How long one lasts.")
    warning_hours: Hours = Field(default=(0,), description=_WARNING)
    aircraft: Names = Field(default=(), description="The aircraft at risk. Default: all.")


class Surges(Section):
    every_days: Gap = Field(description="The mean number of days between two surges.")
    share: Annotated[Spread, _within(10)] = Field(
        description="The people that one adds, as a share of all who register in those cities. "
        "With `requests`, as a share of the requests for its days."
    )
    days: Days = Field(default=(3,), description="How many days it lasts.")
    cities: Names = Field(default=(), description="Where people come from. Default: everywhere.")


class Cancellations(Section):
    every_days: Gap = Field(description="The mean number of days between two waves.")
    share: Share = Field(description="The chance that each waiting person, family or request withdraws.")
    cities: Names = Field(default=(), description="Where people withdraw. Default: everywhere.")


class RoomLosses(Section):
    every_days: Gap = Field(description="The mean number of days between two losses at each site.")
    share: Share = Field(description="The share of the site's rooms that is lost.")
    days: Days = Field(description="For how many nights.")
    warning_hours: Hours = Field(default=(0,), description=_WARNING)
    sites: Names = Field(default=(), description="The sites at risk. Default: all.")


class Uncertainty(Section):
    use_defaults: bool = Field(default=False, description="Whether the default set applies as well.")
    closures: Annotated[tuple[Closures, ...], BeforeValidator(_as_list)] = Field(
        default=(), description="Airports that close."
    )
    outages: Annotated[tuple[Outages, ...], BeforeValidator(_as_list)] = Field(
        default=(), description="Aircraft out of service."
    )
    surges: Annotated[tuple[Surges, ...], BeforeValidator(_as_list)] = Field(
        default=(), description="Surges in demand."
    )
    cancellations: Annotated[tuple[Cancellations, ...], BeforeValidator(_as_list)] = Field(
        default=(), description="Waves of cancellations."
    )
    room_losses: Annotated[tuple[RoomLosses, ...], BeforeValidator(_as_list)] = Field(
        default=(), description="Rooms lost for a time."
    )
    ranges: dict[str, Spread] = Field(
        default={},
        description='Numeric settings that are drawn once for each run, as `"behaviour.no_show" = [0, 0.1]`.',
    )

    @field_validator("ranges", mode="before")
    @classmethod
    def _join_dotted_keys(cls, value: Any) -> Any:
        return dict(_flat(value)) if isinstance(value, dict) else value


def _flat(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Without quotes, TOML reads `behaviour.no_show` as a table in a table."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        elif value is not None:
            yield f"{prefix}{key}", value


class Settings(Section):
    """Everything in scenario.toml."""

    format: Literal[1] = Field(default=1, description="The version of this file format.")
    name: str = Field(
        default="", description="The title of reports. Default: the name of the folder or workbook."
    )
    description: str = Field(default="", description="A sentence or two about the scenario.")
    kind: Literal["repatriation", "timetable", "air-service", "dial-a-flight"] = Field(
        default="repatriation", description="The kind of operation, which decides who proposes flights."
    )
    start: Date | None = Field(default=None, description="The first day. Only `assign` does without it.")
    days: int | None = Field(default=None, ge=1, le=ceilings.DAYS, description="How many days to simulate.")
    seed: int = Field(default=0, ge=0, lt=2**63, description="The seed of every random draw.")
    home: str | tuple[str, ...] | None = Field(
        default=None, description="The airport that people are brought to, or a list of them."
    )
    timezone: Zone = Field(
        default="UTC", description="The zone of days, nights and times typed without an offset."
    )
    synthetic: bool = Field(default=False, description="Whether the data are made up. Reports then say so.")
    credit: str = Field(default="", description="Where the data come from.")
    currency: str = Field(default="", max_length=20, description="Shown with every sum of money.")

    groups: dict[str, Weight] = Field(
        default={},
        description="Priority groups, as `name = weight`. A day's wait counts that many times. "
        "Without this section, everyone weighs 1.",
    )
    max_wait_days: dict[str, Annotated[float, Field(gt=0, le=DAYS)]] = Field(
        default={},
        description="The longest acceptable wait of a group, as `name = days`. Misses are reported.",
    )
    reasons: dict[str, str] = Field(
        default={}, description='The group for each reason in the registry, as `"reason as typed" = "group"`.'
    )
    quarantine: Quarantine = Field(default_factory=Quarantine, description="Rooms and stays at home.")
    planning: Planning = Field(default_factory=Planning, description="How and when flights are planned.")
    fleet: Fleet = Field(default_factory=Fleet, description="The size of the fleet.")
    crews: Crews = Field(default_factory=Crews, description="Duty and rest.")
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
