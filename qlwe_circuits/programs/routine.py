"""A list of instructions as a whole: run on integers, or put into gates with its work undone."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from functools import cached_property, partial
from itertools import chain, count, groupby
from operator import itemgetter

from qlwe_circuits.algebra.modular import IntArray, coordinate_bits
from qlwe_circuits.circuit.block import Block, Part
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.cost import Cost, repeated_cost
from qlwe_circuits.circuit.gates import Qubits, picked
from qlwe_circuits.programs.graph import Node
from qlwe_circuits.programs.interpreter import Interpreter
from qlwe_circuits.programs.operations import registers
from qlwe_circuits.programs.schedule import Instruction, Schedule

# A section, a block, and the values in the block's qubits before and after.
_Call = tuple[str, Block, Sequence[int], Sequence[int]]


class Routine:
    """The map from `inputs` to `outputs`, which leaves the `preserved` inputs as they are.

    This is Bennett's method: take every step, then undo those that made work, last first. A step
    that leads only to outputs is kept, so it is paid for once. It may overwrite an input that is
    not preserved and that no undone step reads.

    Attributes:
        outputs: The number of each output. Input i has the number i.
        moduli: The modulus of each value, by its number.
        used_up: The numbers of the inputs that are overwritten.
        effort: About how many arithmetic steps one run on integers takes.
    """

    def __init__(
        self,
        name: str,
        inputs: Sequence[Node],
        outputs: Sequence[Node],
        preserved: Iterable[int] = (),
    ) -> None:
        self.name, self._inputs = name, len(inputs)
        schedule = Schedule(name, inputs, outputs)
        self._steps, self.moduli, self._ends = schedule.instructions, schedule.moduli, {*preserved}
        self.outputs: list[int] = []
        for value in schedule.outputs:
            if value in self._ends:  # each output needs qubits of its own
                q = self.moduli[value]
                (value,) = schedule.add(registers.widen(q, q), (value,), 0, "")
            self._ends.add(value)
            self.outputs.append(value)
        self._free, self._undone, lost = self._sorted_out()
        self.used_up = {value for value in (*lost, *self.outputs) if value < len(inputs)}
        self.effort = sum(max(step.operation.effort, len(step.operands)) for step in self._steps)

    def __getstate__(self) -> dict[str, object]:
        late = "_built", "_interpreter"
        return {key: value for key, value in vars(self).items() if key not in late}

    def lean(self) -> "Routine":
        """The same map on the fewest qubits, or itself if no step has a leaner form."""
        if not any(step.operation.lean for step in self._steps):
            return self
        other = copy(self)
        other._steps = [s._replace(operation=s.operation.lean or s.operation) for s in self._steps]
        return other

    def _sorted_out(self) -> tuple[list[Sequence[int]], list[bool], set[int]]:
        """What each step may overwrite, whether it is undone, and the values lost for good."""
        free: list[Sequence[int]] = []
        undone: list[bool] = []
        later, lost, ends = set[int](), set[int](), self._ends
        for operation, operands, reads, results, _ in reversed(self._steps):
            last = [value for value in operands[reads:] if value not in later]
            if last and len(set(operands)) < len(operands):
                counts = Counter(operands)
                last = [value for value in last if counts[value] == 1]
            later.update(operands)
            is_work = operation.leaves_garbage
            for value in results:
                is_work = is_work or not (value in ends or value in lost)
            if is_work:
                lost.difference_update(operands, results)
            else:
                lost.update(value for value in last if value not in ends)
            free.append(last)
            undone.append(is_work)
        for place, is_work in enumerate(undone):
            if not is_work:
                free[place] = [value for value in free[place] if value in lost]
        return free[::-1], undone[::-1], lost

    @cached_property
    def _interpreter(self) -> Interpreter:
        return Interpreter(self._steps, self.moduli, self._inputs, self.outputs)

    def run(self, inputs: IntArray) -> IntArray:
        """A row for each output from a row for each input, with a column for each run."""
        return self._interpreter.run(inputs)

    @cached_property
    def _built(self) -> tuple[Block, list[Qubits], list[Qubits]]:
        """The block, and the qubits of each input at the start and of each value at the end."""
        calls = _Calls(self.moduli)
        builder, sizes = BlockBuilder(self.name), calls.sizes
        qubits, start, first = builder.input("values", sum(sizes[: self._inputs])), [], 0
        for size in sizes[: self._inputs]:
            start.append(qubits[first : (first := first + size)])
        places, sections = dict(enumerate(start)), dict[tuple, Block]()
        listed = calls.listed(zip(self._steps, self._free, self._undone, strict=True), self._ends)
        for section, group in groupby(listed, itemgetter(0)):
            earlier = len(builder.parts)
            for _, block, before, after in group:
                given: list[int] = []
                for value in before:
                    given += places.pop(value)
                qubits, first = builder.call(block, values=given)["values"], 0
                for value in after:
                    places[value] = qubits[first : (first := first + sizes[value])]
            if section:
                builder.parts[earlier:] = [_gathered(builder.parts[earlier:], section, sections)]
        block = builder.finish(values=[qubit for qubits in places.values() for qubit in qubits])
        end = [places.get(calls.saved.get(value, value), ()) for value in range(len(self.moduli))]
        return block, start, end

    def block(
        self, inputs: Mapping[str, Sequence[int]], outputs: Mapping[str, Sequence[int]]
    ) -> Block:
        """The gates, with these registers. Inputs that are not used up must be among both."""
        block, start, end = self._built
        ports = [
            {name: tuple(q for value in own for q in places[value]) for name, own in side.items()}
            for side, places in ((inputs, start), (outputs, end))
        ]
        return block.relabelled(None, *ports)


class _Calls:
    """Lists the blocks of a routine, with the copies that its steps need.

    Attributes:
        sizes: The qubits of each value. Copies and garbage get further numbers.
        saved: The copy that outlasts each output of an undone step.
    """

    def __init__(self, moduli: Sequence[int]) -> None:
        self.sizes = list(map(coordinate_bits, moduli))
        self.saved: dict[int, int] = {}

    def listed(
        self, steps: Iterable[tuple[Instruction, Sequence[int], bool]], ends: set[int]
    ) -> Iterator[_Call]:
        work: list[_Call] = []
        for step, free, is_undone in steps:
            own = self._of_step(step, free)
            yield from own
            if is_undone:
                work += own
                for value in filter(ends.__contains__, step.results):
                    saving = self._copy(value, step.section)
                    self.saved[value] = saving[3][1]
                    yield saving
        inverses = {block: block.inverse() for block in set(map(itemgetter(1), work))}
        for section, block, before, after in reversed(work):
            yield section, inverses[block], after, before

    def _of_step(self, step: Instruction, free: Sequence[int]) -> list[_Call]:
        """The step on values of its own. One that it may not use up, or reads twice, is copied."""
        operation, operands, reads, results, section = step
        if not operation.leaves_garbage and reads + len(free) == len(operands) == len({*operands}):
            return [(section, operation.block, operands, (*operands[:reads], *results))]
        given, seen, may_use = list(operands), set[int](), set(free)
        borrowed: list[_Call] = []
        copies: list[_Call] = []
        for place, value in enumerate(operands):
            if place < reads or operation.leaves_garbage:
                if value in seen:
                    borrowed.append(self._copy(value, section))
                    given[place] = borrowed[-1][3][1]
                seen.add(value)
            elif value not in may_use:
                copies.append(self._copy(value, section))
                given[place] = copies[-1][3][1]
        if operation.leaves_garbage:
            block = operation.build(tuple([value in may_use for value in given]))
            after = [*(value for value in given if value not in may_use), *results]
            after.append(self._new(len(block.outputs["values"]) - sum(picked(self.sizes, after))))
        else:
            block, after = operation.block, [*given[:reads], *results]
        returns = [(section, block.inverse(), both, one) for _, block, one, both in borrowed]
        return [*copies, *borrowed, (section, block, given, after), *returns]

    def _copy(self, value: int, section: str) -> _Call:
        size = self.sizes[value]
        return section, registers.copy(size), (value,), (value, self._new(size))

    def _new(self, size: int) -> int:
        self.sizes.append(size)
        return len(self.sizes) - 1


def _gathered(parts: list[Part], name: str, known: dict[tuple, Block]) -> Part:
    """Several parts as one, which a breakdown of the cost does not open. Equal ones are shared."""
    qubits = tuple(dict.fromkeys(chain.from_iterable(map(itemgetter(1), parts))))
    local = dict(zip(qubits, count(), strict=False)).__getitem__
    own = tuple([(part, tuple(map(local, places)), ()) for part, places, _ in parts])
    if (block := known.get((name, own))) is None:
        ports = {"all": tuple(range(len(qubits)))}
        cost = partial(_cost, Counter(map(itemgetter(0), parts)))
        block = known[name, own] = Block(name, len(qubits), ports, ports, own, cost=cost)
    return block, qubits, ()


def _cost(uses: Counter[Block]) -> Cost:
    return repeated_cost((block.cost, times) for block, times in uses.items())
