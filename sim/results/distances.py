"""Great circles between the airports of a stored run. The audit rests on this, so the engine's own is not used."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from homebound.sim.results.output import Output

_EARTH_RADIUS_NM = 6371 / 1.852


def great_circles_nm(run: Output, origins: pd.Series, destinations: pd.Series) -> NDArray[np.float64]:
    """NaN where an airport has no coordinates."""
    places = run.inputs["airports"].set_index("code")[["latitude", "longitude"]].astype(float)
    (north, east), (to_north, to_east) = (
        np.radians(places.reindex(codes).to_numpy().T) for codes in (origins, destinations)
    )
    chord = np.sin((to_north - north) / 2) ** 2
    chord += np.cos(north) * np.cos(to_north) * np.sin((to_east - east) / 2) ** 2
    return np.asarray(2 * _EARTH_RADIUS_NM * np.arcsin(np.sqrt(chord.clip(0, 1))), dtype=np.float64)
