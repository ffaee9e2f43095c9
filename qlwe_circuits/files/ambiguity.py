"""Signs that a file's numbers are not simply A."""

import re
import warnings
from collections.abc import Iterator
from math import lgamma, log
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.primes import is_prime
from qlwe_circuits.algebra.values import quoted
from qlwe_circuits.errors import InputError, QlweWarning
from qlwe_circuits.files.headers import WITHOUT_INDEX
from qlwe_circuits.files.table import Table

# Odds against entries as large as the others counting up by chance.
_SHORT_ODDS = 100  # from here even 0, 1 earns a warning
_LONG_ODDS = 10**6  # from here the file is refused
_LARGEST_DETERMINANT = 512  # rows; its cost is cubic
_TRANSPOSED = re.compile(
    r"transpos|\b[AH]\^T\b|\bcolumns of [AH]\b|samples? (?:a|per) (?:row|line)", re.I
)
_RING = re.compile(
    r"\b(GF\(|mod(?:ulo)? |(?<!log )(?<!log2 )q ?= ?)(\d{1,10})(?:(?:\^|\*\*)(\d\d?))?(?![\w*^])"
)
_EITHER_WAY = "add `transpose=True` if a row is a sample, or `transpose=False` if a column is"


class _Finding(NamedTuple):
    cause: str
    is_error: bool = True  # or else a warning


def oriented(table: Table, q: int, transpose: bool | None) -> NDArray[Any]:
    """A, with a column for each sample. Refuse or warn if the table may be something else."""
    _check_ring(table, q)
    if table.transposed is not None:
        if transpose not in (None, table.transposed):
            n, m = table.values.T.shape if table.transposed else table.values.shape
            raise InputError(
                f"the file's format fixes n = {n} and m = {m}; leave out `transpose={transpose}`"
            )
        return table.values.T if table.transposed else table.values
    matrix = table.values.T if transpose else table.values
    is_stated = _check_stated_shape(table, matrix, transpose)
    if transpose is not False:
        _report_findings(table, q, transpose)
    if transpose is None:
        for line in table.skipped:
            if _TRANSPOSED.search(line.text):
                raise line.refusal(f"suggests that the matrix is transposed; {_EITHER_WAY}")
        if len(matrix) > matrix.shape[1] and not is_stated:
            raise InputError(
                f"the matrix looks transposed, with {len(matrix)} rows and {matrix.shape[1]} "
                f"columns; {_EITHER_WAY}"
            )
    return matrix


def _check_stated_shape(table: Table, matrix: NDArray[Any], transpose: bool | None) -> bool:
    """Whether the file states both n and m. They must be those of `matrix`."""
    stated = {name: table.facts[name] for name in "nm" if name in table.facts}
    sizes, shape = tuple(stated.values()), matrix.shape
    # Alone, n may be a code's length, so it need only be one of the two sizes.
    if sizes == shape or (len(sizes) < 2 and set(sizes) <= set(shape)):
        return len(sizes) == 2
    way_on = "correct or remove the statement"
    if sizes == shape[::-1]:
        way_on = f"use `transpose={not transpose}`, or {way_on}"
    said = " and ".join(f"{name} = {quoted(size)}" for name, size in stated.items())
    raise InputError(f"the file states {said}, but A would be {shape[0]} x {shape[1]}; {way_on}")


def _check_ring(table: Table, q: int) -> None:
    for line in table.skipped:
        named = [
            (kind, int(base) ** int(power or 1)) for kind, base, power in _RING.findall(line.text)
        ]
        if named and all(order != q for _, order in named):
            raise line.refusal(
                f"names another modulus than q = {q}; correct `q`, or remove the line"
            )
        if ("GF(", q) in named and not is_prime(q):
            raise line.refusal(
                f"names an extension field, which is not Z_{q}; if Z_{q} is meant, remove the line"
            )


def _report_findings(table: Table, q: int, transpose: bool | None) -> None:
    way_on = "add `transpose=False`"
    if transpose:
        way_on = "save A itself, with a column for each sample, and use `transpose=False`"
    values = table.values
    findings = [*_bit_strings(values, q), *_basis(values, q)]
    if table.bare:
        findings += [*_triplets(values, q), *_labels(table, q)]
    for cause, is_error in sorted(findings, key=lambda finding: not finding.is_error):
        if is_error:
            raise InputError(f"{cause}; if the numbers are right as they are, {way_on}")
        warnings.warn(f"{cause}; it was read as part of A", QlweWarning, stacklevel=4)


