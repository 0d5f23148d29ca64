"""Every schedule of a tiny programme, in plain Python that shares nothing with the methods.

It has one home, one site, and one landing a day for each aircraft, whose trips are short enough to land on any day.
"""

from collections import Counter
from itertools import product


def least_days(parties, seats, days, rooms, stays):
    """The least sum of weight times the day of landing. `parties` are (city, people, weight); `stays` are by city."""
    places = list(product(range(days), seats))
    choices = product([None, *stays], repeat=len(places))
    schedules = (
        [(*place, city) for place, city in zip(places, each, strict=True) if city] for each in choices
    )
    return min(_weighted_days(trips, parties, days, rooms, stays) for trips in schedules)


def _weighted_days(trips, parties, days, rooms, stays):
    """The loading rule of the model: heaviest first, on the earliest trips, and short stays first within a day."""
    trips = sorted(trips, key=lambda trip: (trip[0], stays[trip[2]], trip[2]))
    seats, used, total = [seats for _, seats, _ in trips], Counter(), 0
    for weight in sorted({weight for _, _, weight in parties}, reverse=True):
        waiting = Counter({city: people for city, people, own in parties if own == weight})
        for index, (day, _, city) in enumerate(trips):
            nights = range(day, day + stays[city])
            people = min(seats[index], waiting[city], *(rooms - used[night] for night in nights))
            seats[index] -= people
            waiting[city] -= people
            used.update(dict.fromkeys(nights, people))
            total += weight * people * day
        total += weight * waiting.total() * days
    return total
