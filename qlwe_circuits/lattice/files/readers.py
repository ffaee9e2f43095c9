"""What the commands take from files."""

import json
import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.errors import InputError
from qlwe_circuits.lattice.files.disk import FilePath, read_text
from qlwe_circuits.lattice.files.documents import write_document
from qlwe_circuits.lattice.instance import Instance


def _json(path: FilePath) -> Any:
    try:
        return json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: {error}") from None


def load_instance(
    path: FilePath, q: int | None = None, *, transpose: bool | None = None
) -> Instance:
    body = _json(path)
    if q is not None and body.get("q", q) != q:
        raise InputError(f"{path} has q = {body['q']}, not {q}")
    return Instance(np.transpose(body["A"]) if transpose else body["A"], body.get("q", q))


def save_instance(instance: Instance, path: FilePath, *, seed: int | None = None) -> None:
    body = {"q": instance.q, "seed": seed, "A": instance.matrix.tolist()}
    write_document(path, "instance", 1, body)


def read_matrix(path: FilePath) -> NDArray[Any]:
    return np.array(_json(path))


def read_vector(text_or_path: str, what: str) -> list[int]:
    if os.path.isfile(text_or_path):
        return _json(text_or_path)
    try:
        return [int(word) for word in text_or_path.strip("[] ").replace(",", " ").split()]
    except ValueError:
        raise InputError(f"{what} must be whole numbers, as in 1,3") from None


def read_amplitudes(path: FilePath) -> NDArray[np.complex128]:
    return np.array(_json(path), dtype=complex)
