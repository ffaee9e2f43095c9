"""Our own JSON files, which say what they hold and which libraries wrote them.

Each has the key `qlwe_circuits`, with its `kind`, its `version` and the `libraries`. An instance of
version 1 has `seed` (null unless it was drawn), `q`, `n`, `m` and a dense `A`. In version 2, one
that was given by its checks has `G` in place of `n` and `A`, and a sparse matrix is scipy's CSR
arrays `shape`, `indptr`, `indices` and `data`.
"""

import json
import platform
import re
from contextlib import suppress
from importlib import metadata
from typing import Any

import numpy as np

from qlwe_circuits.algebra.values import quoted
from qlwe_circuits.errors import InputError
from qlwe_circuits.files.cells import whole_cell
from qlwe_circuits.files.disk import (
    FilePath,
    decoded,
    naming,
    read_bytes,
    read_text,
    write_atomically,
)
from qlwe_circuits.files.rows import check_nesting
from qlwe_circuits.files.table import find

STAMP = "qlwe_circuits"  # the one key of a document that is not its body's
STRING = r'"(?:[^"\\\n]|\\.)*+"?'

_STRING_OR_BRACKET = re.compile(rf"{STRING}|[][{{}}]")
_LIBRARIES = ("qlwe-circuits", "numpy", "scipy", "qiskit", "qiskit-aer", "qiskit-ibm-runtime")


def library_versions() -> dict[str, str]:
    """The versions of Python and of the installed libraries that a result can depend on."""
    versions = {"python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def write_document(
    path: FilePath, kind: str, version: int, body: dict[str, Any], *, private: bool = False
) -> None:
    """Save `body` as JSON with a key a line, stamped with its kind, version and libraries."""
    stamp = {"kind": kind, "version": version, "libraries": library_versions()}
    members = (
        f" {json.dumps(key)}: {json.dumps(value, default=_plain)}"
        for key, value in ({STAMP: stamp} | body).items()
    )
    write_atomically(path, "{\n" + ",\n".join(members) + "\n}\n", private=private)


def read_document(path: FilePath, kind: str, version: int) -> dict[str, Any]:
    """The body that `write_document` saved, if it is of this kind and no newer than `version`."""
    text = read_text(path)
    with naming(path):
        body = parse_json(text)
        check_stamp(body.pop(STAMP, None) if isinstance(body, dict) else None, kind, version)
    return body


def document_kind(path: FilePath) -> str | None:
    """The kind of one of our documents, or None for any other file."""
    data = read_bytes(path)
    try:
        text = decoded(data)
    except InputError:
        return None
    if f'"{STAMP}"' not in text or not text.lstrip().startswith("{"):
        return None
    with naming(path):
        return _kind(parse_json(text).get(STAMP))


def check_stamp(stamp: Any, kind: str, version: int) -> int:
    """The version of a document, which must be of this kind and no newer than `version`."""
    found = _kind(stamp)
    if found != kind.lower():
        held = "was not saved by qlwe-circuits" if found is None else f"holds {quoted(found)}"
        raise InputError(f"a saved {kind} is needed, but this file {held}")
    try:
        written = whole_cell(str(_field(stamp, "version")))
    except InputError:
        raise InputError("the version of its format is missing or damaged") from None
    if written > version:
        raise InputError(
            f"this {kind} has format version {quoted(written)}, newer than the version {version} "
            "that can be read here; upgrade qlwe-circuits"
        )
    return written


def parse_json(text: str) -> Any:
    """Strict JSON, within the limit `nesting` and with no key given twice."""
    depth = 0
    for token in _STRING_OR_BRACKET.finditer(text):
        depth += (token[0] in ("[", "{")) - (token[0] in ("]", "}"))
        check_nesting(depth)
    try:
        return json.loads(text, object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: damaged JSON ({error.msg})") from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError("the JSON has a number too long or brackets too deep to read") from None


def _field(stamp: Any, name: str) -> Any:
    return stamp.get(find(stamp, [name])) if isinstance(stamp, dict) else None


def _kind(stamp: Any) -> str | None:
    kind = _field(stamp, "kind")
    return kind.strip().lower() if isinstance(kind, str) else None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise InputError(f"the key {quoted(key)} is given twice; keep one")
        members[key] = value
    return members


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise InputError(f"{quoted(value)} cannot be saved as JSON")
