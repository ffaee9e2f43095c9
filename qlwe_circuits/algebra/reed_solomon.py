"""Generalised Reed-Solomon codes over F_q: a generator, and recognition in any row basis."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qlwe_circuits.algebra.binary_fields import BinaryField
from qlwe_circuits.algebra.elimination import Systematic
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.algebra.primes import is_prime
from qlwe_circuits.algebra.rings import (
    differences,
    elements,
    matrix_product,
    products,
    reciprocals,
    ring,
)
from qlwe_circuits.algebra.values import whole_number
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit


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
        q: A prime, or a galois field. Over GF(2^b) the instance is binary, as for `Instance`.
        points: m distinct residues. By default they are 1, 2, ..., m.
        multipliers: m residues other than zero. By default they are all 1.

    Returns:
        An instance for the oracle `reed-solomon`, which corrects (m - n) / 2 errors.
    """
    n, m, q = whole_number(n, "n", 1), whole_number(m, "m", 1), ring(q)
    check_sizes(n, m, q)
    check_limit("entries", n * m, f"a {n} x {m} matrix")
    xs = _one_each(np.arange(1, m + 1) % q if points is None else points, m, q, "`points`")
    us = _one_each([1] * m if multipliers is None else multipliers, m, q, "`multipliers`")
    if len(set(xs)) < m:
        raise InputError(f"`points` must be distinct mod {q}")
    if 0 in us:
        raise InputError(f"`multipliers` must not hold a multiple of {q}")
    return Instance(powers(xs, us, n, q), q)


def _one_each(values: ArrayLike, m: int, q: int, what: str) -> list[int]:
    if len(vector := elements(values, q, what, 1)) != m:
        raise InputError(f"{what} has {len(vector)} entries, but this instance needs {m}")
    return list(vector.tolist())


def powers(points: ArrayLike, multipliers: ArrayLike, count: int, q: int) -> IntArray:
    """The matrix whose entry (j, i) is multipliers[i] * points[i]^j, for j below `count`."""
    row, factors = np.array(multipliers, np.int64), np.array(points, np.int64)
    rows = np.zeros((count, len(factors)), np.int64)
    for j in range(count):
        rows[j], row = row, products(row, factors, q)
    return rows


def parity_checks(instance: Instance, form: Systematic) -> Checks:
    """The m - n checks of the code that the rows of A span. `form` is the systematic form of A.

    The point of each of its pivots is not zero.
    """
    check_sizes(instance.n, instance.m, instance.q)
    if not form.is_complete:
        raise _refusal(f"its rank is {len(form.pivots)}, not {instance.n}")
    code = cauchy_checks(form.reduced[:, form.others], instance.q)
    order = np.argsort(form.pivots + form.others).tolist()
    return Checks(*([values[i] for i in order] for values in code))


def cauchy_checks(block: IntArray, q: int) -> Checks:
    """The checks of the code with the generator [I | block], after Sidelnikov and Shestakov."""
    n, m = len(block), sum(block.shape)
    if not block.all():
        raise _refusal(f"some {n} of its columns are dependent")
    xs = np.arange(1, m + 1) % q if min(n, m - n) == 1 else _affine(_projective(block, q), q)
    # Row 0 of the systematic form has m - n + 1 entries, whose checks fix their multipliers.
    scales = block[0]
    for other in (xs[0], *xs[n:]):
        scales = products(scales, np.maximum(differences(xs[n:], other, q), 1), q)
    last = reciprocals(scales, q)
    vs = np.concatenate([differences(0, matrix_product(block, last, q), q), last])
    checks = powers(xs, vs, m - n, q).T
    due = differences(0, matrix_product(block, checks[n:], q), q)
    if 0 in vs or not np.array_equal(checks[:n], due):
        raise _refusal("no points and multipliers give its rows")
    return Checks(xs.tolist(), vs.tolist())


def check_sizes(n: int, m: int, q: int) -> None:
    if not isinstance(q, BinaryField) and not is_prime(q):
        raise InputError(f"a Reed-Solomon code needs a prime modulus, and q = {q} is composite")
    if not n < m <= q:
        raise InputError(f"a Reed-Solomon code needs n < m <= q, not (n, m, q) = ({n}, {m}, {q})")


def _refusal(reason: str) -> InputError:
    return InputError(f"A is not a generalised Reed-Solomon matrix: {reason}")


def _cross(first: ArrayLike, second: ArrayLike, q: int) -> IntArray:
    """Of projective points, whose two coordinates are on the first axis."""
    (a, b), (c, d) = np.asarray(first), np.asarray(second)
    return differences(products(a, d, q), products(b, c, q), q)


def _projective(block: IntArray, q: int) -> IntArray:
    """A point for each row and then each column of a Cauchy matrix, up to a projective map.

    Entry (i, j) is 1 over the cross product of the two points, so two rows and columns fix all.
    """
    columns = np.array([reciprocals(row, q) for row in block[:2]])
    inverses = [reciprocals(column, q) for column in block.T[:2]]
    return np.hstack([[_cross(own[:2], inverses, q) for own in columns], columns])


def _affine(points: IntArray, q: int) -> IntArray:
    """The points as elements, once one that is free goes to infinity, and another to zero."""
    (tops, bottoms), count = points, points.shape[1]
    ratios = products(tops, reciprocals(np.maximum(bottoms, 1), q), q)
    slopes = set(np.where(bottoms, ratios, int(q)).tolist())
    if len(slopes) < count or not points.any(axis=0).all():
        raise _refusal("no distinct points give its rows")
    free = [(s, 1) if s < q else (1, 0) for s in range(count + 2) if s not in slopes]
    far, zero = free[0], free[1] if count < q else points[:, -1]
    return products(_cross(points, zero, q), reciprocals(_cross(points, far, q), q), q)
