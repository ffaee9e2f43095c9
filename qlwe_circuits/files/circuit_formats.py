"""The formats that a circuit is exported in."""

import os
from pathlib import Path

from qlwe_circuits.algebra.arguments import one_of
from qlwe_circuits.errors import InputError

FORMATS = ("qasm2", "qasm3", "qpy", "kmx")

_SUFFIXES = {".qasm": "qasm2", ".qasm2": "qasm2", ".qasm3": "qasm3", ".qpy": "qpy", ".kmx": "kmx"}


def export_format(path: str | os.PathLike[str], format: str | None = None) -> str:
    """The format to write a file in.

    Args:
        path: The file.
        format: The format that is asked for, if any.

    Returns:
        `format`, or else the one that the file's ending names.
    """
    if format is None:
        if (suffix := Path(str(path)).suffix.lower()) not in _SUFFIXES:
            raise InputError(
                f"cannot tell the format of {path}; end it in .qasm, .qasm3, .qpy or .kmx, "
                "or give `format`"
            )
        return _SUFFIXES[suffix]
    return one_of(format, FORMATS, "format")
