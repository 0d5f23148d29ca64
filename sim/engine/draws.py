"""The world's random draws: a counter-based generator keyed by purpose, party, person and attempt.

No draw depends on another, so two policies meet the very same people.
"""

import hashlib

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def key(*parts: object) -> int:
    """A 63-bit key that is the same on every machine."""
    digest = hashlib.sha256(repr(parts).encode()).digest()
    return int.from_bytes(digest[:8], "big") >> 1


def party_keys(ids: NDArray[np.object_]) -> NDArray[np.uint64]:
    return np.asarray(pd.util.hash_array(ids, categorize=False), dtype=np.uint64)


def uniforms(
    purpose: int, parties: NDArray[np.uint64], persons: NDArray[np.int64], attempts: NDArray[np.int64]
) -> NDArray[np.float64]:
    """One draw from [0, 1) for each element."""
    bits = _mix(parties ^ np.uint64(purpose))
    bits = _mix(bits + persons.astype(np.uint64) * _GOLDEN)
    bits = _mix(bits + attempts.astype(np.uint64) * _GOLDEN)
    return np.asarray((bits >> np.uint64(11)) * 2.0**-53, dtype=np.float64)


def _mix(bits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """SplitMix64's output function."""
    bits = bits + _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
