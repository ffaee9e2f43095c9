"""Subroutines and sections, which give a program's circuit its structure."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, is_dataclass
from functools import update_wrapper
from types import MethodType
from typing import Any, Generic, ParamSpec, TypeVar
from weakref import WeakValueDictionary

import numpy as np

from qlwe_circuits.algebra.values import quoted
from qlwe_circuits.errors import InputError
from qlwe_circuits.programs.base import Value
from qlwe_circuits.programs.graph import Node, Operation, Step, Sum, current_section, needed, now
from qlwe_circuits.programs.routine import Routine
from qlwe_circuits.programs.wrappers import reduced_wrapper

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@contextmanager
def section(name: str) -> Iterator[None]:
    """Name the gates of a `with` block, and their undoing, in estimates and drawings.

    Args:
        name: The name. Sections of one name add up, and the innermost name counts.

    Returns:
        A context manager.
    """
    token = current_section.set(str(name))
    try:
        yield
    finally:
        current_section.reset(token)


def subroutine(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Make a function of a program give its work qubits back as soon as it returns.

    The function runs at every call, as plain Python does. Calls that take the same steps share
    one block, which is compiled and counted once. The price is that its work is done twice more
    if the caller's own work includes its result.

    Args:
        function: It returns quantum values, alone or in lists, tuples, dictionaries, arrays and
            dataclasses. A value that leaves it in any other way is computed by the caller.

    Returns:
        A function with the same arguments and results.
    """
    return Subroutine(function)


class Subroutine(Generic[Arguments, Result]):
    """Calls a function, and replaces the steps that led to its results with a single one."""

    def __init__(self, function: Callable[Arguments, Result], name: str = "") -> None:
        self._name = name or name_of(function, "a subroutine")
        update_wrapper(self, function, updated=())
        self._function = function

    def __get__(self, owner: object, kind: type | None = None) -> Callable[..., Result]:
        return self if owner is None else MethodType(self, owner)

    def __reduce__(self) -> str | tuple:
        return reduced_wrapper(self, Subroutine, (self._function,))

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        start = now()
        returned = self._function(*args, **kwargs)
        values = values_in(returned)
        made = {value._node: 0 for value in values if is_made_after(value._node, start)}
        if made:
            shared, inputs = shared_operation(self._name, [*made], start, [v._node for v in values])
            step = Step(shared, inputs, shared.reads)
            results = dict(zip(made, step.results, strict=True))
            # Each value stays the same number, so the containers that hold it need no copy.
            for value in values:
                value._node = results.get(value._node, value._node)
        return returned


@dataclass(frozen=True, eq=False)
class _Shared(Operation):
    """A subroutine's operation. It takes the inputs in this `order`, and reads the first few."""

    order: tuple[int, ...] = ()
    reads: int = 0


# A trace is all that the gates depend on, so any two calls with equal traces may share them.
_compiled = WeakValueDictionary[tuple, _Shared]()


def name_of(function: object, what: str) -> str:
    """What the block of a user's function is called."""
    if not callable(function):
        raise InputError(f"{what} must be a function, not {quoted(function)}")
    return getattr(function, "__name__", "subroutine").strip("_").replace("_", " ")


def shared_operation(
    name: str, outputs: list[Node], start: int, kept: list[Node] | None = None
) -> tuple[_Shared, tuple[Node, ...]]:
    """The steps from `start` to `outputs` as one operation, and the older values that it takes.

    It may use up those that are not `kept`. By default it keeps all.
    """
    trace, inputs = _trace(name, outputs, kept, start)
    shared = _compiled.get(trace) or _compiled.setdefault(trace, _compile(*trace))
    return shared, tuple([inputs[place] for place in shared.order])


def is_made_after(node: Node, start: int) -> bool:
    maker = node if isinstance(node, Sum) else node.step
    return maker is not None and maker.time > start and node.known is None


def _trace(
    name: str, outputs: list[Node], kept: list[Node] | None, start: int
) -> tuple[tuple, list[Node]]:
    """The arguments of `_compile` for the steps since `start`, and the older values they use."""
    items, uses = needed(outputs, start)
    inputs = [node for node in uses if node.known is None and not is_made_after(node, start)]
    numbers = {node: place for place, node in enumerate(inputs)}
    preserved = tuple([numbers[n] for n in (inputs if kept is None else kept) if n in numbers])
    outer, number = current_section.get(), numbers.__getitem__
    lines: list[tuple] = []
    for item in items:
        own = "" if item.section == outer else item.section
        if isinstance(item, Step):
            lines.append((own, item.operation, tuple(map(number, item.operands)), item.reads))
            for node in item.results:
                numbers[node] = len(numbers)
        else:
            terms, factors = tuple(map(number, item.terms)), tuple(map(number, item.factors))
            flags = item.update, item.exact
            lines.append((own, item.q, item.constant, item.weights, terms, factors, *flags))
            numbers[item] = len(numbers)
    moduli = tuple([node.q for node in inputs])
    return (name, moduli, tuple(lines), tuple(map(number, outputs)), preserved), inputs


def _compile(
    name: str,
    moduli: tuple[int, ...],
    lines: tuple[tuple, ...],
    outputs: tuple[int, ...],
    preserved: tuple[int, ...],
) -> _Shared:
    """Replay a trace on new inputs, as a routine of its own."""
    nodes = [Node(q) for q in moduli]

    def at(numbers: tuple[int, ...]) -> tuple[Node, ...]:
        return tuple([nodes[number] for number in numbers])

    for own, *line in lines:
        item: Step | Sum
        if isinstance(line[0], Operation):
            item = Step(line[0], at(line[1]), line[2])
            nodes += item.results
        else:
            q, constant, weights, terms, factors, *flags = line
            nodes.append(item := Sum(q, constant, weights, at(terms), at(factors), *flags))
        item.section = own
    routine = Routine(name, nodes[: len(moduli)], at(outputs), preserved)
    return _as_operation(routine, len(moduli))


def _as_operation(routine: Routine, inputs: int) -> _Shared:
    lean = routine.lean()
    order = sorted(range(inputs), key=routine.used_up.__contains__)
    reads, places = order[: len(order) - len(routine.used_up)], np.argsort(order)
    return _Shared(
        tuple(routine.moduli[value] for value in routine.outputs),
        (lambda values: routine.run(values[places])) if routine.used_up else routine.run,
        lambda: routine.block({"values": order}, {"values": [*reads, *routine.outputs]}),
        routine.effort,
        stacked=True,
        lean=None if lean is routine else _as_operation(lean, inputs),
        order=tuple(order),
        reads=len(reads),
    )


def values_in(returned: Any) -> list[Value]:
    found, waiting, seen = [], [returned], set[int]()
    while waiting:
        value = waiting.pop()
        if isinstance(value, Value):
            found.append(value)
        elif id(value) not in seen:
            seen.add(id(value))
            waiting += _members(value)[::-1]
    return found


def _members(value: Any) -> list | tuple:
    if isinstance(value, list | tuple):
        return value
    if isinstance(value, dict):
        return list(value.values())
    if isinstance(value, np.ndarray) and value.dtype == object:
        return list(value.flat)
    if is_dataclass(value):
        return [getattr(value, name, None) for name in value.__dataclass_fields__]
    return ()
