"""What a program can do beyond the operators of `Residue`."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qlwe_circuits.algebra.binary_fields import BinaryField
from qlwe_circuits.algebra.instance import checked_matrix
from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.algebra.rings import elements, ring
from qlwe_circuits.algebra.sparse import Matrix, compressed, is_sparse, row_entries
from qlwe_circuits.algebra.values import whole_array
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit
from qlwe_circuits.programs.counts import as_count
from qlwe_circuits.programs.faults import fault
from qlwe_circuits.programs.integers import Integer, Whole, as_integer, as_residues
from qlwe_circuits.programs.operations import choices, counting
from qlwe_circuits.programs.values import (
    Bit,
    Operand,
    Residue,
    apply,
    as_bit,
    as_residue,
    linear,
)


def select(condition: Operand, if_true: Whole, if_false: Whole, q: int | None = None) -> Any:
    """One of two values, which is a program's `if`.

    Args:
        condition: The bit that chooses.
        if_true: The result where the bit is 1.
        if_false: The result where the bit is 0.
        q: The modulus. It is needed only if both values are classical.

    Returns:
        The chosen value. It is an `Integer` if either of the two is, and else a residue.
    """
    first, second, restored = _pair(if_true, if_false, "select()", q)
    return restored(_selected(as_bit(condition), first, second))


def _selected(bit: Bit, first: Residue, second: Residue) -> Residue:
    if bit._node.known is not None:
        return first if bit else second
    if first._node.known == 0:
        bit, first, second = ~bit, second, first
    if second._node.known == 0:
        return apply(choices.select_or_zero(first.q), [bit, first])[0]
    return apply(choices.select(first.q), [bit, first, second])[0]


def swap_if(condition: Operand, left: Sequence[Whole], right: Sequence[Whole]) -> tuple[list, list]:
    """Exchange two lists where a bit is set. It takes no new qubit if the old lists are dropped.

    Args:
        condition: The bit that chooses.
        left: Values, whose moduli may differ.
        right: As many values, each with the modulus of its partner in `left`.

    Returns:
        (`right`, `left`) where the bit is 1, and (`left`, `right`) where it is 0.
    """
    bit, left, right = as_bit(condition), _listed(left, "swap_if()"), _listed(right, "swap_if()")
    if len(left) != len(right):
        raise fault(f"swap_if() needs lists of one length, not {len(left)} and {len(right)}")
    pairs = [_pair(a, b, "swap_if()") for a, b in zip(left, right, strict=True)]
    first, second = [a for a, _, _ in pairs], [b for _, b, _ in pairs]
    if bit._node.known is None and pairs:
        both = apply(choices.swap(tuple(a.q for a in first)), [bit], first + second)
        first, second = both[: len(pairs)], both[len(pairs) :]
    elif pairs and bit:
        first, second = second, first
    first, second = (
        [p[2](v) for p, v in zip(pairs, side, strict=True)] for side in (first, second)
    )
    return first, second


def lookup(table: ArrayLike, index: Residue | Sequence[Residue], q: int | None = None) -> Residue:
    """An entry of a classical table. The gates grow with the table, so keep it small.

    Args:
        table: Integers, with one axis for each index, as long as that index's modulus.
        index: A residue, or one for each axis.
        q: The modulus of the result. By default it is that of the first index.

    Returns:
        `table[index]` mod `q`.
    """
    indices = [index] if isinstance(index, Residue) else _listed(index, "lookup()")
    if not indices or not all(isinstance(value, Residue) for value in indices):
        raise fault("each index of lookup() must be a residue")
    shape, q = tuple(int(value.q) for value in indices), indices[0].q if q is None else ring(q)
    rows = shape[-1] * prod(1 << coordinate_bits(size) for size in shape[:-1])
    check_limit("truth_table", rows, "the table of lookup()")
    entries = np.asarray(table, dtype=object)
    if entries.shape != shape:
        raise fault(f"these indices of lookup() need a table of shape {shape}, not {entries.shape}")
    with _at_users_line():
        numbers = elements(entries.ravel(), q, "the table of lookup()", 1).reshape(shape)
    return apply(choices.lookup(numbers, q), indices)[0]


def matmul(matrix: ArrayLike | Matrix, vector: Sequence[Whole]) -> list:
    """A classical matrix times a vector. The rows share their gates.

    Args:
        matrix: Integers, with a column for each entry of `vector`. It may be a scipy sparse
            matrix, whose zeros then take no time.
        vector: Residues of one modulus, or `Integer`s.

    Returns:
        A value of the same kind for each row.
    """
    values: list[Any] = _listed(vector, "matmul()")
    combine: Callable[[Any], Whole]
    if any(isinstance(value, Integer) for value in values):
        values, combine = [as_integer(value) for value in values], Integer._combination
        with _at_users_line():
            rows = whole_matrix(matrix, "the matrix of matmul()")
    else:
        values = _alike(values, "matmul()")
        combine = partial(linear, values[0].q)
        with _at_users_line():
            q, what = values[0].q, "the matrix of matmul()"
            is_field = isinstance(q, BinaryField)
            rows = elements(matrix, q, what, 2) if is_field else checked_matrix(matrix, q, what)
    if rows.shape[1] != len(values):
        raise fault(f"the matrix has {rows.shape[1]} columns, but the vector {len(values)} entries")
    return [
        combine(zip(weights.tolist(), [values[i] for i in columns.tolist()], strict=True))
        for columns, weights in row_entries(rows)
    ]


def count(bits: Iterable[Operand]) -> Residue:
    """How many bits are set, with fewer Toffoli gates than there are bits.

    Args:
        bits: N bits.

    Returns:
        Their sum, under the modulus N + 1, which holds it whole.
    """
    column = [as_bit(bit) for bit in _listed(bits, "count()")]
    q, unknown = max(len(column) + 1, 2), [bit for bit in column if bit._node.known is None]
    ones = sum([bit._node.known or 0 for bit in column])
    if len(column) == len(unknown) == 1:
        return as_count(column[0])
    return as_count(apply(counting.count(len(unknown), ones, q), (), unknown)[0])


def whole_matrix(matrix: Matrix, what: str) -> Matrix:
    """A user's matrix of whole numbers, as an array or else as a `csr_array` of int64."""
    if not is_sparse(matrix) or len(matrix.shape) != 2 or 0 in matrix.shape:
        return whole_array(matrix, what, 2)
    # Repeated entries add up, which is logical or for booleans and must not wrap for int8.
    entries = (matrix.tocsr() if matrix.dtype == bool else matrix).tocoo()
    values = whole_array(entries.data, what, 1) if entries.nnz else np.zeros(0, np.int64)
    if values.dtype == object:
        raise InputError(f"{what} is sparse, so its entries must be below 2^63")
    return compressed((values, (entries.row, entries.col)), entries.shape)


def _pair(
    first: Any, second: Any, what: str, q: int | None = None
) -> tuple[Residue, Residue, Callable[[Residue], Any]]:
    """Two values as residues of one modulus, and the map back to the kind that they had."""
    if q is None and (isinstance(first, Integer) or isinstance(second, Integer)):
        return as_residues(as_integer(first), as_integer(second))
    first, second = _alike([first, second], what, q)
    return first, second, lambda value: value


def _listed(values: object, what: str) -> list:
    if not isinstance(values, Iterable):
        raise fault(f"{what} needs a list of values, not a single {type(values).__name__}")
    return list(values)


def _alike(values: Sequence[Operand], what: str, q: int | None = None) -> list[Residue]:
    """The values as residues of one modulus."""
    q = next((value.q for value in values if isinstance(value, Residue)), None) if q is None else q
    if q is None:
        raise fault(f"{what} cannot tell the modulus of plain integers; write Residue(value, q)")
    q = ring(q)
    return [as_residue(value, q) for value in values]


@contextmanager
def _at_users_line() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise fault(str(error)) from None
