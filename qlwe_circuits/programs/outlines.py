"""Nested lists of quantum and classical values, apart from the nodes that they hold.

Tracing sees only the outline of its arguments, so arguments with one outline give one trace.
"""

from collections.abc import Callable, Hashable, Iterator
from functools import cache
from operator import attrgetter
from typing import Any

import numpy as np

from qlwe_circuits.programs.base import Value
from qlwe_circuits.programs.faults import fault
from qlwe_circuits.programs.graph import Node
from qlwe_circuits.programs.structure import values_in

_SCALARS = int, float, str, np.generic, type(None)


def outline(thing: Any, nodes: list[Node]) -> Hashable:
    """All that a traced function can tell about `thing`. Its quantum nodes are added to `nodes`."""
    kind: Any = type(thing)
    if isinstance(thing, Value):
        if (node := thing._node).known is None:
            nodes.append(node)
        return kind, _attributes(kind)[1](thing)
    if isinstance(thing, list | tuple):
        return kind, *[outline(member, nodes) for member in thing]
    if isinstance(thing, _SCALARS):
        return kind, thing
    if isinstance(thing, dict):
        return kind, tuple(thing), outline([*thing.values()], nodes)
    if isinstance(thing, np.ndarray):
        content = outline([*thing.flat], nodes) if thing.dtype == object else thing.tobytes()
        return kind, thing.dtype, thing.shape, content
    if values_in(thing):
        raise fault(
            f"for_each() and iterate() pass quantum values in lists, tuples, dictionaries and "
            f"arrays, not in a {kind.__name__}"
        )
    return kind, id(thing)


def refilled(thing: Any, nodes: Iterator[Node]) -> Any:
    """A copy of `thing` that holds other nodes, in the order in which `outline` lists them."""
    kind: Any = type(thing)
    if isinstance(thing, Value):
        if thing._node.known is not None:
            return thing
        value = object.__new__(kind)
        value._node = next(nodes)
        for name in _attributes(kind)[0]:
            setattr(value, name, getattr(thing, name))
        return value
    if isinstance(thing, list | tuple):
        return getattr(kind, "_make", kind)([refilled(member, nodes) for member in thing])
    if isinstance(thing, dict):
        return {key: refilled(member, nodes) for key, member in thing.items()}
    if isinstance(thing, np.ndarray):
        array = thing.copy()
        for place in np.ndindex(thing.shape) if thing.dtype == object else ():
            array[place] = refilled(thing[place], nodes)
        return array
    return thing


@cache
def _attributes(kind: type) -> tuple[list[str], Callable[[Value], Hashable]]:
    """What a value has beside its node, such as a range, and the function that reads it all."""
    slots = (name for base in kind.__mro__ for name in vars(base).get("__slots__", ()))
    names = [name for name in slots if name != "_node"]
    return names, attrgetter("_node.q", "_node.known", *names)
