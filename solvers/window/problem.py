"""One window of a repatriation, and a schedule for it. Times are minutes; day 0 is today."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from homebound.solvers.arrays import Bools, Floats, Ints

Table = NDArray[Any]
# One row of a table. Kernels read and write its columns as attributes.
Row = Any

NONE = -1
NEVER = 2**40
MINUTES_PER_DAY = 1440
# Fractions of rooms do not add up exactly.
ROOM_TOLERANCE = 1e-7
# Nor is `min_load` times seats exact: 0.07 * 100 must ask for 7 people, not 8.
LOAD_TOLERANCE = 1e-9


def columns(whole: str, real: str = "") -> np.dtype[Any]:
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype((np.record, fields))


# An aircraft, which flies round trips from `home`; or, if `one_way`, a charter offer, whose flights start in
# their city and need not follow one another. It may set out in [ready, until), at most `trips` times.
# Of two plans that are otherwise equal, the one whose trips have the lower `price_rank` is better.
CARRIER = columns("seats home ready until trips trips_per_day one_way price_rank")
# People who are alike. A `whole` party is a family. `rooms` are those of one person.
PARTY = columns("city group people ready whole", "weight rooms")
# No take-off or landing in [start, until); if `stops_inbound`, no take-off for this airport either.
CLOSURE = columns("airport start until stops_inbound")
OUTAGE = columns("carrier start until")
# Trips set out in [start, until), and bring at most `people` in all.
PHASE = columns("start until people")
# At most `flights` land in `city` in [start, until).
PERMIT = columns("city start until flights")
# At most `people` land at `home` on the days [first_day, until_day).
CAP = columns("home first_day until_day people")
# A crew may set out from `ready`, and land from `first_day`.
CREW = columns("ready first_day")
# A trip that was announced to set out on `day`.
ANNOUNCED = columns("carrier city day")
# It sets out at `depart`, leaves its city at `pickup` and is home at `land`, on `day`. A fixed trip may be
# tied to one `site`, and is `promised` so many people before any other trip is loaded.
TRIP = columns("carrier city home phase seats depart pickup land day crew permit site promised")
SEAT = columns("trip party people site")

_DEFAULTS = {
    **dict.fromkeys(("until", "trips", "trips_per_day", "flights"), NEVER),
    **dict.fromkeys(("crew", "permit", "site"), NONE),
    **dict.fromkeys(("weight", "rooms"), 1),
}


def table(layout: np.dtype[Any], **given: ArrayLike) -> Table:
    """Rows from columns, which broadcast. A limit that is left out does not apply."""
    length = np.broadcast_shapes((1,), *map(np.shape, given.values()))[0] if given else 0
    rows = np.zeros(length, layout)
    for name, values in {
        **{n: v for n, v in _DEFAULTS.items() if n in (layout.names or ())},
        **given,
    }.items():
        rows[name] = values
    return rows


def rows_of(layout: np.dtype[Any], rows: list[dict[str, Any]]) -> Table:
    """As `table`, from a mapping for each row."""
    return table(layout, **{name: [row[name] for row in rows] for name in (rows[0] if rows else ())})


@dataclass(frozen=True)
class Window:
    """Minimise weight times landing day, plus the cost of trips and of changes.

    People left over count as landing on day `days`.
    """

    # When each landing day starts, and when the last one ends. The first entry is now.
    day_starts: Ints
    carriers: Table
    # [carrier, airport]: one way from the carrier's home, NONE if out of reach; and time on the ground.
    flight_minutes: Ints
    ground_minutes: Ints
    # [carrier, day]: landings already flown or fixed, which count towards `trips_per_day`.
    landings: Ints
    # In the order of their registration.
    parties: Table
    # [airport, group, landing day]: for how many nights a room is taken, cleaning included.
    nights: Ints
    # [site, night], long enough for the last stay and its extension; and [site, airport].
    free_rooms: Floats
    serves: Bools
    phases: Table
    # [phase, airport] and [phase, group].
    phase_cities: Bools
    phase_groups: Bools
    # [airport]
    needs_permit: Bools
    # [carrier]; and [carrier, crew].
    needs_crew: Bools
    rated: Bools
    crews: Table = field(default_factory=lambda: table(CREW))
    rest_days: int = 0
    # Trips that cannot be moved, though their seats can be filled. Each sets out before its carrier is ready.
    fixed: Table = field(default_factory=lambda: table(TRIP))
    announced: Table = field(default_factory=lambda: table(ANNOUNCED))
    closures: Table = field(default_factory=lambda: table(CLOSURE))
    outages: Table = field(default_factory=lambda: table(OUTAGE))
    permits: Table = field(default_factory=lambda: table(PERMIT))
    caps: Table = field(default_factory=lambda: table(CAP))
    # This share of each stay's rooms is set aside for so many nights more.
    extended_share: float = 0.0
    extension_nights: int = 0
    trip_cost: float = 0.0
    change_cost: float = 0.0
    min_load: float = 0.0

    @property
    def days(self) -> int:
        return len(self.day_starts) - 1

    @property
    def airports(self) -> int:
        return len(self.needs_permit)


@dataclass(frozen=True)
class Schedule:
    """The window's fixed trips followed by the new ones, and who sits on each, in the order of boarding."""

    trips: Table
    seats: Table

    @property
    def loads(self) -> Ints:
        people = np.bincount(self.seats["trip"], self.seats["people"], len(self.trips))
        return people.astype(np.int64)
