"""numpy's .npy and .npz, with every size checked before it is believed, and no unpickling."""

import warnings
import zipfile
import zlib
from io import BytesIO
from math import prod
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from qlwe_circuits.algebra.values import quoted, whole_array
from qlwe_circuits.errors import InputError
from qlwe_circuits.files.remarks import stated_facts
from qlwe_circuits.files.sparse import SPARSE_NPZ_MEMBERS, read_sparse_npz
from qlwe_circuits.files.table import RINGS, Remark, Table, Wanted, fact_keys, find
from qlwe_circuits.limits import check_limit

NPY_MAGIC = b"\x93NUMPY"
ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")

_NUMBERS = "biufc"  # kinds of dtype
_MOST_HEADER_BYTES = 2**14
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, OverflowError, RuntimeError)


def read_npy(data: bytes) -> Table:
    return Table(_array(BytesIO(data), len(data)))


def read_npz(data: bytes, wanted: Wanted) -> Table:
    try:
        with zipfile.ZipFile(BytesIO(data)) as archive:
            return _from_archive(archive, data, wanted)
    except InputError:
        raise
    except (*_ZIP_FAULTS, ValueError):
        raise InputError("this .npz or zip archive is damaged, cut short or encrypted") from None


def _from_archive(archive: zipfile.ZipFile, data: bytes, wanted: Wanted) -> Table:
    members = _members(archive)

    def read(name: str, kinds: str = _NUMBERS) -> NDArray[Any]:
        with archive.open(members[name]) as stream:
            return _array(stream, members[name].file_size, kinds)

    def has_axes(name: str) -> bool:
        with archive.open(members[name]) as stream:
            return bool(_header(stream)[0])

    stated = fact_keys(members)
    remarks: tuple[Remark, ...] = ()
    if (ring := find(members, RINGS)) and not has_axes(ring):
        remarks = (Remark(0, f"{ring}: {read(ring, 'iuU').item()}"),)
    facts = stated_facts(remarks) | {fact: _scalar(fact, read(key)) for fact, key in stated.items()}
    if members.keys() >= SPARSE_NPZ_MEMBERS:
        for info in members.values():
            with archive.open(info) as stream:
                shape, _, dtype, _ = _header(stream)
            if prod(shape) * dtype.itemsize > info.file_size:
                raise InputError("the file is cut short: an array holds less than it promises")
        return Table(read_sparse_npz(data), facts, remarks)
    name = wanted.pick([key for key in members if key not in stated.values() and has_axes(key)])
    return Table(read(name), facts, remarks)


def _members(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    arrays = [info for info in archive.infolist() if info.filename.endswith(".npy")]
    if not arrays:
        raise InputError("this archive holds no numpy array; save a spreadsheet as CSV")
    check_limit("file_bytes", sum(info.file_size for info in arrays), "unpacking the archive")
    # With other methods, `zipfile` unpacks without bound before it looks at the size.
    if any(info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for info in arrays):
        raise InputError("this archive is not compressed as numpy.savez_compressed does it")
    members = {info.filename.removesuffix(".npy"): info for info in arrays}
    if len(members) < len(arrays):
        raise InputError("two arrays in this archive have the same name")
    return members


def _scalar(fact: str, array: NDArray[Any]) -> int:
    if array.size != 1:
        raise InputError(f"{fact} must be one number, not an array of shape {array.shape}")
    return int(whole_array(array.ravel(), fact, 1)[0])


def _header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    """The shape, whether the order is Fortran's, the dtype, and where the entries begin."""
    start = BytesIO(stream.read(_MOST_HEADER_BYTES))
    try:
        with warnings.catch_warnings(action="ignore"):
            old = npy.read_magic(start) == (1, 0)
            fields = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(start)
    except Exception:  # numpy evaluates the header as a Python literal, which fails in many ways
        raise InputError("the array's header is damaged") from None
    return *fields, start.tell()


def _array(stream: IO[bytes], size: int, kinds: str = _NUMBERS) -> NDArray[Any]:
    shape, fortran_order, dtype, offset = _header(stream)
    if dtype.hasobject:
        raise InputError(
            "the array holds pickled objects, which are never loaded; save it with an integer "
            "dtype, or a sparse matrix with scipy.sparse.save_npz"
        )
    if dtype.kind not in kinds:
        raise InputError(f"the array holds {quoted(dtype.name)} values, not numbers")
    if len(shape) > 2:
        raise InputError(f"the array has {len(shape)} dimensions, but a matrix has 2")
    if not all(type(length) is int and length > 0 for length in shape):
        raise InputError("the array is empty")
    check_limit("entries", prod(shape), "the array in the file")
    needed = prod(shape) * dtype.itemsize
    if size - offset > needed:
        raise InputError("more data follows the array; keep one array in a file")
    stream.seek(offset)
    content = stream.read(min(needed, size))
    if len(content) < needed:
        raise InputError("the file is cut short: it holds less than the array's header promises")
    return np.frombuffer(content, dtype).reshape(shape, order="F" if fortran_order else "C")
