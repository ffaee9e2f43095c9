"""Prime moduli, over which residues form a field."""

from functools import lru_cache
from math import isqrt


@lru_cache(maxsize=256)
def is_prime(q: int) -> bool:
    """By trial division, which is instant for any accepted modulus."""
    return q > 1 and all(q % divisor for divisor in range(2, isqrt(q) + 1))
