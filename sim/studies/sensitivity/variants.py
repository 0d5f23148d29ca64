"""The changes that are tried. Unlike the replication's, each starts from the same instance."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from homebound.scenarios.errors import counted
from homebound.sim.kinds.assignment.phase import Phase, places_in
from homebound.solvers.arrays import Floats, Ints
from homebound.solvers.assignment.problem import Problem

WEIGHT_FACTORS = (0.5, 2.0)
WEIGHT_ERRORS = (0.1, 0.25, 0.5)
POPULATION_ERRORS = (0.05, 0.1, 0.25)
ROOM_FACTORS = (0.5, 0.8, 0.9, 0.95, 0.98, 1.0, 1.02, 1.05, 1.1, 1.2, 1.5)
SEAT_FACTORS = (0.5, 0.8, 0.9, 1.0, 1.1, 1.2)
SEAT_SPREADS = (0.0, 0.1, 0.25, 0.5, 0.75)
FLEET_FACTORS = (0.5, 0.75, 0.9, 1.1, 1.25, 1.5)
MORE_ROOMS = 100
MOST_SIZES_TRIED = 8


@dataclass(frozen=True)
class Variant:
    analysis: str
    lever: str
    value: float
    problem: Problem
    group: str | None = None
    draw: int = 0


@dataclass(frozen=True)
class Addition:
    """One more aircraft of so many seats, more rooms, or both."""

    words: str
    seats: int
    rooms: int
    problem: Problem


def variants(phase: Phase, carried: int, draws: int, seed: int) -> list[Variant]:
    """`carried` is how many the plan brings home, which stands in for the rooms if they are unlimited."""
    weights_rng, people_rng = np.random.default_rng(seed).spawn(2)
    problem = phase.problem
    return [
        *_weights(phase, weights_rng.uniform(-1, 1, (draws, *problem.weights.shape))),
        *_population(phase, people_rng.uniform(-1, 1, (draws, *problem.people.shape))),
        *_rooms(phase, phase.rooms_for(carried) if phase.rooms is None else phase.rooms),
        *_seats(phase),
        *_aircraft(phase),
    ]


def additions(phase: Phase) -> Iterator[Addition]:
    sizes = phase.problem.sizes
    picks = np.linspace(0, len(sizes) - 1, min(len(sizes), MOST_SIZES_TRIED)).round().astype(np.int64)
    for rooms in (0,) if phase.rooms is None else (0, MORE_ROOMS):
        more = phase if phase.rooms is None else replace(phase, rooms=phase.rooms + rooms)
        room_words = [counted(rooms, "more room")] if rooms else []
        if rooms:
            yield Addition(room_words[0], 0, rooms, _changed(more))
        for seats in sizes[picks].tolist():
            words = " and ".join([f"one more aircraft of {seats:,} seats", *room_words])
            yield Addition(words, seats, rooms, _changed(more, seats=np.append(phase.problem.seats, seats)))


def _changed(
    phase: Phase, *, people: Floats | None = None, weights: Floats | None = None, seats: Ints | None = None
) -> Problem:
    base = phase.problem
    return Problem.of(
        base.people if people is None else np.rint(people),
        base.weights if weights is None else weights,
        base.seats if seats is None else seats,
        places_in(phase.rooms, phase.people_per_room),
    )


def _weights(phase: Phase, noise: Floats) -> Iterator[Variant]:
    weights = phase.problem.weights
    for index, group in enumerate(phase.groups):
        for factor in WEIGHT_FACTORS:
            changed = np.where(np.arange(len(weights)) == index, factor * weights, weights)
            yield Variant("weights", "weight_factor", factor, _changed(phase, weights=changed), group)
    # Every size of error scales the same draws, so that they differ by the size alone.
    for error in WEIGHT_ERRORS:
        for draw, shifts in enumerate(noise, 1):
            problem = _changed(phase, weights=weights * (1 + error * shifts))
            yield Variant("weights", "weight_error", error, problem, draw=draw)


def _population(phase: Phase, noise: Floats) -> Iterator[Variant]:
    for error in POPULATION_ERRORS:
        for draw, shifts in enumerate(noise, 1):
            problem = _changed(phase, people=phase.problem.people * (1 + error * shifts))
            yield Variant("population", "population_error", error, problem, draw=draw)


def _rooms(phase: Phase, now: int) -> Iterator[Variant]:
    for rooms in sorted({now + MORE_ROOMS, *(round(now * factor) for factor in ROOM_FACTORS)}):
        yield Variant("rooms", "rooms", rooms, _changed(replace(phase, rooms=rooms)))


def _seats(phase: Phase) -> Iterator[Variant]:
    seats = phase.problem.seats
    for factor in SEAT_FACTORS:
        scaled = np.rint(seats * factor).astype(np.int64)
        yield Variant("seats", "seats_factor", factor, _changed(phase, seats=scaled))
    for spread in SEAT_SPREADS if len(seats) > 1 else ():
        yield Variant("seats", "seats_spread", spread, _changed(phase, seats=_spread(seats, spread)))


def _spread(seats: Ints, spread: float) -> Ints:
    """The same seats in all, the smaller half of the fleet `spread` below the mean and the larger half above."""
    mean, spare = divmod(int(seats.sum()), len(seats))
    rank = np.argsort(np.argsort(seats, kind="stable"))
    side = np.sign(2 * rank - (len(seats) - 1))
    return np.asarray(mean + side * round(mean * spread) + (rank >= len(seats) - spare))


def _aircraft(phase: Phase) -> Iterator[Variant]:
    seats = phase.problem.seats
    counts = {len(seats) + more for more in range(-2, 3)} | {round(len(seats) * by) for by in FLEET_FACTORS}
    for count in sorted(counts) if len(seats) else ():
        if count >= 0:
            yield Variant("aircraft", "aircraft", count, _changed(phase, seats=np.resize(seats, count)))
