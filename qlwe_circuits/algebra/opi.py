"""Optimal polynomial intersection (OPI): the problem, its scores, and what theory predicts.

The amplitude and its formula are those of Jordan et al., arXiv:2408.08292.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import log

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray, matmul_mod
from qlwe_circuits.algebra.primes import is_prime
from qlwe_circuits.algebra.reed_solomon import powers, reed_solomon_instance
from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.algebra.values import modulus, whole_number
from qlwe_circuits.algebra.weights import best_weights, log_binomials, mean_gain
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit


@dataclass(frozen=True, eq=False)
class Opi:
    """A problem and the amplitude to attack it with. Row i of `sets` is for the point i + 1.

    With a `density`, each coordinate is in error with that probability. Without one, the weight
    of the error is at most `errors`.
    """

    q: int
    k: int
    sets: IntArray
    errors: int
    density: float | None

    def __post_init__(self) -> None:
        _check_size(self.q)

    @property
    def m(self) -> int:
        return self.q - 1

    @property
    def share(self) -> float:
        """The chance that a uniform value lies in a set."""
        return self.sets.shape[1] / self.q

    @cached_property
    def checks(self) -> IntArray:
        """G[j, i] = i^j, which takes a polynomial's coefficients to its values."""
        return powers(list(range(1, self.q)), [1] * self.m, self.k, self.q)

    @cached_property
    def instance(self) -> Instance:
        """The matrix A for which Ax = 0 says that x holds the values of a polynomial."""
        points = np.arange(1, self.q)
        return reed_solomon_instance(self.m - self.k, self.m, self.q, multipliers=points)

    @cached_property
    def allowed(self) -> NDArray[np.bool_]:
        """For each point and residue, whether the point's set holds the residue."""
        table = np.zeros((self.m, self.q), bool)
        np.put_along_axis(table, self.sets, True, axis=1)
        return table

    def satisfied(self, polynomials: IntArray) -> IntArray:
        """How many constraints each row of coefficients satisfies."""
        values = matmul_mod(polynomials, self.checks, self.q)
        return self.allowed[np.arange(self.m), values].sum(axis=1)

    @cached_property
    def weights(self) -> NDArray[np.float64]:
        """The amplitude of each weight of error, from 0 to `errors`, in the accepted state."""
        if self.density is None:
            return best_weights(self.m, self.errors, self.share)
        odds = log(self.density / (1 - self.density))
        logs = log_binomials(self.m, self.errors) + odds * np.arange(self.errors + 1)
        weights = np.exp((logs - logs.max()) / 2)
        return weights / np.linalg.norm(weights)

    @property
    def predicted(self) -> float:
        """The mean score of an accepted shot. It is exact if 2 `errors` < k."""
        return self.chance + mean_gain(self.weights, self.m, self.share)

    @property
    def prange(self) -> float:
        """The mean score of a polynomial that is put through allowed values at k points."""
        return self.k + (self.m - self.k) * self.share

    @property
    def chance(self) -> float:
        return self.m * self.share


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
    _check_size(q)
    size = q // 2 if size is None else whole_number(size, "`size`", 1, q - 1)
    return (np.sort(rng.permutation(q)[:size]) for _ in range(q - 1))


def _check_size(q: int) -> None:
    """The sets, the matrix and the decoder each take about q^2 entries."""
    check_limit("entries", 3 * q * (q - 1), f"an OPI problem at q = {q}")


def checked_prime(q: object) -> int:
    if q is None:
        raise InputError("OPI needs an odd prime; give `q`")
    prime = modulus(q)
    if prime == 2 or not is_prime(prime):
        raise InputError(f"OPI needs an odd prime, and `q={prime}` is not one")
    check_limit("entries", prime * (prime - 1), f"an OPI problem at q = {prime}")
    return prime
