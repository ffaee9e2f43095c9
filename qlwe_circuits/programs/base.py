"""What residues and integers share: each stands for a traced node, which Python cannot read."""

from numbers import Integral
from typing import NoReturn, Self

import numpy as np

from qlwe_circuits.algebra.values import quoted
from qlwe_circuits.programs.faults import fault
from qlwe_circuits.programs.graph import Node


class Value:
    __slots__ = ("_node",)
    _node: Node

    def _constant(self) -> int | None:
        """The number that it holds, if that is known while tracing."""
        return self._node.known

    def _known(self, cause: str) -> int:
        if (known := self._constant()) is None:
            raise fault(cause)
        return known

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __bool__(self) -> bool:
        cause = "a program cannot branch on a quantum value; use select(), or & | ~ on bits"
        return bool(self._known(cause))

    def __index__(self) -> int:
        return self._known("a quantum value is no Python number or index; use lookup() or lift()")

    def __hash__(self) -> NoReturn:
        raise fault("a quantum value cannot be a key or be in a set; use lookup()")


def as_int(value: object) -> int:
    """A classical whole number of any type."""
    if type(value) is int:
        return value
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value.item()
    if not isinstance(value, int | Integral | np.bool_):
        raise fault(f"a program computes with residues and whole numbers, not {quoted(value)}")
    return int(value)
