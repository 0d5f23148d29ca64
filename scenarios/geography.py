"""Great-circle distances."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

EARTH_RADIUS_KM = 6371.0
KM_PER_NM = 1.852


def distance_nm(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> Any:
    """The haversine distance between points given in degrees. Arguments broadcast; NaN gives NaN."""
    north1, east1, north2, east2 = (np.radians(np.asarray(x, dtype=float)) for x in (lat1, lon1, lat2, lon2))
    across = np.cos(north1) * np.cos(north2) * np.sin((east2 - east1) / 2) ** 2
    haversine = np.sin((north2 - north1) / 2) ** 2 + across
    return 2 * EARTH_RADIUS_KM / KM_PER_NM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
