"""The sizes and the random sets of optimal polynomial intersection (OPI)."""

from collections.abc import Iterator

import numpy as np

from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.algebra.primes import is_prime
from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.algebra.values import modulus, whole_number
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit


def random_sets(q: int, seed: int, size: int | None = None) -> list[list[int]]:
    """Draw the sets of an OPI problem, as `solve_opi` does when it is given none.

    Args:
        q: An odd prime.
        seed: Fixes the sets.
        size: The number of residues in each set. By default it is q // 2.

    Returns:
        A sorted list of residues for each of the points 1 to q - 1.
    """
    # All rows share one Python integer for each residue, which saves four fifths of the memory.
    residues = np.arange(checked_prime(q)).astype(object)
    return [residues[row].tolist() for row in drawn_sets(q, seed, size)]


def drawn_sets(q: int, seed: int, size: int | None = None) -> Iterator[IntArray]:
    """The rows of `random_sets`, each drawn when it is needed."""
    q, rng = checked_prime(q), stream(whole_number(seed, "the seed", 0), "sets")
    size = q // 2 if size is None else whole_number(size, "`size`", 1, q - 1)
    return (np.sort(rng.permutation(q)[:size]) for _ in range(q - 1))


def opi_sizes(q: object, k: object) -> tuple[int, int]:
    """q and k, checked. They decide whether a run fits, so test that before any set is drawn."""
    q = checked_prime(q)
    if k is None:
        raise InputError("OPI needs the number of coefficients; give `k`")
    return q, whole_number(k, f"for q = {q}, `k`", 1, q - 2)


def checked_prime(q: object) -> int:
    if q is None:
        raise InputError("OPI needs an odd prime; give `q`")
    prime = modulus(q)
    if prime == 2 or not is_prime(prime):
        raise InputError(f"OPI needs an odd prime, and `q={prime}` is not one")
    # The sets, the matrix and the decoder each take about q^2 entries.
    check_limit("entries", 3 * prime * (prime - 1), f"an OPI problem at q = {prime}")
    return prime
