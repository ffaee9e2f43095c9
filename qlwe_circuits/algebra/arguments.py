"""Checks on the arguments that many public functions share."""

from collections.abc import Collection
from inspect import signature
from typing import Any

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.errors import InputError


def checked_instance(value: Any) -> Instance:
    if not isinstance(value, Instance):
        raise InputError(f"expected an Instance, not {type(value).__name__}; use Instance(A, q)")
    return value


def takes(function: Any, count: int) -> bool:
    """Whether this can be called with so many arguments."""
    try:
        signature(function).bind(*[None] * count)
    except (TypeError, ValueError):
        return False
    return True


def name_in(value: object) -> str:
    """A string as a name is compared: in lower case, with no padding. Empty if no string."""
    return value.strip().lower() if isinstance(value, str) else ""


def one_of(value: Any, choices: Collection[str], what: str) -> str:
    """The choice that `value` names, in any letter case."""
    if (name := name_in(value)) not in choices:
        raise InputError(f"unknown {what} {value!r}; choose from {', '.join(choices)}")
    return name
