"""SplitMix64. Its whole state is one word, which belongs to a worker and not to a thread."""

import numpy as np

from oatcore.annealer.kernel.graph import Rows
from oatcore.annealer.kernel.jit import helper, step

# Every constant is unsigned: numba does not keep uint64 when it meets a signed integer.
GAMMA, MIX_A, MIX_B = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


@step
def draw(rng: Rows) -> int:
    rng[0] += GAMMA
    z = rng[0]
    z = (z ^ (z >> np.uint64(30))) * MIX_A
    z = (z ^ (z >> np.uint64(27))) * MIX_B
    return int(np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(32)))


@helper
def uniform(rng: Rows) -> float:
    return (draw(rng) + 0.5) / 2.0**32


@helper
def below(rng: Rows, count: int) -> int:
    return draw(rng) % count
