"""Seeded random numbers inside kernels."""

from acpar.core.arrays import IndexArray
from acpar.oracles.jit import step


@step
def below(seed: IndexArray, count: int) -> int:
    """A number from zero to just under `count`, by a linear congruential generator."""
    seed[0] = seed[0] * 6364136223846793005 + 1442695040888963407
    return ((seed[0] >> 32) & 0xFFFFFFFF) * count >> 32  # type: ignore[no-any-return]
