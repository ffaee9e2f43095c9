"""Gadget matrices G = I_n (x) (1, 2, 4, ...), and matrices with a gadget trapdoor.

The trapdoors are those of Micciancio and Peikert (2012): A = [B | G - BR] for a short R.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import MAX_MODULUS, IntArray, coordinate_bits, matmul_mod
from qlwe_circuits.algebra.seeds import chosen_seed, stream
from qlwe_circuits.algebra.values import residues, whole_number
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit


@dataclass(frozen=True, eq=False)
class Trapdoor:
    """A trapdoor for A. Given as an oracle, it means `gadget` with this trapdoor.

    Attributes:
        matrix: R with A [R; I] = G mod q. It has m - nk rows of nk entries, for k = ceil(log2 q).
    """

    matrix: ArrayLike


@dataclass(frozen=True)
class GadgetLayout:
    """word[columns] + mixing @ word[sources] is G^T s plus noise. `columns` is n x k."""

    columns: IntArray
    sources: list[int]
    mixing: IntArray


def gadget_instance(
    n: int, q: int, *, m: int | None = None, seed: int | None = None
) -> tuple[Instance, Trapdoor]:
    """Draw a matrix A = [B | G - BR] that has a gadget trapdoor R.

    B is uniform, and an entry of R is 0 half of the time and otherwise 1 or -1.

    Args:
        n: The number of rows.
        q: The modulus.
        m: The number of columns, at least nk for k = ceil(log2 q). By default A is G itself.
        seed: Fixes B and R.

    Returns:
        The instance and its trapdoor.
    """
    n, q = whole_number(n, "n", 1), whole_number(q, "the modulus q", 2, MAX_MODULUS)
    width = n * coordinate_bits(q)
    m = width if m is None else whole_number(m, "m for this gadget", width)
    check_limit("entries", max(n * m, (m - width) * width), f"a {n} x {m} gadget instance")
    rng = stream(chosen_seed(seed), "gadget")
    left, short = rng.integers(0, q, (n, m - width)), rng.binomial(2, 0.5, (m - width, width)) - 1
    right = _gadget(n, q) - matmul_mod(left, short, q)
    return Instance(np.hstack([left, right]), q), Trapdoor(short)


def gadget_layout(instance: Instance, trapdoor: Trapdoor | None = None) -> GadgetLayout:
    """Where G is: among the columns of A in any order, or behind the trapdoor."""
    if trapdoor is None or not np.size(trapdoor.matrix):
        columns = _gadget_columns(instance)
        return GadgetLayout(columns, [], np.zeros((columns.size, 0), np.int64))
    q, n, m = instance.q, instance.n, instance.m
    short, width = residues(trapdoor.matrix, q, "the trapdoor", 2), n * coordinate_bits(q)
    if short.shape != (m - width, width):
        raise InputError(
            f"the trapdoor is {len(short)} x {short.shape[1]}, but R must have m - nk = "
            f"{m - width} rows and nk = {width} columns"
        )
    left, right = np.hsplit(instance.matrix, [m - width])
    if ((matmul_mod(left, short, q) + right) % q != _gadget(n, q)).any():
        raise InputError("the trapdoor does not fit: A [R; I] is not the gadget matrix mod q")
    sources = np.flatnonzero(short.any(axis=1))
    return GadgetLayout(np.arange(m - width, m).reshape(n, -1), sources.tolist(), short[sources].T)


def _gadget(n: int, q: int) -> IntArray:
    return np.kron(np.eye(n, dtype=np.int64), 1 << np.arange(coordinate_bits(q)))


def _gadget_columns(instance: Instance) -> IntArray:
    matrix = instance.matrix
    single = np.flatnonzero(np.count_nonzero(matrix, axis=0) == 1)[::-1].tolist()
    found = {(int(matrix[:, i].argmax()), int(matrix[:, i].max())): i for i in single}
    bits = coordinate_bits(instance.q)
    try:
        return np.array([[found[row, 1 << j] for j in range(bits)] for row in range(instance.n)])
    except KeyError as missing:
        row, value = missing.args[0]
        raise InputError(
            f"A is no gadget matrix: no column has {value} in row {row} and zeros elsewhere; "
            "give its `trapdoor` as the oracle, or use another oracle"
        ) from None