def _bit_strings(values: NDArray[Any], q: int) -> Iterator[_Finding]:
    if values.min() < 0 or values.max() < (10 if q == 2 else max(q, 100)):
        return
    if all(
        value.bit_length() > 10**4 or set(str(value)) <= set("01")
        for value in map(int, values.flat)
    ):
        yield _Finding("the entries look like unseparated bits; if so, put spaces between the bits")


def _triplets(values: NDArray[Any], q: int) -> Iterator[_Finding]:
    """Rows (i, j, entry) with no pair twice, sorted by row or by column."""
    if values.shape[1] != 3 or len(values) < 4 or values[:, :2].min() < 0 or not values[:, 2].all():
        return
    i, j = np.diff(values[:, :2], axis=0).T
    if any(((a > 0) | ((a == 0) & (b > 0))).all() and (a == 0).any() for a, b in ((i, j), (j, i))):
        yield _Finding(
            "the rows look like the triplets (row, column, entry) of a sparse matrix; "
            "if so, save it in Matrix Market format",
            values[:, :2].max() >= q or lgamma(len(values) + 1) >= log(_LONG_ODDS),
        )


def _labels(table: Table, q: int) -> Iterator[_Finding]:
    values = table.values
    rows, columns = values.shape
    if min(rows, columns) < 2:
        return
    if (is_error := _counter(values, q)) is not None:
        cause = f"the first column counts up like an index column; if it is one, {WITHOUT_INDEX}"
        yield _Finding(cause, is_error)
    if table.has_header:
        return
    if (is_error := _counter(values.T, q)) is not None:
        cause = "the first row counts up like a header; if it is one, remove it (header=False)"
        # People type 1, 2, 3, ... as a first row of their own far more often than 0, 1, 2, ...
        yield _Finding(cause, is_error and (values[0, 0] == 0 or values[0, -1] >= q))
    if rows > 2 and values[0, :4].tolist() in _size_lines(rows - 1, columns, q):
        yield _Finding("the first row looks like a header that gives the sizes; if so, remove it")


def _size_lines(rows: int, columns: int, q: int) -> list[list[int]]:
    return [[rows, columns], [columns, rows], [rows, columns, q], [columns, rows, q]]


def _counter(values: NDArray[Any], q: int) -> bool | None:
    """Whether a first column that counts up is past all coincidence; None if it means nothing."""
    column, others = values[:, 0], values[:, 1:]
    if column[0] not in (0, 1) or (np.diff(column) != 1).any():
        return None
    largest = max(int(others.max()), -int(others.min()), 1)
    log_odds = len(column) * log(largest + 1)
    if len(column) == 2 and (column[0] or log_odds < log(_SHORT_ODDS)):
        return None
    return bool(column[-1] >= q > largest) or log_odds >= log(_LONG_ODDS)


def _basis(values: NDArray[Any], q: int) -> Iterator[_Finding]:
    tall = values if len(values) >= values.shape[1] else values.T
    if tall.shape[1] < 2 or (values.min() >= 0 and values.max() < q):
        return
    if len(tall) > tall.shape[1]:
        found = _scaled_units(tall, q) == tall.shape[1]
    else:
        found = bool(_scaled_units(tall, q) or _scaled_units(tall.T, q)) or _has_volume(tall, q)
    if found:
        yield _Finding(
            f"this looks like a basis of a {q}-ary lattice; give the matrix A in its place"
        )


def _scaled_units(values: NDArray[Any], q: int) -> int:
    """For how many unit vectors e some row is q e."""
    single = values[np.count_nonzero(values, axis=1) == 1]
    return int((abs(single) == q).any(axis=0).sum())


def _has_volume(square: NDArray[Any], q: int) -> bool:
    """Whether the determinant is a power of q, as it still is after lattice reduction."""
    if not 4 <= len(square) <= _LARGEST_DETERMINANT or square.dtype == object:
        return False
    sign, volume = np.linalg.slogdet(square.astype(float))
    power = volume / log(q)
    return bool(sign and 0.5 < power < len(square) and abs(power - round(power)) < 1e-7)
