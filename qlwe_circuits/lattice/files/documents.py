"""Our own JSON files, which say what they hold and which libraries wrote them."""

import json
from importlib import metadata
from typing import Any

from qlwe_circuits.errors import InputError
from qlwe_circuits.lattice.files.disk import FilePath, read_text, write_atomically

STAMP = "qlwe_circuits"


def library_versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in ("qlwe-circuits", "numpy", "qiskit")}


def write_document(path: FilePath, kind: str, version: int, body: dict[str, Any]) -> None:
    stamp = {"kind": kind, "version": version, "libraries": library_versions()}
    write_atomically(path, json.dumps({STAMP: stamp} | body) + "\n")


def read_document(path: FilePath, kind: str, version: int) -> dict[str, Any]:
    if document_kind(path) != kind:
        raise InputError(f"{path} is not a saved {kind}")
    body = json.loads(read_text(path))
    if body.pop(STAMP)["version"] > version:
        raise InputError(f"{path} was written by a newer qlwe-circuits; upgrade to read it")
    return body


def document_kind(path: FilePath) -> str | None:
    text = read_text(path)
    try:
        return json.loads(text)[STAMP]["kind"]
    except (ValueError, KeyError, TypeError):
        return None
