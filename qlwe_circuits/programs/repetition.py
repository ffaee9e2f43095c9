"""One function applied many times, side by side or in turn, but traced and counted once."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from qlwe_circuits.algebra.values import quoted
from qlwe_circuits.limits import check_limit
from qlwe_circuits.programs.base import as_int
from qlwe_circuits.programs.faults import fault
from qlwe_circuits.programs.graph import Node, Step, now
from qlwe_circuits.programs.operations.chains import Link, chain
from qlwe_circuits.programs.outlines import outline, refilled
from qlwe_circuits.programs.structure import is_made_after, name_of, shared_operation

State = TypeVar("State")
Result = TypeVar("Result")


def for_each(function: Callable[..., Result], *columns: Iterable[Any]) -> list[Result]:
    """`list(map(subroutine(function), *columns))`, with one trace for all rows that are alike.

    Rows are alike if their classical values are equal, and their quantum values have the same
    moduli and ranges. The function is called on the first such row only, so it must do nothing but
    compute its result.

    Args:
        function: It takes an entry of each column. Its arguments and results are values, alone or
            in lists, tuples, dictionaries and arrays. It may read other values too.
        *columns: Lists of one length.

    Returns:
        The result for each row.
    """
    name = name_of(function, "the first argument of for_each()")
    if not columns or not all(isinstance(column, Iterable) for column in columns):
        raise fault("for_each() needs a list for each argument of its function")
    lists = [list(column) for column in columns]
    if len(lengths := {len(own) for own in lists}) > 1:
        raise fault(f"for_each() needs lists of one length, not {sorted(lengths)}")
    traced: dict[Hashable, Callable[[list[Node]], Result]] = {}
    results = []
    for row in zip(*lists, strict=True):
        nodes: list[Node] = []
        if (applied := traced.get(key := outline(row, nodes))) is None:
            applied = traced[key] = _for_any_row(name, _called(function, row, nodes))
        results.append(applied(nodes))
    return results


def iterate(step: Callable[[State], State], state: State, times: int) -> State:
    """Take `state = step(state)` so many times, with the work of each step undone at its end.

    Each state has qubits of its own, and all are kept until the program undoes its work. With the
    aim "qubits", only floor(log2 `times`) + 1 are held at once, and the others are made again when
    they are needed. States that are alike, as in `for_each`, share one call of `step`.

    Args:
        step: It takes a state and returns the next. It may read other values too, and must do
            nothing but compute its result.
        state: The first state: values, alone or in lists, tuples, dictionaries and arrays.
        times: The number of steps.

    Returns:
        The last state.
    """
    name = name_of(step, "the first argument of iterate()")
    if (times := as_int(times)) < 0:
        raise fault(f"iterate() needs a number of steps from 0 up, not {quoted(times)}")
    first: list[Node] = []
    key, nodes = outline(state, first), first
    others: dict[Node, int] = {}
    traced: dict[Hashable, tuple[Link | None, _Call]] = {}
    links: list[Link] = []
    check_limit("entries", times, "the steps of iterate()")
    for _ in range(times):
        if key not in traced:
            call = _called(step, (state,), nodes)
            traced[key] = _link(name, call, others), call
        link, call = traced[key]
        key, state, nodes = call.outline, call.result, call.outputs
        check_limit("entries", times * len(nodes), "the states of iterate()")
        if link is None:  # the state is classical, so no earlier step matters
            first, links = [], []
        else:
            links.append(link)
    if not links:
        return state
    operands = (*first, *others)
    operation = chain(name, links, [node.q for node in operands], len(first))
    return refilled(state, iter(Step(operation, operands, len(operands)).results))


class _Call(NamedTuple):
    """A call on stand-ins for its quantum arguments. It keeps `arguments`, which ids refer to."""

    arguments: tuple
    stand_ins: dict[Node, int]
    start: int
    result: Any
    outline: Hashable
    outputs: list[Node]


def _called(function: Callable[..., Any], arguments: tuple, nodes: list[Node]) -> _Call:
    stand_ins, start = {Node(node.q): place for place, node in enumerate(nodes)}, now()
    result, outputs = function(*refilled(arguments, iter(stand_ins))), list[Node]()
    return _Call(arguments, stand_ins, start, result, outline(result, outputs), outputs)


def _for_any_row(name: str, call: _Call) -> Callable[[list[Node]], Any]:
    """The map from a row's nodes to its result, which takes one step."""
    made = [node for node in dict.fromkeys(call.outputs) if is_made_after(node, call.start)]
    operation, inputs = shared_operation(name, made, call.start, call.outputs)
    own = {*call.stand_ins, *made}
    others = [node for node in dict.fromkeys([*inputs, *call.outputs]) if node not in own]
    places = {node: place for place, node in enumerate([*call.stand_ins, *others, *made])}
    operands, outputs = ([places[node] for node in side] for side in (inputs, call.outputs))

    def applied(nodes: list[Node]) -> Any:
        nodes = nodes + others
        if made:
            nodes += Step(operation, tuple([nodes[i] for i in operands]), operation.reads).results
        return refilled(call.result, map(nodes.__getitem__, outputs))

    return applied


def _link(name: str, call: _Call, others: dict[Node, int]) -> Link | None:
    """A step that only reads its state. The outside values that it reads are added to `others`."""
    if not call.outputs:
        return None
    operation, inputs = shared_operation(name, call.outputs, call.start)
    sources = [
        call.stand_ins[node] if node in call.stand_ins else ~others.setdefault(node, len(others))
        for node in inputs
    ]
    return Link(operation, np.array(sources, np.intp))
