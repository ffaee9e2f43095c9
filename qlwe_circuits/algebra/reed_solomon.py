"""Generalised Reed-Solomon codes over F_q: a generator, and recognition in any row basis."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qlwe_circuits.algebra.elimination import Systematic
from qlwe_circuits.algebra.instance import Instance, checked_vector
from qlwe_circuits.algebra.modular import IntArray, matmul_mod
from qlwe_circuits.algebra.primes import is_prime
from qlwe_circuits.algebra.rings import products
from qlwe_circuits.algebra.values import modulus, whole_number
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit

_Point = tuple[int, int]


class Checks(NamedTuple):
    """The parity checks of a code: entry (j, i) is `multipliers[i]` times `points[i]` to the j."""

    points: list[int]
    multipliers: list[int]


def reed_solomon_instance(
    n: int,
    m: int,
    q: int,
    *,
    points: ArrayLike | None = None,
    multipliers: ArrayLike | None = None,
) -> Instance:
    """The matrix A[j, i] = multipliers[i] * points[i]^j, for which A^T s evaluates a polynomial.

    Args:
        n: The number of rows, which is that of the polynomial's coefficients.
        m: The number of columns, from n + 1 to q.
        q: A prime.
        points: m distinct residues. By default they are 1, 2, ..., m.
        multipliers: m residues other than zero. By default they are all 1.

    Returns:
        An instance for the oracle `reed-solomon`, which corrects (m - n) / 2 errors.
    """
    n, m, q = whole_number(n, "n", 1), whole_number(m, "m", 1), modulus(q)
    check_sizes(n, m, q)
    check_limit("entries", n * m, f"a {n} x {m} matrix")
    xs = checked_vector(np.arange(1, m + 1) if points is None else points, m, q, "`points`")
    us = checked_vector([1] * m if multipliers is None else multipliers, m, q, "`multipliers`")
    if len(set(xs)) < m:
        raise InputError(f"`points` must be distinct mod {q}")
    if 0 in us:
        raise InputError(f"`multipliers` must not hold a multiple of {q}")
    return Instance(powers(list(xs), list(us), n, q), q)


def powers(points: ArrayLike, multipliers: ArrayLike, count: int, q: int) -> IntArray:
    """The matrix whose entry (j, i) is multipliers[i] * points[i]^j, for j below `count`."""
    row, factors = np.array(multipliers, np.int64), np.array(points, np.int64)
    rows = np.zeros((count, len(factors)), np.int64)
    for j in range(count):
        rows[j], row = row, products(row, factors, q)
    return rows


def parity_checks(instance: Instance, form: Systematic) -> Checks:
    """The m - n checks of the code that the rows of A span, after Sidelnikov and Shestakov.

    `form` is the systematic form of A. The point of each of its pivots is not zero.
    """
    q, n, m = instance.q, instance.n, instance.m
    check_sizes(n, m, q)
    if not form.is_complete:
        raise _refusal(f"its rank is {len(form.pivots)}, not {n}")
    block = form.reduced[:, form.others].tolist()
    if not all(map(all, block)):
        raise _refusal(f"some {n} of its columns are dependent")
    xs = list(range(1, m + 1)) if min(n, m - n) == 1 else _affine(_projective(block, q), q)
    # Row 0 of the systematic form has m - n + 1 entries, whose checks fix their multipliers.
    vs = []
    for entry, x in zip(block[0], xs[n:], strict=True):
        for other in (xs[0], *xs[n:]):
            entry = entry * (x - other or 1) % q
        vs.append(pow(entry, -1, q))
    vs = (-matmul_mod(block, vs, q) % q).tolist() + vs
    order = np.argsort(form.pivots + form.others).tolist()
    code = Checks([xs[i] % q for i in order], [vs[i] for i in order])
    if 0 in vs or matmul_mod(instance.matrix, powers(*code, m - n, q).T, q).any():
        raise _refusal("no points and multipliers give its rows")
    return code


def check_sizes(n: int, m: int, q: int) -> None:
    if not is_prime(q):
        raise InputError(f"a Reed-Solomon code needs a prime modulus, and q = {q} is composite")
    if not n < m <= q:
        raise InputError(f"a Reed-Solomon code needs n < m <= q, not (n, m, q) = ({n}, {m}, {q})")


def _refusal(reason: str) -> InputError:
    return InputError(f"A is not a generalised Reed-Solomon matrix: {reason}")


def _cross(first: _Point, second: _Point, q: int) -> int:
    return (first[0] * second[1] - first[1] * second[0]) % q


def _projective(block: list[list[int]], q: int) -> list[_Point]:
    """A point for each row and then each column of a Cauchy matrix, up to a projective map.

    Entry (i, j) is 1 over the cross product of the two points, so two rows and columns fix all.
    """
    columns = [(pow(a, -1, q), pow(b, -1, q)) for a, b in zip(block[0], block[1], strict=True)]
    (a, b), (c, d) = columns[:2]
    inverses = [(pow(row[0], -1, q), pow(row[1], -1, q)) for row in block]
    return [((v * a - u * c) % q, (v * b - u * d) % q) for u, v in inverses] + columns


def _affine(points: list[_Point], q: int) -> list[int]:
    """The points as residues, once one that is free goes to infinity, and another to zero."""
    slopes = {a * pow(b, -1, q) % q if b else q for a, b in points}
    if len(slopes) < len(points) or (0, 0) in points:
        raise _refusal("no distinct points give its rows")
    free = [(s, 1) if s < q else (1, 0) for s in range(len(points) + 2) if s not in slopes]
    far, zero = free[0], free[1] if len(points) < q else points[-1]
    return [_cross(p, zero, q) * pow(_cross(p, far, q), -1, q) % q for p in points]
