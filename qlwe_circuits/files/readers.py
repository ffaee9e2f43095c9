"""Instances, matrices, vectors and amplitudes from a file in any of the formats.

Where a reader is given q, a file that states another modulus is refused.
"""

import os
import re
from dataclasses import replace
from math import prod

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.algebra.values import modulus, quoted, whole_array
from qlwe_circuits.errors import InputError
from qlwe_circuits.files.disk import FilePath, naming, read_bytes
from qlwe_circuits.files.doubts import oriented
from qlwe_circuits.files.formats import read_rows, read_table
from qlwe_circuits.files.lines import normalised
from qlwe_circuits.files.remarks import agreed_modulus
from qlwe_circuits.files.table import Table, Wanted
from qlwe_circuits.limits import check_limit

_INLINE = re.compile(r"[\s\d,;.+\-()\[\]]*+")
_LETTERS = {"secret": "s", "syndrome": "y"}


def load_instance(
    path: FilePath, q: int | None = None, *, transpose: bool | None = None, checks: bool = False
) -> Instance:
    """The instance in a file, whose format is told from its content.

    Text may be UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or in a legacy code
    page. It may have any line ending, blank rows, a Markdown fence, and up to 100 lines of titles,
    in which each number needs a name before it. Comments start with `#`, `//` or `%`. A table has
    one kind of separator: commas, semicolons, tabs, bars or blanks, perhaps trailing or round empty
    margins. An entry has up to 4,000 digits, and may be quoted, have a plus sign or a Unicode
    minus, or read `3.0`, `3e0`, or `3,0` between semicolons. A float from 2^53 up may have been
    rounded, and is refused. JSON may have keys in any letter case, single quotes, comments,
    trailing commas and numbers as strings. The modulus may stand under `q`, `modulus`, `mod`,
    `field` or `ring`.

    Args:
        path: A file in one of the formats of docs/files.md.
        q: The modulus. It is needed unless the file states it, and then it must agree.
        transpose: True if a row of the file is a sample, and False if the file holds A however it
            looks. With None, a matrix that could be either is refused. No value overrides an n
            and m that the file states.
        checks: True if the matrix is not A but the checks G of the code, a row for each check, as
            in `Instance.from_checks`. A saved instance says which it holds.

    Returns:
        The instance, with its entries reduced mod q. A sparse format gives a sparse instance.

    Raises:
        InputError: If the file cannot be read, or could be read in more than one way.
    """
    q = None if q is None else modulus(q)
    if transpose is not None and not isinstance(transpose, bool | np.bool_):
        raise InputError(f"`transpose` must be True, False or None, not {quoted(transpose)}")
    if not isinstance(checks, bool | np.bool_):
        raise InputError(f"`checks` must be True or False, not {quoted(checks)}")
    names = ("G", "H", "checks", "matrix") if checks else ("A", "matrix")
    transpose = None if transpose is None else bool(transpose)
    data = read_bytes(path)
    with naming(path):
        table = whole_table(read_table(data, Wanted(names, q, is_instance=True)))
        if (q := agreed_modulus(table, q)) is None:
            raise InputError("the modulus is missing: the file states none, so give `q`")
        if checks and table.checks is False:
            raise InputError("this file holds A and not its checks; leave out `checks=True`")
        make = Instance.from_checks if checks or table.checks else Instance
        return make(oriented(table, q, transpose, checks), q)


def read_matrix(path: FilePath, q: int | None = None) -> IntArray:
    """An integer matrix such as a trapdoor, unreduced and just as the file holds it."""
    data = read_bytes(path)
    with naming(path):
        values = whole_table(filled_table(data, Wanted(("trapdoor", "R"), q))).values
        if values.dtype == object:
            raise InputError("an entry of the matrix does not fit in 64 bits")
    return values.copy()


def read_vector(text_or_path: str, what: str, q: int | None = None) -> list[int]:
    """Unreduced integers, typed as "1,3" or held in a file's one row or one column.

    `what` names the vector in errors, as in "the secret"; its last word is its key in a file.
    """
    text = normalised(os.fspath(text_or_path))
    if _INLINE.fullmatch(text):
        try:
            return _vector(read_rows(text, Wanted(())), "it")
        except InputError as error:
            raise InputError(f"{what}: {str(error).removeprefix('line 1: ')}") from None
    if not os.path.exists(text_or_path):
        raise InputError(f"{what} must be whole numbers such as 1,3 or a file, not {quoted(text)}")
    name = what.split()[-1].lstrip("-")
    data = read_bytes(text_or_path)
    with naming(text_or_path):
        return _vector(filled_table(data, Wanted((name, _LETTERS.get(name, "vector")), q)), what)


def read_amplitudes(path: FilePath, q: int | None = None) -> NDArray[np.complex128]:
    """A file's amplitudes, not normalised: a vector, or a matrix with a row per coordinate."""
    data = read_bytes(path)
    with naming(path):
        table = filled_table(data, Wanted(("amplitudes", "f"), q, whole=False))
        with np.errstate(all="ignore"):
            values = table.values.astype(complex)
        if not values.ndim or not np.isfinite(values).all():
            raise InputError("amplitudes must be a list of finite numbers")
        if 1 in values.shape:
            return values.ravel()
        if table.bare and values.shape[1] == 2 and not values[:, 0].any():
            raise InputError(
                "every row begins with 0, as in one column with decimal commas; "
                "use decimal points, or put each row in brackets"
            )
    return values


def filled_table(data: bytes, wanted: Wanted) -> Table:
    """The file's table as a numpy array, even from a sparse format."""
    table = read_table(data, wanted)
    if wanted.q is not None:
        agreed_modulus(table, wanted.q)
    if isinstance(table.values, np.ndarray):
        return table
    check_limit("entries", prod(table.values.shape), "the matrix in the file")
    return replace(table, values=table.values.toarray())


def whole_table(table: Table, what: str = "the matrix") -> Table:
    """The same table, checked to hold whole numbers in two dimensions."""
    values = table.values
    if values.ndim < 2:
        raise InputError(
            f"{what} is a flat list, which does not show where its rows end; "
            "give each row its own brackets, as in [[1, 2, 3]]"
        )
    if isinstance(values, np.ndarray):
        return replace(table, values=whole_array(values, what, 2))
    if values.nnz:
        whole_array(values.data, what, 1)
    return replace(table, values=values.real)


def _vector(table: Table, what: str) -> list[int]:
    shape = table.values.shape
    if len(shape) == 2 and 1 not in shape:
        raise InputError(f"{what} must be one row or one column, not {shape[0]} x {shape[1]}")
    return whole_array(table.values.ravel(), what, 1).tolist()
