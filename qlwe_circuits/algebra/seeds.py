"""One seed for a run, and independent streams for its parts."""

import secrets
from zlib import crc32

import numpy as np

from qlwe_circuits.algebra.values import whole_number


def chosen_seed(seed: int | None) -> int:
    """The caller's seed, or a new one that the result will carry."""
    return secrets.randbelow(2**31) if seed is None else whole_number(seed, "the seed", 0)


def stream(seed: int, purpose: str) -> np.random.Generator:
    """A generator unrelated to that of any other purpose or nearby seed."""
    return np.random.default_rng([seed, crc32(purpose.encode())])
