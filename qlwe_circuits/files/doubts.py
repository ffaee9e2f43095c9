"""Signs that a table's numbers are not simply its entries, and which way round a matrix is."""

import re
import warnings
from collections.abc import Iterator
from math import log
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.values import quoted
from qlwe_circuits.errors import InputError, QlweWarning
from qlwe_circuits.files.rows import OTHER_LAYOUTS, WITHOUT_INDEX
from qlwe_circuits.files.table import Table

# Odds against a column counting up by chance.
_SHORT_ODDS = 100  # from here even 0, 1 earns a warning
_LONG_ODDS = 10**6  # from here the file is refused
_LARGEST_DETERMINANT = 512  # rows; its cost is cubic
_TRANSPOSED = re.compile(
    r"transpos|\b[AH]\^T\b(?![ *@]*+s\b)|\bcolumns of [AH]\b|samples? (?:a|per) (?:row|line)", re.I
)
_EITHER_WAY = "add `transpose=True` if a row is a sample, or `transpose=False` if a column is"


class Doubt(NamedTuple):
    cause: str
    is_error: bool = True  # or else a warning


def oriented(table: Table, q: int, transpose: bool | None, checks: bool) -> Any:
    """A or G, with a column for each sample. Refuse or warn if the table may be something else."""
    if table.transposed is not None:
        matrix = table.values.T if table.transposed else table.values
        if transpose not in (None, table.transposed):
            n, m = matrix.shape
            raise InputError(
                f"the file's format fixes n = {n} and m = {m}; leave out `transpose={transpose}`"
            )
        return matrix
    matrix = table.values.T if transpose else table.values
    is_stated = _check_stated_shape(table, matrix.shape, transpose, checks)
    if transpose is False:
        return matrix
    doubts = [*_basis(table.values, q), *labels(table, q), *out_of_range(table.values, q)]
    advice = "save the matrix with a column for each sample, and use" if transpose else "add"
    refuse_errors(doubts, f"{advice} `transpose=False`")
    if transpose is None:
        for remark in table.remarks:
            if _TRANSPOSED.search(remark.text):
                raise remark.refusal(f"suggests that the matrix is transposed; {_EITHER_WAY}")
        if matrix.shape[0] > matrix.shape[1] and not is_stated:
            raise InputError(
                f"the matrix looks transposed, with {matrix.shape[0]} rows and {matrix.shape[1]} "
                f"columns; {_EITHER_WAY}; save triplets (row, column, entry) as Matrix Market"
            )
    warn(doubts)
    return matrix


def refuse_errors(doubts: list[Doubt], advice: str) -> None:
    for cause, is_error in doubts:
        if is_error:
            raise InputError(f"{cause}; if the numbers are right as they are, {advice}")


def warn(doubts: list[Doubt]) -> None:
    for cause, _ in doubts:
        warnings.warn(f"{cause}; the numbers were taken as entries", QlweWarning, stacklevel=4)


def out_of_range(values: Any, q: int) -> Iterator[Doubt]:
    """Entries that are neither plain nor centred residues."""
    least, most = int(values.min()), int(values.max())
    if least < -(q // 2) or most >= q:
        yield Doubt(
            f"the file's entry {quoted(most if most >= q else least)} lies outside both the plain "
            f"and the centred range of q = {q}; check `q`, and {OTHER_LAYOUTS}",
            q == 2 and least == -1,  # bits are never written so, but a base matrix is
        )


def labels(table: Table, q: int) -> Iterator[Doubt]:
    """A first column or row that may label the others, in a table without brackets."""
    values = table.values
    if not table.bare or min(values.shape) < 2:
        return
    if (is_error := _counts_up(values, q)) is not None:
        cause = f"the first column counts up like an index column; if it is one, {WITHOUT_INDEX}"
        yield Doubt(cause, is_error)
    if table.has_header:
        return
    if (is_error := _counts_up(values.T, q)) is not None:
        cause = "the first row counts up like a header; if it is one, remove it (header=False)"
        # People type 1, 2, 3, ... as a first row of their own far more often than 0, 1, 2, ...
        yield Doubt(cause, is_error and (values[0, 0] == 0 or values[0, -1] >= q))
    first, below = values[0, :4].tolist(), [len(values) - 1, values.shape[1]]
    if len(values) > 2 and sorted(first[:2]) == sorted(below) and first[2:] in ([], [q]):
        yield Doubt("the first row looks like a header that gives the sizes; if so, remove it")


def _counts_up(values: NDArray[Any], q: int) -> bool | None:
    """Whether a first column that counts up is past all coincidence; None if it means nothing."""
    column, others = values[:, 0], values[:, 1:]
    if column[0] not in (0, 1) or (np.diff(column) != 1).any():
        return None
    largest = max(int(others.max()), -int(others.min()), 1)
    log_odds = len(column) * log(largest + 1)
    if len(column) == 2 and (column[0] or log_odds < log(_SHORT_ODDS)):
        return None
    return bool(column[-1] >= q > largest) or log_odds >= log(_LONG_ODDS)


def _basis(values: Any, q: int) -> Iterator[Doubt]:
    """A square whose determinant is a power of q. A reduced basis has no other sign."""
    size = values.shape[0]
    if values.shape != (size, size) or size > _LARGEST_DETERMINANT or values.dtype == object:
        return
    # A small matrix of centred residues often has the determinant q by chance.
    if values.max() >= q or (values.min() < 0 and size > 3):
        square = values if isinstance(values, np.ndarray) else values.toarray()
        sign, volume = np.linalg.slogdet(square.astype(float))
        power = volume / log(q)
        if sign and 0.5 < power < size and abs(power - round(power)) < 1e-7:
            yield Doubt(f"this looks like a basis of a {q}-ary lattice; give A in its place")


def _check_stated_shape(
    table: Table, shape: tuple[int, int], transpose: bool | None, checks: bool
) -> bool:
    """Whether the file states both n and m, and so settles the orientation. They must fit."""
    stated = {name: table.facts[name] for name in "nm" if name in table.facts}
    sizes = tuple(stated.values())
    if checks:  # coding theory calls the length n, and the number of checks m
        if set(sizes) <= {*shape, abs(shape[1] - shape[0])}:
            return False
    elif sizes == shape or (len(sizes) < 2 and set(sizes) <= set(shape)):
        return len(sizes) == 2
    advice = f"use `transpose={not transpose}`, or " * (sizes == shape[::-1])
    said = " and ".join(f"{name} = {quoted(size)}" for name, size in stated.items())
    raise InputError(
        f"the file states {said}, but the matrix would be {shape[0]} x {shape[1]}; "
        f"{advice}correct or remove the statement"
    )
