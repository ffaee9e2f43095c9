"""A list of steps as a whole: run on integers, or put into gates with all its work undone."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np

from qlwe_circuits.algebra.modular import IntArray, coordinate_bits
from qlwe_circuits.circuit.block import Block, part_cost
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.cost import total_cost
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.programs.faults import fault
from qlwe_circuits.programs.graph import Node, Operation, Step
from qlwe_circuits.programs.operations import registers
from qlwe_circuits.programs.schedule import schedule


class _Call(NamedTuple):
    """An operation's block, or its inverse, and the values in its qubits before and after."""

    operation: Operation
    before: tuple[Node, ...]
    after: tuple[Node, ...]
    section: str
    backwards: bool = False

    def inverse(self) -> "_Call":
        return self._replace(before=self.after, after=self.before, backwards=not self.backwards)


class Routine:
    """The map from `inputs` to `outputs`, which leaves the `preserved` inputs as they are.

    This is Bennett's method: take every step, then undo those that made work, last first. A step
    that leads only to outputs is kept, so it is paid for once. It may overwrite an input that is
    not preserved and that no undone step reads. Those inputs are `used_up`.
    """

    def __init__(
        self,
        name: str,
        inputs: Sequence[Node],
        outputs: Sequence[Node],
        preserved: Sequence[Node] = (),
    ) -> None:
        self.name, self.inputs = name, tuple(inputs)
        self.steps, held = schedule(outputs)
        self._ends = set(preserved)
        self.outputs = tuple(self._apart(held.get(node, node)) for node in outputs)
        self._last = {node: step for step in self.steps for node in step.operands}
        if {node for node in (*self._last, *self.outputs) if node.step is None} - set(inputs):
            raise fault(f"{name} uses a quantum value from outside itself; pass it as an argument")
        self._undone, self._lost = self._sorted_out()
        self.used_up = self._lost.union(self.outputs).intersection(inputs)
        self.effort = sum(max(s.operation.effort, len(s.operands)) for s in self.steps)

    def _apart(self, node: Node) -> Node:
        """An output in qubits of its own."""
        if node in self._ends:
            self.steps.append(Step(registers.widen(node.q, node.q), (), (node,), section=""))
            (node,) = self.steps[-1].results
        self._ends.add(node)
        return node

    def _overwritten(self, step: Step) -> set[Node]:
        counts = Counter(step.operands)
        return {node for node in step.updates if self._last[node] is step and counts[node] == 1}

    def _sorted_out(self) -> tuple[set[Step], set[Node]]:
        """The steps to undo, and the values that kept steps overwrite for good."""
        undone, lost = set[Step](), set[Node]()
        for step in reversed(self.steps):
            if all(node in self._ends or node in lost for node in step.results):
                lost |= self._overwritten(step) - self._ends
            else:
                undone.add(step)
                lost.difference_update(step.operands, step.results)
        return undone, lost

    def run(self, values: dict[Node, IntArray]) -> list[IntArray]:
        """The outputs, from an array of one shape for each input."""
        shape = next((array.shape for array in values.values()), (1,))
        known = dict(values)
        for step in self.steps:
            results = step.operation.run(*(known[node] for node in step.operands))
            for node in step.operands:
                if self._last[node] is step and node not in self._ends:
                    known.pop(node, None)
            for node, result in zip(step.results, results, strict=True):
                known[node] = np.full(shape, result) if isinstance(result, int) else result
        return [known[node] for node in self.outputs]

    def _calls(self) -> tuple[list[_Call], dict[Node, Node]]:
        """Every call in order, and the copy that outlasts each output that is undone."""
        calls: list[_Call] = []
        work: list[_Call] = []
        saved: dict[Node, Node] = {}
        for step in self.steps:
            is_undone = step in self._undone
            free = self._overwritten(step)
            own = _step_calls(step, free if is_undone else free & self._lost)
            calls += own
            if is_undone:
                work += own
                for node in filter(self._ends.__contains__, step.results):
                    calls.append(_copy(node, step.section))
                    saved[node] = calls[-1].after[1]
        return calls + [call.inverse() for call in reversed(work)], saved

    @cached_property
    def _built(self) -> tuple[Block, dict[Node, Qubits], dict[Node, Qubits]]:
        builder = BlockBuilder(self.name)
        sizes = [coordinate_bits(node.q) for node in self.inputs]
        start = _placed(self.inputs, builder.input("values", sum(sizes)))
        places = dict(start)
        calls, saved = self._calls()
        for section, group in groupby(calls, lambda call: call.section):
            first = len(builder.parts)
            for call in group:
                block = call.operation.block.inverse() if call.backwards else call.operation.block
                qubits = list(chain.from_iterable(map(places.pop, call.before)))
                places.update(_placed(call.after, builder.call(block, values=qubits)["values"]))
            if section:
                _gather(builder, first, section)
        block = builder.finish(values=[qubit for qubits in places.values() for qubit in qubits])
        return block, start, places | {node: places[copy] for node, copy in saved.items()}

    def block(
        self, inputs: Mapping[str, Sequence[Node]], outputs: Mapping[str, Sequence[Node]]
    ) -> Block:
        """The gates, with these registers. Inputs that are not used up must be among both."""
        block, start, end = self._built
        ports = [
            {name: tuple(q for node in nodes for q in places[node]) for name, nodes in side.items()}
            for side, places in ((inputs, start), (outputs, end))
        ]
        return block.relabelled(None, *ports)


def _step_calls(step: Step, free: set[Node]) -> list[_Call]:
    """The step on values of its own: one that it may not overwrite, or reads twice, is copied."""
    borrowed, reads, seen = [], [], set()
    for node in step.reads:
        if node in seen:
            borrowed.append(_copy(node, step.section))
        reads.append(borrowed[-1].after[1] if node in seen else node)
        seen.add(node)
    copies, updates = [], []
    for node in step.updates:
        if node not in free:
            copies.append(_copy(node, step.section))
        updates.append(node if node in free else copies[-1].after[1])
    call = _Call(step.operation, (*reads, *updates), (*reads, *step.results), step.section)
    return [*copies, *borrowed, call, *(copy.inverse() for copy in borrowed)]


def _copy(node: Node, section: str) -> _Call:
    return _Call(registers.copy(node.q), (node,), (node, Node(node.q)), section)


def _placed(nodes: Sequence[Node], qubits: Qubits) -> dict[Node, Qubits]:
    places, start = {}, 0
    for node in nodes:
        end = start + (node.q - 1).bit_length()
        places[node], start = qubits[start:end], end
    return places


def _gather(builder: BlockBuilder, first: int, name: str) -> None:
    """Make the parts from `first` on into one, which a breakdown of the cost does not open."""
    qubits, parts = tuple(range(builder.width)), builder.parts[first:]
    ports, cost = {"all": qubits}, lambda: total_cost(part_cost(part) for part, _, _ in parts)
    builder.parts[first:] = [(Block(name, len(qubits), ports, ports, parts, cost=cost), qubits, ())]
