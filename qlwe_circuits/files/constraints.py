"""Linear constraints from a file: any format for a matrix, lines of entries, or XOR clauses."""

import re
import warnings
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.errors import InputError, QlweWarning
from qlwe_circuits.files.arrays import NPY_MAGIC, ZIP_MAGIC
from qlwe_circuits.files.dimacs import is_dimacs, read_dimacs
from qlwe_circuits.files.disk import FilePath, decoded, naming, read_bytes
from qlwe_circuits.files.doubts import labels, out_of_range, refuse_errors, warn
from qlwe_circuits.files.formats import read_table
from qlwe_circuits.files.lines import normalised, without_comments
from qlwe_circuits.files.readers import whole_table
from qlwe_circuits.files.remarks import agreed_modulus
from qlwe_circuits.files.sets import read_sets
from qlwe_circuits.files.sparse import from_entries, read_alist
from qlwe_circuits.files.table import Table, Wanted

_ENTRY_HEADER = re.compile(
    r"^\W*+(?:i|r|row|constraint)\W++(?:j|c|col|column|variable)\W++(?:entry|val|value|v|x|data)"
    r"[^\w\n]*+$",
    re.I | re.M,
)
_OWN_SETS = re.compile(r"""(?<![^\s{,"'])(?:sets|v)["']?\s*+:\s*+[\[{]|\b(?:sets|v)\.npy""")
_POLYNOMIAL = re.compile(r'"field_polynomial":\s*(\d{1,9})')
# From this many rows on, a table hardly looks like a list of entries by chance.
_MANY_ROWS = 12


class Stated(NamedTuple):
    """B, with a row for each constraint; the modulus; and the sets, if the file has them."""

    matrix: Any
    q: int
    sets: NDArray[Any] | None
    # That of GF(q), as a saved result states it.
    polynomial: int | None = None


def read_constraints(path: FilePath, q: int | None, transpose: bool | None) -> Stated:
    """`transpose` says whether a column of the file is a constraint, unless its format does."""
    data = read_bytes(path)
    with naming(path):
        is_binary = data.startswith(NPY_MAGIC) or data.startswith(ZIP_MAGIC)
        text = data.decode("latin-1") if is_binary else normalised(decoded(data))
        if not is_binary and is_dimacs(text):
            if q not in (None, 2) or transpose:
                raise InputError("XOR clauses are constraints mod 2; leave out `q` and `transpose`")
            matrix, parities = read_dimacs(text)
            return Stated(matrix, 2, parities)
        header = None if is_binary else _ENTRY_HEADER.search(text, 0, 2**12)
        if header:
            data = text.replace(header[0], "\n" * header[0].count("\n"), 1).encode()
        is_alist = not is_binary and _is_alist(text)
        table = whole_table(read_table(data, Wanted(("B", "matrix"), q, is_instance=True)))
        if (q := agreed_modulus(table, q or (2 if is_alist else None))) is None:
            raise InputError("the modulus is missing: the file states none, so give `q`")
        if table.bare or header:
            table = _as_entries(table, q, bool(header))
        if transpose is None:
            refuse_errors([*labels(table, q)], "add `transpose=False`")
            # An alist and a saved instance hold checks, and those are the columns of B.
            transpose = (is_alist or bool(table.checks)) and np.less(*table.values.shape)
        warn(list(out_of_range(table.values, q)))
        matrix = table.values.T if transpose else table.values
        _check_sizes(table, matrix.shape)
    sets = read_sets(path, q, flat=True) if _OWN_SETS.search(text) else None
    return Stated(matrix, q, sets, int(found[1]) if (found := _POLYNOMIAL.search(text)) else None)


def _is_alist(text: str) -> bool:
    with suppress(InputError):
        return read_alist(without_comments(text)) is not None
    return False


def _as_entries(table: Table, q: int, is_named: bool) -> Table:
    """Lines of (row, column, entry) as their matrix. Any other table stays as it is.

    Without a header, they are told from three variables by a position that is no residue.
    Positions count from 0 if any of them is 0, and else from 1.
    """
    values = table.values
    if values.shape[1] != 3 or values.dtype == object or values[:, :2].min() < 0:
        if is_named:
            raise InputError(
                "each line needs a row, a column and an entry, with no position below 0"
            )
        return table
    positions = values[:, :2] - min(values[:, :2].min(), 1)
    shape = tuple((positions.max(axis=0) + 1).tolist())
    if not is_named and values[:, :2].max() < q:
        is_full = all(len(np.unique(positions[:, axis])) == shape[axis] for axis in (0, 1))
        if is_full and _MANY_ROWS <= len(values) == len(np.unique(positions, axis=0)):
            warnings.warn(
                "the three columns were taken as variables; if they are lines of entries, put the "
                "header row,column,entry above them",
                QlweWarning,
                stacklevel=5,
            )
        return table
    # Rows and columns at the end may be empty, if the file states the sizes.
    shape = tuple(
        max(size, table.facts.get(name, 0)) for size, name in zip(shape, "mn", strict=True)
    )
    matrix = from_entries(shape, positions[:, 0], positions[:, 1], values[:, 2])
    return replace(table, values=matrix, bare=False)


def _check_sizes(table: Table, shape: tuple[int, int]) -> None:
    """Coding theory swaps the names m and n, so either may be either size."""
    for name in "mn":
        if table.facts.get(name, shape[0]) not in shape:
            raise InputError(
                f"the file states {name} = {table.facts[name]}, but has {shape[0]} constraints on "
                f"{shape[1]} variables; correct or remove the statement"
            )
