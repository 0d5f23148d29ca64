"""Every schedule of a tiny window, in plain Python that shares nothing with the methods.

It knows only what `builders.window` sets by default: one home, one site, and one landing a day for each
aircraft, whose trips are short enough to land on any day.
"""

from collections import Counter
from itertools import product


def least_cost(window):
    cities = [None, *range(1, window.airports)]
    places = list(product(range(window.days), range(len(window.carriers))))
    choices = product(cities, repeat=len(places))
    return min(
        _cost(window, [(*place, city) for place, city in zip(places, each, strict=True) if city])
        for each in choices
    )


def _cost(window, trips):
    """The loading rule of the model: heaviest first, on the earliest trips, and short stays first within a day."""
    trips = sorted(trips, key=lambda trip: (trip[0], window.nights[trip[2], 0, 0], trip[2]))
    seats = [int(window.carriers["seats"][carrier]) for _, carrier, _ in trips]
    rooms, total = window.free_rooms[0].tolist(), window.trip_cost * len(trips)
    for weight in sorted(set(window.parties["weight"]), reverse=True):
        waiting = Counter()
        for party in window.parties[window.parties["weight"] == weight]:
            waiting[party.city] += int(party.people)
        for index, (day, _, city) in enumerate(trips):
            nights = range(day, day + window.nights[city, 0, day])
            people = min(seats[index], waiting[city], *(rooms[night] for night in nights))
            seats[index] -= people
            waiting[city] -= people
            for night in nights:
                rooms[night] -= people
            total += weight * people * day
        total += weight * waiting.total() * window.days
    return total
