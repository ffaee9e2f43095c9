"""An instance as plain JSON values, in a file of its own or inside a result."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.values import quoted, whole_array, whole_number
from qlwe_circuits.errors import InputError
from qlwe_circuits.files.disk import FilePath
from qlwe_circuits.files.documents import write_document
from qlwe_circuits.files.sparse import from_entries
from qlwe_circuits.files.table import Table

INSTANCE_VERSION = 2  # version 1 holds only a dense A, and is still written for one

_PARTS = ("shape", "indptr", "indices", "data")


def save_instance(instance: Instance, path: FilePath) -> None:
    """Write versioned JSON that `load_instance` reads back."""
    if not isinstance(instance, Instance):
        raise InputError(f"the first argument must be an Instance, not {quoted(instance)}")
    body = {"seed": instance.seed} | instance_to_plain(instance)
    version = 1 if isinstance(body.get("A"), list) else INSTANCE_VERSION
    write_document(path, "instance", version, body)


def instance_to_plain(instance: Instance) -> dict[str, Any]:
    """`q`, `n`, `m` and `A`, or `q`, `m` and `G`. A sparse matrix is a dict of its CSR arrays."""
    matrix = instance.checks if instance.by_checks else instance.entries
    held: Any
    if isinstance(matrix, np.ndarray):
        held = matrix.tolist()
    else:
        held = {part: np.asarray(getattr(matrix, part)).tolist() for part in _PARTS}
    if instance.by_checks:  # n would take an elimination
        return {"q": instance.q, "m": instance.m, "G": held}
    return {"q": instance.q, "n": instance.n, "m": instance.m, "A": held}


def instance_from_plain(plain: Mapping[str, Any]) -> Instance:
    """The inverse of `instance_to_plain`. It reads `q` and `A` or `G`, and ignores other keys."""
    table = stored_table(plain)
    return (Instance.from_checks if table.checks else Instance)(table.values, table.facts["q"])


def stored_table(plain: Mapping[str, Any]) -> Table:
    if ("A" in plain) == ("G" in plain):
        raise InputError("a stored instance must hold either A or its checks G")
    name = "G" if "G" in plain else "A"
    held, q = plain[name], whole_number(plain.get("q"), "the modulus q", 2)
    values = _sparse(held, name) if isinstance(held, Mapping) else whole_array(held, name, 2)
    return Table(values, {"q": q}, transposed=False, checks=name == "G")


def _sparse(held: Mapping[str, Any], name: str) -> Any:
    shape, starts, columns, values = (
        whole_array(held.get(part), f"the {part} of {name}", 1)
        if held.get(part) != []
        else np.zeros(0, np.int64)
        for part in _PARTS
    )
    weights = np.diff(starts)
    fits = len(shape) == 2 and shape.min() > 0 and len(weights) == shape[0] and weights.min() >= 0
    if not (fits and starts[0] == 0 and starts[-1] == len(columns) == len(values)):
        raise InputError(f"the shape, indptr, indices and data of {name} do not fit together")
    return from_entries(shape.tolist(), np.repeat(np.arange(shape[0]), weights), columns, values)
