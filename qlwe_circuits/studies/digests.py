"""A digest of a user's Python object, so that a sweep resumes only with the code that began it."""

import pickle
import site
import sys
import sysconfig
from hashlib import sha256
from types import CodeType, FunctionType, ModuleType
from typing import Any

from qiskit import QuantumCircuit

from qlwe_circuits.circuit.compiled import Compiled

_INSTALLED = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())


def digest(value: object) -> str:
    """The same in every process, unless the object's code or the data that it reads has changed."""
    return sha256(repr(_described(value, set())).encode()).hexdigest()


def _described(value: Any, seen: set[int]) -> object:
    if value is None or isinstance(value, str | bytes | int | float | complex | range):
        return value
    if id(value) in seen:
        return "..."
    inside = seen | {id(value)}
    return type(value).__name__, [_described(part, inside) for part in _parts(value)]


def _parts(value: Any) -> list[Any]:
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, set | frozenset):
        return sorted(map(digest, value))
    if isinstance(value, ModuleType):
        return [value.__name__]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, Compiled | QuantumCircuit):
        circuit = value.circuit if isinstance(value, Compiled) else value
        return [
            (g.name, str(g.params), [circuit.find_bit(i).index for i in g.qubits])
            for g in circuit.data
        ]
    if isinstance(value, type) and _is_own(value):
        members = {name: v for name, v in vars(value).items() if not name.startswith("_abc")}
        return [value.__bases__, {n: v for n, v in members.items() if n[:2] != "__" or callable(v)}]
    if isinstance(value, FunctionType) and _is_own(value):
        read = {name: value.__globals__.get(name) for name in _names(value.__code__)}
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, cells, read]
    if isinstance(value, property | staticmethod | classmethod):
        return [getattr(value, "fget", None) or value.__func__]  # type: ignore[union-attr]
    if isinstance(value, FunctionType | type):
        return [value.__qualname__, getattr(value, "__wrapped__", None)]
    if hasattr(value, "__wrapped__") or _is_own(type(value)):
        # What begins with an underscore in our own wrappers is a cache.
        state = getattr(value, "__dict__", {}).items()
        kept = {k: v for k, v in state if k[0] != "_" or k == "__wrapped__" or _is_own(type(value))}
        return [type(value), kept]
    try:
        return [
            value.digest if isinstance(getattr(value, "digest", None), str) else pickle.dumps(value)
        ]
    except Exception:
        return [type(value)]


def _names(code: CodeType) -> list[str]:
    inner = (name for each in code.co_consts if isinstance(each, CodeType) for name in _names(each))
    return [*code.co_names, *inner]


def _is_own(definition: Any) -> bool:
    """Whether the user wrote this, and not a library."""
    name = definition.__module__ or ""
    if name.partition(".")[0] in ("qlwe_circuits", *sys.builtin_module_names):
        return False
    return not (getattr(sys.modules.get(name), "__file__", None) or "").startswith(_INSTALLED)
