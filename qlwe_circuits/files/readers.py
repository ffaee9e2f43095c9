"""Instances, matrices, vectors and amplitudes from a file in any of the formats."""

import os
import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.algebra.values import modulus, quoted, whole_array
from qlwe_circuits.errors import InputError
from qlwe_circuits.files.ambiguity import oriented
from qlwe_circuits.files.arrays import NPY_MAGIC, ZIP_MAGIC, read_npy, read_npz
from qlwe_circuits.files.disk import FilePath, decoded, naming, read_bytes
from qlwe_circuits.files.documents import write_document
from qlwe_circuits.files.foreign import check_binary_format, check_text_format
from qlwe_circuits.files.lines import normalised
from qlwe_circuits.files.objects import INSTANCE_VERSION, is_object, read_object
from qlwe_circuits.files.plain import read_plain
from qlwe_circuits.files.sparse import is_matrix_market, read_matrix_market
from qlwe_circuits.files.table import Table, Wanted

_INLINE = re.compile(r"[\s\d,;.+\-()\[\]]*+")
_LETTERS = {"secret": "s", "syndrome": "y"}
# Mathematica's and C's {{1, 2}, {3, 4}}, perhaps after a name.
_BRACED_ROWS = re.compile(r"\s*+(?:[\w\[\]]++ *+= *+)?\{\s*+\{\s*+-?\d")


def load_instance(
    path: FilePath, q: int | None = None, *, transpose: bool | None = None
) -> Instance:
    """The instance in a file, whose format is told from its content.

    Args:
        path: A file in one of the formats of docs/files.md.
        q: The modulus. It is needed unless the file states it, and then it must agree.
        transpose: True if a row of the file is a sample, and False if the file holds A however it
            looks. With None, a matrix that could be either is refused. No value overrides an n
            and m that the file states.

    Returns:
        The instance, with its entries reduced mod q.

    Raises:
        InputError: If the file cannot be read, or could be read in more than one way.
    """
    q = None if q is None else modulus(q)
    if transpose is not None and not isinstance(transpose, bool | np.bool_):
        raise InputError(f"`transpose` must be True, False or None, not {quoted(transpose)}")
    transpose = None if transpose is None else bool(transpose)
    data = read_bytes(path)
    with naming(path):
        table = _matrix_table(data, q)
        q = _agreed_modulus(table, q)
        return Instance(oriented(table, q, transpose), q)


def save_instance(instance: Instance, path: FilePath) -> None:
    """Write versioned JSON that `load_instance` reads back."""
    if not isinstance(instance, Instance):
        raise InputError(f"the first argument must be an Instance, not {quoted(instance)}")
    body = {name: getattr(instance, name) for name in ("seed", "q", "n", "m")} | {
        "A": instance.matrix
    }
    write_document(path, "instance", INSTANCE_VERSION, body)


def read_matrix(path: FilePath) -> IntArray:
    """An integer matrix such as a trapdoor, unreduced and just as the file holds it."""
    data = read_bytes(path)
    with naming(path):
        values = whole_array(_table(data, Wanted(("trapdoor", "R"))).values, "the matrix", 2)
        if values.dtype == object:
            raise InputError("an entry of the matrix does not fit in 64 bits")
    return values.copy()


def read_vector(text_or_path: str, what: str) -> list[int]:
    """Unreduced integers, typed as "1,3" or held in a file's one row or one column.

    `what` names the vector in errors, as in "the secret"; its last word is its key in a file.
    """
    text = normalised(os.fspath(text_or_path))
    if _INLINE.fullmatch(text):
        try:
            return _vector(read_plain(text, Wanted(())), "it")
        except InputError as error:
            raise InputError(f"{what}: {str(error).removeprefix('line 1: ')}") from None
    if not os.path.exists(text_or_path):
        raise InputError(f"{what} must be whole numbers such as 1,3 or a file, not {quoted(text)}")
    name = what.split()[-1].lstrip("-")
    data = read_bytes(text_or_path)
    with naming(text_or_path):
        return _vector(_table(data, Wanted((name, _LETTERS.get(name, "vector")))), what)


def read_amplitudes(path: FilePath) -> NDArray[np.complex128]:
    """A file's amplitudes, not normalised: a vector, or a matrix with a row per coordinate."""
    data = read_bytes(path)
    with naming(path):
        table = _table(data, Wanted(("amplitudes", "f"), whole=False))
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


def _table(data: bytes, wanted: Wanted) -> Table:
    if data.startswith(NPY_MAGIC):
        return read_npy(data)
    if data.startswith(ZIP_MAGIC):
        return read_npz(data, wanted)
    check_binary_format(data)
    text = normalised(decoded(data))
    if is_matrix_market(text):
        return read_matrix_market(text, wanted.whole)
    if _BRACED_ROWS.match(text):
        check_text_format(text)
        text = text.replace("{", "[").replace("}", "]")
    return read_object(text, wanted) if is_object(text) else read_plain(text, wanted)


def _matrix_table(data: bytes, q: int | None) -> Table:
    """A table of whole numbers in two dimensions."""
    table = _table(data, Wanted(("A", "matrix"), is_instance=True, q=q))
    if table.values.ndim < 2:
        raise InputError(
            "the matrix is a flat list, which does not show where its rows end; "
            "give each row its own brackets, as in [[1, 2, 3]]"
        )
    return replace(table, values=whole_array(table.values, "the matrix", 2))


def _agreed_modulus(table: Table, given: int | None) -> int:
    if "q" not in table.facts:
        if given is None:
            raise InputError("the modulus is missing: the file states none, so give `q`")
        return given
    stated = modulus(table.facts["q"])
    if given not in (None, stated):
        raise InputError(f"the file's modulus q = {stated} contradicts `q={given}`")
    return stated


def _vector(table: Table, what: str) -> list[int]:
    shape = table.values.shape
    if len(shape) == 2 and 1 not in shape:
        raise InputError(f"{what} must be one row or one column, not {shape[0]} x {shape[1]}")
    return whole_array(table.values.ravel(), what, 1).tolist()
