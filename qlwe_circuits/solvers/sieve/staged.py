"""The heralded solver with its tape measured level by level: the sieve of Bai et al.

This is the classical side. It plans each stage and decodes the secret from A and from measured
bits, which is all that it can see: the qubits are behind `Qubits`, which gives back only bits.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.gf2 import Basis, parities, pick_basis, zero_sum_sets
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray, Vector, matmul_mod
from qlwe_circuits.errors import InputError
from qlwe_circuits.solvers.sieve.heralded import check_columns, columns_advice
from qlwe_circuits.solvers.sieve.plan import level_count


class Qubits(Protocol):
    """Qubit j starts as |0> + w^(s . a_j) |1>."""

    def merge(self, sets: Sequence[Sequence[int]]) -> NDArray[np.uint8]:
        """XOR each set's first qubit into its others and measure those, giving their bits."""

    def read(self, qubits: Sequence[int], phases: Sequence[float]) -> NDArray[np.uint8]:
        """Take each phase off its qubit, and measure it in the Hadamard basis."""


@dataclass(frozen=True)
class Outcome:
    """`columns` counts the qubits that reached each level. `secret` is None if they ran out."""

    secret: Vector | None
    columns: tuple[int, ...]


def check_staged(instance: Instance) -> None:
    """Refuse what is hopeless whatever the measurements give."""
    check_columns(instance, level_count(instance, "heralded"), staged=True)


def sieve(instance: Instance, qubits: Qubits, *, is_given: bool = True) -> Outcome:
    """If the columns are given, and not left by a measurement, too few are the caller's error."""
    n, levels = instance.n, level_count(instance, "heralded")
    columns, names = instance.matrix, np.arange(instance.m)
    sizes: list[int] = []
    reserved: list[tuple[IntArray, IntArray]] = []
    for k in range(levels, 0, -1):
        sizes.append(len(names))
        vectors = parities(columns)
        spanning = pick_basis(vectors, range(len(names)), n).labels
        if len(spanning) < n:
            return Outcome(None, tuple(sizes))
        reserved.append((names[spanning], columns[:, spanning]))
        if k > 1:
            sets = list(zero_sum_sets(vectors, np.delete(np.arange(len(names)), spanning).tolist()))
            if is_given and k == levels and len(sets) < n * (k - 1):
                raise InputError(
                    f"m = {instance.m:,} is too small: only {len(sets)} columns would reach level "
                    f"2 of {levels}; {columns_advice(n, levels, staged=True)}"
                )
            if not sets:
                return Outcome(None, (*sizes, 0))
            bits = qubits.merge([names[members].tolist() for members in sets])
            columns = _halved(columns, sets, bits) % 2 ** (k - 1)
            names = names[[members[0] for members in sets]]
    return Outcome(_read_planes(reserved[::-1], qubits), tuple(sizes))


def _halved(columns: IntArray, sets: Sequence[Sequence[int]], bits: NDArray[np.uint8]) -> IntArray:
    """Each set's signed sum over two: a measured 1 negates its column."""
    members = list(chain(*sets))
    starts = np.cumsum([0, *map(len, sets[:-1])])
    signs = np.ones(len(members), dtype=np.int64)
    signs[np.delete(np.arange(len(members)), starts)] -= 2 * bits
    return np.add.reduceat(columns[:, members] * signs, starts, axis=1) // 2


def _read_planes(reserved: Sequence[tuple[IntArray, IntArray]], qubits: Qubits) -> Vector:
    """The level mod 2^(k+1) gives bit k of each entry of s, once the lower bits are known."""
    secret = np.zeros(len(reserved[0][0]), dtype=np.int64)
    for plane, (names, columns) in enumerate(reserved):
        q = 2 << plane
        phases = 2 * np.pi * matmul_mod(secret, columns, q) / q
        (measured,) = parities(qubits.read(names.tolist(), phases.tolist())[:, None])
        secret[Basis(enumerate(parities(columns.T))).express(measured) or []] += 1 << plane
    return tuple(secret.tolist())
