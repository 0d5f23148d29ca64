"""Rows that contradict themselves or each other."""

from homebound.scenarios import ceilings
from homebound.scenarios.cleaning.draft import Draft
from homebound.scenarios.errors import Problem
from homebound.scenarios.reading.dates import day_starts
from homebound.scenarios.spelling import fold, map_distinct
from homebound.scenarios.tables import TABLES

# In any table that has both columns: the later, the earlier, and whether they may be equal.
_ORDER = (
    ("until", "from", False),
    ("reopened", "from", False),
    ("arrival", "departure", False),
    ("pickup_until", "pickup_from", True),
    ("dropoff_until", "dropoff_from", True),
    ("dropoff_until", "pickup_from", False),
    ("cancelled", "booked", True),
)


def check_keys(draft: Draft) -> None:
    for name, frame in draft.filled():
        key = TABLES[name].key
        if key and name != "registry":
            keys = map_distinct(frame[key], fold).to_frame()
            if name == "timetable":  # a number comes round again each day
                keys["day"] = day_starts(frame["departure"])
            twice = keys.duplicated(keep=False) & frame[key].notna()
            draft.reject(
                name, twice, key, f"The {key} {{}} stands on more than one row", "Give each row its own"
            )


def check_order(draft: Draft) -> None:
    for name, frame in draft.filled():
        for later, earlier, may_be_equal in _ORDER:
            if later in frame and earlier in frame:
                faulty = frame[later] < frame[earlier] if may_be_equal else frame[later] <= frame[earlier]
                message = f"This is {'before' if may_be_equal else 'not after'} the row's `{earlier}`"
                draft.reject(name, faulty, later, message, "Correct one of the two")
        begins = "arrival" if name == "flights" else "from"
        if "announced" in frame and begins in frame:
            remedy = "Nothing can be announced after it has begun: correct one of the two"
            draft.reject(
                name, frame["announced"] > frame[begins], "announced", f"{{}} is after `{begins}`", remedy
            )
        if "reopened" in frame:
            remedy = "Lengthen `until`, or add a second closure"
            draft.reject(name, frame["reopened"] > frame["until"], "reopened", "{} is after `until`", remedy)


def check_journeys(draft: Draft) -> None:
    for name, frame in draft.filled():
        if name in ("requests", "flights"):
            same = frame["origin"] == frame["destination"]
            draft.reject(name, same, "destination", "{} is also the origin", "Correct one of the two")
        if name in ("demand", "registry", "charters"):
            at_home = frame["city"].isin(draft.homes)
            draft.reject(
                name, at_home, "city", "{} is a home airport", "Give the city abroad that they leave from"
            )
        if name == "flights":
            neither = frame["people"].isna() & frame["seats"].isna()
            remedy = "Give `people` for those from outside the queue, or `seats` to fill from it"
            draft.reject(name, neither, "people", "This flight has neither people nor seats", remedy)
            draft.reject(
                name, frame["people"] > frame["seats"], "people", "{} is more than its seats", "Correct it"
            )
        if name == "observed" and not {"people", "rooms_used"} & draft.findings.origins[name].headings.keys():
            message = "It has neither a `rooms_used` nor a `people` column"
            draft.findings.problems.append(Problem(message, "Add one", draft.findings.origins[name].file))


def check_headcount(draft: Draft) -> None:
    for name, column in (
        ("demand", "people"),
        ("registry", "party_size"),
        ("requests", "people"),
        ("flights", "people"),
    ):
        people = draft.tables[name][column]
        if people.sum() > ceilings.PEOPLE:
            message = f"The table adds up to {people.sum():,.0f} people, and the limit is {ceilings.PEOPLE:,}"
            draft.reject(
                name, people.index.to_series() == people.idxmax(), column, message, "Check the largest rows"
            )
