"""Gallager's ensemble of regular LDPC codes."""

import numpy as np

from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.algebra.sparse import Matrix, compressed
from qlwe_circuits.algebra.values import whole_number
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit


def gallager_checks(m: int, k: int, degree: int, seed: int) -> Matrix:
    """Draw k layers of m/D checks, where each layer is a random partition of the m positions.

    As max-XORSAT, a position is a constraint on k variables, and a check is a variable that lies
    in D constraints. The rows of a layer add up to all ones, so at least k - 1 rows are redundant.

    Args:
        m: The number of positions.
        k: The weight of each column.
        degree: D, the weight of each row. It must divide m.
        seed: The same seed gives the same matrix.

    Returns:
        A `csr_array` of zeros and ones, with mk/D rows and m columns, layer after layer.
    """
    m, k = whole_number(m, "M of an LDPC code", 2), whole_number(k, "K of an LDPC code", 1)
    degree = whole_number(degree, "D of an LDPC code", 2)
    if m % degree:
        raise InputError(f"an LDPC code needs D to divide M, but M = {m} and D = {degree}")
    if k >= degree:
        raise InputError(
            f"an LDPC code needs K < D, to have fewer checks than positions, but K = {k} and "
            f"D = {degree}"
        )
    check_limit("entries", m * k, "the LDPC code")
    rng = stream(whole_number(seed, "the seed", 0), "gallager")
    rows = np.concatenate([rng.permutation(m) for _ in range(k)]).reshape(-1, degree)
    starts = np.arange(0, m * k + 1, degree)
    return compressed((np.ones(m * k, np.int64), np.sort(rows).ravel(), starts), (len(rows), m))
