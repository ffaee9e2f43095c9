"""The sizes and the random sets of optimal polynomial intersection (OPI)."""

from collections.abc import Iterator

import numpy as np

from qlwe_circuits.algebra.binary_fields import BinaryField, binary_field
from qlwe_circuits.algebra.modular import IntArray, is_power_of_two
from qlwe_circuits.algebra.primes import is_prime
from qlwe_circuits.algebra.rings import ring
from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.algebra.set_states import drawn_quadrics
from qlwe_circuits.algebra.values import whole_number
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit

QUADRIC = "quadric"


def random_sets(
    q: int, seed: int, size: int | None = None, *, quadric: bool = False
) -> list[list[int]]:
    """Draw the sets of an OPI problem, as `solve_opi` does when it is given none.

    Args:
        q: An odd prime, or 2^b for the field GF(2^b).
        seed: Fixes the sets.
        size: The number of values in each set. By default it is q // 2.
        quadric: Whether to draw the sets that `sets="quadric"` does. For b = 2h, each is the image
            of {x: x_1 x_(h+1) + ... + x_h x_b = 1} under an invertible affine map of the bits.

    Returns:
        A sorted list of values for each of the points 1 to q - 1.
    """
    if quadric and size is not None:
        raise InputError("quadric sets have a size of their own, so leave out `size`")
    q = opi_field(q)
    rows = quadric_sets(q, q - 1, seed) if quadric else drawn_sets(q, seed, size)
    # All rows share one Python integer for each value, which saves four fifths of the memory.
    values = np.arange(q).astype(object)
    return [values[row].tolist() for row in rows]


def drawn_sets(q: int, seed: int, size: int | None = None) -> Iterator[IntArray]:
    """The rows of `random_sets`, each drawn when it is needed."""
    q, rng = int(opi_field(q)), stream(whole_number(seed, "the seed", 0), "sets")
    size = q // 2 if size is None else whole_number(size, "`size`", 1, q - 1)
    return (np.sort(rng.permutation(q)[:size]) for _ in range(q - 1))


def quadric_sets(q: int, count: int, seed: int) -> Iterator[IntArray]:
    check_limit("entries", count * q, f"a table of {count} sets at q = {int(q)}")
    return drawn_quadrics(q, count, stream(whole_number(seed, "the seed", 0), "sets"))


def opi_sizes(q: object, k: object) -> tuple[int, int]:
    """q and k, checked. They decide whether a run fits, so test that before any set is drawn."""
    q = opi_field(q)
    if k is None:
        raise InputError("OPI needs the number of coefficients; give `k`")
    return q, whole_number(k, f"for q = {int(q)}, `k`", 1, q - 2)


def opi_field(q: object) -> int:
    need = "OPI needs an odd prime"
    if q is None:
        raise InputError(f"{need}, or 2^b; give `q`")
    if (field := finite_field(q, need)) == 2:
        raise InputError(f"{need}, or 2^b from 4 up, and `q=2` is not one")
    # The sets, the matrix and the decoder each take about q^2 entries.
    check_limit("entries", 3 * field * (field - 1), f"an OPI problem at q = {int(field)}")
    return field


def finite_field(q: object, need: str) -> int:
    """A prime, or GF(2^b) for 2^b or for such a field of galois. `need` starts the error."""
    if isinstance(order := ring(q), BinaryField) or is_prime(order):
        return order
    if is_power_of_two(order):
        return binary_field(order)
    raise InputError(f"{need}, or 2^b for GF(2^b), and `q={order}` is not one")
