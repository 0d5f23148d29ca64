"""One window of a repatriation, and a schedule for it. Times are minutes; day 0 is today.

Prices are in weighted days, which the objective counts. Money is real, and only `Window.money` limits it.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from homebound.solvers.arrays import Bools, Floats, Ints
from homebound.solvers.jit import record_type

Table = NDArray[Any]
# One row of a table. Kernels read and write its columns as attributes.
Row = Any

NONE = -1
NEVER = 2**40
MINUTES_PER_DAY = 1440
# What a trip's `wish` is the earliest time of: its first take-off, that from its last pickup, or its first dropoff.
# AS_PLANNED has no wish, but lets no leg leave before its `planned` time.
LEAVE, PICK_UP, LAND, AS_PLANNED = range(4)
# The lists of movements that are kept for an airport. In STANDS, an entry is twice its minute, plus one if a landing.
TAKE_OFFS, LANDINGS, STANDS = range(3)
# Seats are given out in the order of the trips' keys. A minute is so many of those, which leaves room to break ties.
KEYS_A_MINUTE = 2**24


def columns(whole: str, real: str = "") -> np.dtype[Any]:
    return record_type([(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()])


# `hub` is its row of `Window.beds`. `standing` aircraft are there before any of the window's movements.
# A trip that only takes people `onward` from there, who are on their way already, needs no phase.
AIRPORT = columns(
    "home hub onward processing separation parking standing layover dry deadline needs_permit", "danger"
)
# An aircraft, which stands at `start` and may set out in [ready, until); its `crew` landed there at `landed`.
# Or, if `one_way`, a charter from `start` to `end`, whose flights need not follow one another.
# Before it `opens`, an aircraft may only fly on from where it stands.
CARRIER = columns(
    "type seats start end base ready until landed on_duty_since crew max_duty needs_crew trips trips_per_day "
    "one_way opens"
)
# The people of one place who would go to the same homes. Each who is left over has so many `days` still to travel, and
# is charged `seat_price`, and `lost` if nothing will fetch them. If too few are left to fill a trip, they are charged
# the rest of `trip_price` too: in full once their weight reaches `lot`, the load that is worth waiting for.
MARKET = columns("place homes band", "days seat_price trip_price lost lot")
# People who are alike. A `whole` party is a family, and one `under_way` has left its city. `rooms` are one person's.
# Landing after `due` costs `late` a day, and one day more. If left over, each waits `beyond` weighted days more.
PARTY = columns("market origin group people ready whole under_way doomed due", "weight rooms late beyond")
SPAN = columns("start until")
# Trips set out in [start, until). The last two are for agreed flights, and for trips that only take people onward.
PHASE = columns("start until")
# At most `flights` land in `city` in [start, until).
PERMIT = columns("city start until flights", "price")
# A fresh crew may set out from `ready`, and land from `first_day`.
CREW = columns("ready first_day")
MOVEMENT = columns("list airport entry")
# So many `people` take, or if negative give up, a bed.
BED_CHANGE = columns("hub time people")
# Its first `pickups` calls are where people board, and the others where they get off. With none it only positions.
# A fixed trip may be tied to one `site`, and is `promised` so many people before any other trip is loaded.
# A trip sets out just in time for its wish. With a `pause` it sets out at once, and waits or rests before that leg.
TRIP = columns(
    "carrier start pickups calls legs phase crew seats promised site wish anchor pause depart land day key "
    "announced landed on_duty_since crew_before load limit ranks digest",
    "price money seat_price seat_money",
)
# `time` is the take-off from a pickup, or the landing at a dropoff, and `leg` the leg that does so.
CALL = columns("airport leg time day load limit")
LEG = columns("origin destination minutes depart land planned earliest rests on_duty_since permit")
# `pickup` and `dropoff` are calls of the trip. Those whom an earlier seat brought to a hub came `after` it.
SEAT = columns("trip cohort party people pickup dropoff site after", "rooms")

_DEFAULTS = {
    **dict.fromkeys(("until", "trips", "trips_per_day", "flights", "parking", "deadline"), NEVER),
    **dict.fromkeys(("max_duty", "due", "limit"), NEVER),
    **dict.fromkeys(("crew", "permit", "site", "hub", "end", "announced"), NONE),
    **dict.fromkeys(("weight", "rooms", "danger", "layover"), 1),
    "landed": -NEVER,
}


def table(layout: np.dtype[Any], **given: ArrayLike) -> Table:
    """Rows from columns, which broadcast. A limit that is left out does not apply."""
    length = np.broadcast_shapes((1,), *map(np.shape, given.values()))[0] if given else 0
    rows = np.zeros(length, layout)
    for name in layout.names or ():
        if name in given or name in _DEFAULTS:
            rows[name] = given[name] if name in given else _DEFAULTS[name]
    return rows


def rows_of(layout: np.dtype[Any], rows: list[dict[str, Any]]) -> Table:
    """As `table`, from a mapping for each row."""
    return table(layout, **{name: [row[name] for row in rows] for name in (rows[0] if rows else ())})


class Trips(NamedTuple):
    trips: Table
    # [trip, call] and [trip, leg]
    calls: Table
    legs: Table


class Network(NamedTuple):
    """What each type of carrier can fly."""

    # [type, origin, destination]. `minutes` is NONE where one leg cannot join them, even with full tanks.
    minutes: Ints
    nm: Floats
    money: Floats
    fares: Floats
    # [type, airport] and [type]
    ground_minutes: Ints
    range_nm: Floats
    # [loaded, n]: where an aircraft may stop only to refuel, padded with NONE.
    fuel_stops: Ints
    # [loaded, type, origin, destination]: the first stop of the quickest way, and its minutes; NONE if there is none.
    next_stop: Ints
    journey_minutes: Ints


class Window(NamedTuple):
    """Minimise weighted days of waiting, the prices of trips and of changes, and the charge for those left over."""

    # When each landing day starts, and when the last one ends. The first entry is now.
    day_starts: Ints
    airports: Table
    network: Network
    carriers: Table
    # The price of a trip is the first, plus the second for each unit of its fare.
    trip_price: float
    fare_price: float
    money: float
    # The rows `first_span[n]` to `first_span[n + 1]` of `spans` say when an airport is shut; then, for each airport
    # again, when nothing may leave for it; then when each carrier is out of service.
    spans: Table
    first_span: Ints
    movements: Table
    # [carrier, day]: landings already flown or fixed, which count towards `trips_per_day`.
    landings: Ints
    phases: Table
    # [phase, airport] and [phase, group].
    phase_cities: Bools
    phase_groups: Bools
    # In the order in which they end.
    permits: Table
    crews: Table
    # [carrier, crew]
    rated: Bools
    rest_days: int
    rest_minutes: int
    report_minutes: int
    most_pickups: int
    most_dropoffs: int
    min_load: float
    # In the order of their registration; and [market, group, day]: how many more are expected to be ready by then.
    parties: Table
    expected: Ints
    # [group]: one party that stands for those who are expected, and [market, group] their `beyond`.
    newcomers: Table
    newcomers_beyond: Floats
    markets: Table
    # [band, day]: how many of those markets' people a linear programme would land. No bands means no such guide.
    guide: Floats
    # [hub, homes]; and [homes, airport]: whether they may be taken there, as to their home or to any hub.
    hub_markets: Ints
    accepts: Bools
    # [hub, day]: the beds for those who land on that day.
    beds: Ints
    bed_changes: Table
    # [airport, group, landing day]: for how many nights a room is taken by those from there, cleaning included.
    nights: Ints
    # [site, night], long enough for the last stay and its extension; the running total of each night's price;
    # and [airport, n]: the sites that serve it, padded with NONE.
    free_rooms: Floats
    room_prices: Floats
    sites: Ints
    night_money: float
    # This share of each stay's rooms is set aside for so many nights more.
    extended_share: float
    extension_nights: int
    # The places left in each phase and then under each cap, and their prices; and [airport, day, n]: the caps there.
    quotas: Ints
    quota_prices: Floats
    caps: Ints
    # Trips that cannot be moved, though their seats can be filled, in the order of their pickups.
    fixed: Trips
    # By carrier. One counts as changed if no trip has its carrier, stops and day of departure.
    announced: Trips
    change_price: float
    # A trip that sets out later may count on those who are expected, since a later plan can book them.
    next_plan: int
    # Whether news has made the plan in force a doubtful start.
    afresh: bool
    # The share of its default work that the search does.
    effort: float


def empty_trips(count: int, calls: int, legs: int) -> Trips:
    return Trips(np.zeros(count, TRIP), np.zeros((count, calls), CALL), np.zeros((count, legs), LEG))


@dataclass(frozen=True)
class Schedule:
    """The window's fixed trips followed by the new ones, and who sits on each, in the order of boarding."""

    trips: Trips
    seats: Table
