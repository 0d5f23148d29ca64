"""The array types that problems and solutions are made of."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
# A NumPy record, or an array of them. Kernels read their fields as attributes, which mypy cannot follow.
Record: TypeAlias = Any
Records: TypeAlias = Any


def records_of(dtype: np.dtype[np.void], rows: list[dict[str, Any]]) -> Records:
    return np.array([tuple(row[name] for name in dtype.names or ()) for row in rows], dtype)
