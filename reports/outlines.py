"""The part of the world that a map shows, and its land."""

import json
from functools import cache, lru_cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
_STEP_DEGREES = 0.04
# About as many as the pixels across a map.
_CELLS = 1200


def side_by_side(longitudes: Floats) -> Floats:
    """Longitudes shifted by whole turns, so that the map's edge falls in the widest gap between them."""
    ordered = np.sort(longitudes)
    west = ordered[(np.diff(ordered, append=ordered[0] + 360).argmax() + 1) % len(ordered)]
    return np.where(longitudes < west, longitudes + 360, longitudes)


def bounds(longitudes: Floats, latitudes: Floats) -> list[float]:
    """West, south, east and north, with a margin for labels and for routes that bend towards a pole."""
    margin = max(0.3, 0.08 * np.ptp(longitudes), 0.08 * np.ptp(latitudes))
    west, east = longitudes.min() - margin, longitudes.max() + margin
    south, north = max(-85, latitudes.min() - margin), min(85, latitudes.max() + margin)
    return [round(float(each), 3) for each in (west, south, east, north)]


@lru_cache(maxsize=1)
def land_path(west: float, south: float, east: float, north: float) -> str:
    """An SVG path, with y as minus the latitude, of the land in and around the bounds at the detail that shows."""
    size = max(east - west, north - south)
    cell = _STEP_DEGREES * max(1, round(size / _CELLS / _STEP_DEGREES))
    # A screen's shape differs from that of the bounds, so it sees beyond them.
    low, high = np.array([west - 2 * size, south - size]), np.array([east + 2 * size, north + size])
    if high[0] - low[0] > 540:
        low[0], high[0] = (west + east) / 2 - 270, (west + east) / 2 + 270
    paths = []
    for ring, least, most in _rings():
        if (most - least).max() >= 3 * cell and most[1] > low[1] and least[1] < high[1]:
            turns = [turn for turn in (-360, 0, 360) if most[0] + turn > low[0] and least[0] + turn < high[0]]
            paths += [_path(np.clip(np.add(ring, (turn, 0)), low, high), cell) for turn in turns]
    return "".join(paths)


def _path(ring: Floats, cell: float) -> str:
    cells = np.rint(ring / cell)
    # A ring that lies outside has been pressed flat against the edge, and has no area.
    if cells[:, 0] @ np.roll(cells[:, 1], 1) == cells[:, 1] @ np.roll(cells[:, 0], 1):
        return ""
    steps = np.diff(cells, axis=0, prepend=0) * [cell, -cell]
    steps = steps[np.append(True, steps[1:].any(axis=1))]
    pattern = "M%g %gl" + " ".join(["%g %g"] * (len(steps) - 1)) + "z"
    return (pattern % tuple((steps.round(2) + 0.0).ravel().tolist())).replace(" -", "-")


@cache
def _rings() -> list[tuple[Floats, Floats, Floats]]:
    text = files("homebound.reports").joinpath("templates/land/rings.json").read_text(encoding="utf-8")
    rings = (np.reshape(ring, (-1, 2)).cumsum(axis=0) * _STEP_DEGREES for ring in json.loads(text))
    return [(ring, ring.min(axis=0), ring.max(axis=0)) for ring in rings]
