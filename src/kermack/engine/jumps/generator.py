"""Random numbers by SplitMix64 (Steele, Lea and Flood, 2014), for emitted values and NumPy's unsigned integers alike.

Each run has a counter of its own, so its course depends on the seed and its number alone.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

STRIDE = 0x9E3779B97F4A7C15
ULP = 2.0**-53


def mixed(counter: Any) -> Any:
    bits = (counter ^ (counter >> 30)) * 0xBF58476D1CE4E5B9
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB
    return bits ^ (bits >> 31)


def counters(seed: int, runs: range) -> NDArray[np.uint64]:
    """Where the counters of these runs start."""
    [origin] = np.random.SeedSequence(seed).generate_state(1, np.uint64)
    starts: NDArray[np.uint64] = mixed(origin + np.array(runs, np.uint64) * np.uint64(STRIDE))
    return starts
