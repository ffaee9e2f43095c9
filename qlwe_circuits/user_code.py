"""Objects from a user's Python file, named as FILE.py:NAME. Naming one runs that file."""

import os
import re
import sys
from functools import lru_cache
from inspect import signature
from pathlib import Path
from traceback import extract_tb
from types import ModuleType
from typing import Any

from qlwe_circuits.errors import InputError

_SPEC = re.compile(r"(.+\.py)(?::\s*(\w*))?\s*", re.IGNORECASE | re.DOTALL)


def python_file(value: object) -> str | None:
    """The file, if the value is written as FILE.py:NAME."""
    match = _SPEC.fullmatch(os.fsdecode(value)) if isinstance(value, str | os.PathLike) else None
    return match[1] if match else None


def resolved(value: Any) -> Any:
    """The object that FILE.py:NAME names, and any other value as it is."""
    if (path := python_file(value)) is None:
        return value
    name = os.fsdecode(value)[len(path) + 1 :].strip()
    try:
        source = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    names = vars(_run(os.path.abspath(path), source))
    if name not in names:
        own = [
            key
            for key, thing in names.items()
            if key[0] != "_" and not isinstance(thing, ModuleType)
        ]
        raise InputError(
            f"{path} defines no {name or 'default'}; write {path}:NAME with one of "
            f"{', '.join(own[-8:]) or 'its names'}"
        )
    found = names[name]
    if not isinstance(found, type):
        return found
    # A command line cannot call a constructor, so a class stands for its default object.
    given = signature(found).parameters.values()
    needs = any(
        each.default is each.empty and each.kind <= each.POSITIONAL_OR_KEYWORD for each in given
    )
    return found if needs else _guarded(path, found)


@lru_cache(maxsize=16)
def _run(path: str, source: bytes) -> ModuleType:
    module = ModuleType(f"_qlwe_user_{Path(path).stem}")
    module.__file__ = path
    if (folder := os.path.dirname(path)) not in sys.path:
        sys.path.append(folder)
    # Dataclasses look their module up. Afterwards it is hidden, so that its objects pickle whole.
    sys.modules[module.__name__] = module
    try:
        _guarded(path, lambda: exec(compile(source, path, "exec"), vars(module)))
    finally:
        del sys.modules[module.__name__]
    return module


def _guarded(path: str, call: Any) -> Any:
    try:
        return call()
    except (Exception, SystemExit) as error:
        frames = extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == os.path.abspath(path)]
        where = os.path.basename(path) + (f", line {lines[-1]}" if lines else "")
        raise InputError(f"{where}: {type(error).__name__}: {error}") from error
