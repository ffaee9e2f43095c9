"""A Python function on named registers, as a reversible map."""

import gc
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from functools import cached_property
from itertools import count, islice

import numpy as np
from numpy.typing import ArrayLike

from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.algebra.rings import elements, ring
from qlwe_circuits.algebra.values import quoted, whole_number
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.collector import collector_paused
from qlwe_circuits.circuit.compiled import Compiled, Origin
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.circuit.pickling import reduced
from qlwe_circuits.errors import InputError
from qlwe_circuits.programs.graph import Node
from qlwe_circuits.programs.routine import Routine
from qlwe_circuits.programs.structure import section
from qlwe_circuits.programs.values import Residue, node_of, wrap

_MANY_VALUES = 1 << 18


class Program:
    """A function on registers of residues, traced once. Its block leaves every work qubit in |0>.

    Args:
        function: It is called with a list of residues for each register, by name. It returns a
            dictionary of the registers that it adds, and of those that it updates in place with
            `+=`, `-=` and `swap_if()`. The others stay as they are.
        registers: (length, modulus) for each input register. A galois field may be the modulus.
        name: The name of the block. By default it is that of the function.

    Attributes:
        name: The name of the block.
        effort: About how many arithmetic steps one run on integers takes.
    """

    def __init__(
        self,
        function: Callable[..., Mapping[str, Sequence[Residue]]],
        registers: Mapping[str, tuple[int, int]],
        name: str | None = None,
    ) -> None:
        self.name = name or getattr(function, "__name__", "program")
        self._shapes = {key: _shape(key, shape) for key, shape in registers.items()}
        self._inputs = _cut(count(), {key: range(n) for key, (n, _) in self._shapes.items()})
        with collector_paused(), section(""):
            self._routine, self._made = self._traced(function)
        if len(self._routine.moduli) > _MANY_VALUES:
            gc.collect()  # the traced graph has cycles, and the gates need its memory
        self.effort = self._routine.effort
        self._outputs = self._inputs | self._made
        for key in self._made.keys() & self._inputs.keys():
            if not self._routine.used_up.issuperset(self._inputs[key]):
                raise InputError(
                    f"{self.name} does not update the register {key} in place: use += or -=, and "
                    "put any work that reads its old value in a subroutine; or return a new name"
                )

    def _traced(self, function: Callable[..., object]) -> tuple[Routine, dict[str, list[int]]]:
        """The function's steps, and the numbers of the values in each register that it returns."""
        inputs = {key: [Node(q) for _ in range(n)] for key, (n, q) in self._shapes.items()}
        result = function(**{key: list(map(wrap, own)) for key, own in inputs.items()})
        made = _returned(result, self.name)
        kept = [value for key in inputs.keys() - made.keys() for value in self._inputs[key]]
        routine = Routine(self.name, _flat(inputs), _flat(made), kept)
        return routine, _cut(iter(routine.outputs), made)

    def __repr__(self) -> str:
        return f"Program({self.name!r}, {self._shapes})"

    def __reduce__(self) -> tuple:
        # The steps are stored, and not the function, which might trace differently another time.
        return reduced(self)

    @cached_property
    def block(self) -> Block:
        """The gates. They are exact on residues below their moduli."""
        with collector_paused():
            return self._routine.block(self._inputs, self._outputs)

    @cached_property
    def _lean_block(self) -> Block:
        with collector_paused():
            lean = self._routine.lean()
            return self.block if lean is self._routine else lean.block(self._inputs, self._outputs)

    def compile(self, aim: str = "toffoli") -> Compiled:
        """Put the program into gates.

        Args:
            aim: With "qubits", each `iterate` holds few states at once, and takes more gates. All
                other aims give the same circuit.

        Returns:
            A part with the program's registers, to cost, evaluate, export or use in a `Builder`.
        """
        used = {key: {self._routine.moduli[v] for v in own} for key, own in self._outputs.items()}
        larger = set().union(*used.values()) - {2}
        q = max(larger, default=2) if len(larger) < 2 and {*map(type, larger)} <= {int} else None
        moduli = {key: min(each) if len(each) == 1 else 2 for key, each in used.items()}
        return Compiled(block_for(self, Goal(aim)), origin=Origin(q, moduli=moduli))

    def run(self, **registers: ArrayLike) -> dict[str, IntArray]:
        """Run on plain integers, many inputs at once.

        Args:
            **registers: For each input register, a row for each run, or one vector for all runs.

        Returns:
            Each register that the function returned, with a row for each run.
        """
        if registers.keys() != self._shapes.keys():
            raise InputError(f"{self.name} takes {list(self._shapes)}, not {list(registers)}")
        arrays = {key: _rows(key, registers[key], *shape) for key, shape in self._shapes.items()}
        counts = {len(array) for array in arrays.values()} - {1} or {1}
        if len(counts) > 1:
            raise InputError(f"the registers have different numbers of rows: {sorted(counts)}")
        (runs,) = counts
        columns = [np.broadcast_to(array.T, (array.shape[1], runs)) for array in arrays.values()]
        with collector_paused():
            ends = self._routine.run(np.vstack([np.zeros((0, runs), np.int64), *columns]))
        places = _cut(count(), self._made)
        return {key: ends[rows].astype(np.int64).T for key, rows in places.items()}


def block_for(program: Program, goal: Goal) -> Block:
    return program._lean_block if goal.aim == "qubits" else program.block


def _shape(name: str, shape: object) -> tuple[int, int]:
    if not isinstance(shape, Sequence) or len(shape) != 2:
        raise InputError(f"the register {name} needs (length, modulus), not {quoted(shape)}")
    return whole_number(shape[0], f"the length of {name}", 0), ring(shape[1])


def _returned(result: object, name: str) -> dict[str, list[Node]]:
    if not isinstance(result, Mapping):
        raise InputError(f"{name} must return a dictionary of registers, not {quoted(result)}")
    made = {key: list(v) if isinstance(v, Iterable) else [v] for key, v in result.items()}
    for key, values in made.items():
        if not all(isinstance(value, Residue) for value in values):
            raise InputError(
                f"{name} must return residues in {key}; use lift() or Residue(value, q)"
            )
    return {key: list(map(node_of, values)) for key, values in made.items()}


def _cut(numbers: Iterator[int], registers: Mapping[str, Sized]) -> dict[str, list[int]]:
    return {key: list(islice(numbers, len(values))) for key, values in registers.items()}


def _flat(registers: dict[str, list[Node]]) -> list[Node]:
    return [node for nodes in registers.values() for node in nodes]


def _rows(name: str, values: ArrayLike, length: int, q: int) -> IntArray:
    if not length:
        return np.zeros((1, 0), np.int64)
    is_batch = np.ndim(values if isinstance(values, np.ndarray) else np.array(values, object)) > 1
    rows = np.atleast_2d(elements(values, q, f"the register {name}", 2 if is_batch else 1))
    if rows.shape[1] != length:
        raise InputError(f"the register {name} has {length} entries, not {rows.shape[1]}")
    return rows
