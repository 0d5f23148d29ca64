"""Synthetic instances by Algorithm 3 of Al-Shihabi and Mladenović (2022), whose own are unpublished.

`printed` follows the algorithm: every city and group has about one aircraft's worth of people. `balanced`
scales them so that the population about equals the fleet's seats, as the objectives of the paper's Table 7
suggest.
"""

import zlib
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from homebound.solvers.assignment.problem import Problem

FAMILIES = ("printed", "balanced")
PAPER_SIZES = (200, 250, 300, 350)


class Recipe(NamedTuple):
    family: str
    cities: int
    aircraft: int
    groups: int
    random_weights: bool
    places_per_seat: float

    @property
    def name(self) -> str:
        """The family, and the name that the paper gives the instance."""
        weights = "R" if self.random_weights else "D"
        return f"{self.family}-{self.cities}-{self.aircraft}-{self.groups}-{weights}-{self.places_per_seat}"


def study() -> list[Recipe]:
    """The paper's 108 configurations, in both families."""
    levels = product(FAMILIES, (150, 200, 250), (600, 800, 1000), (3, 6, 9), (False, True), (0.8, 1.2))
    return [Recipe(*level) for level in levels]


def generate(recipe: Recipe, *, seed: int = 0, sizes: Sequence[int] = PAPER_SIZES) -> Problem:
    if recipe.family not in FAMILIES:
        raise ValueError(f"the family is one of {FAMILIES}, not {recipe.family!r}")
    rng = np.random.default_rng([seed, zlib.crc32(recipe.name.encode())])
    seats = rng.choice(sizes, recipe.aircraft)
    typical = seats.mean() if recipe.family == "printed" else seats.sum() / (recipe.cities * recipe.groups)
    people = np.rint(rng.uniform(0.5 * typical, 1.5 * typical, (recipe.cities, recipe.groups)))
    if recipe.random_weights:
        # The paper does not say what becomes of a negative draw.
        weights = np.sort(np.abs(rng.normal(recipe.groups, np.sqrt(recipe.groups), recipe.groups)))
    else:
        weights = np.arange(1.0, recipe.groups + 1)
    return Problem.of(people, weights[::-1], seats, round(seats.sum() * recipe.places_per_seat))
