"""Compiles a plan to its randomness extractor: x -> (Ax, tape), in place on the m qubits.

At the top level a group's matrix is known when compiling, so it takes CX gates only. The column
that it passes down depends on its tape, and is in qubits only while it is in use.

Below the top the matrices are held in qubits. Column operations bring each to the form [L | 0],
with two Toffoli gates for each entry and row, and no move that depends on the data. They are
computed on work qubits, applied to x, and undone. Whatever is known when compiling folds away.

To recover s, shifting y by a function of the tape changes nothing, so those gates are left out.
"""

from collections.abc import Sequence
from itertools import chain
from typing import cast

import numpy as np

from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.solvers.classical_group import ClassicalGroup, add_columns
from qlwe_circuits.solvers.columns import AffineColumn, Column
from qlwe_circuits.solvers.quantum_group import QuantumGroup
from qlwe_circuits.solvers.sieve.plan import Group, Level, Plan

# With more entries than this below the top, few are constant. Putting each on a qubit then lets
# all groups of a level share their blocks, which is what makes huge instances quick to cost.
_UNIFORM_ENTRIES = 4096
_KEPT_QUBITS = 1024
_KEPT_ANDS = 1 << 15

Step = ClassicalGroup | QuantumGroup


def extractor_block(plan: Plan, goal: Goal) -> Block:
    """`bits` -> `syndrome`, `tape`, `abort`. Each flag is XORed in, and has a qubit to itself."""
    circuit = _Extractor(plan, goal, whole=True, flags=True)
    return circuit.builder.finish(syndrome=circuit.syndrome, tape=circuit.tape, abort=circuit.abort)


def shifted_extractor_block(plan: Plan, goal: Goal, flags: bool) -> Block:
    """`bits` -> `syndrome`, `abort`, `rest`, with y shifted by a function of the tape.

    The shift only changes a phase that no guess of s depends on, so its gates are left out, and
    so are those that would clear work that depends on the tape alone.
    """
    circuit = _Extractor(plan, goal, whole=False, flags=flags)
    rest = circuit.tape + circuit.leftovers
    return circuit.builder.finish(syndrome=circuit.syndrome, abort=circuit.abort, rest=rest)


class _Extractor:
    def __init__(self, plan: Plan, goal: Goal, *, whole: bool, flags: bool) -> None:
        instance = plan.instance
        self._goal, self._whole, self._flags, self._n = goal, whole, flags, instance.n
        entries = instance.n * sum(level.size for level in plan.levels[1:])
        self._uniform = entries > _UNIFORM_ENTRIES
        self._roomy_width = instance.m + min(instance.m, _KEPT_QUBITS)
        self.builder = BlockBuilder("extractor")
        self.abort: list[int] = []
        self.leftovers: list[int] = []
        bits = self.builder.input("bits", instance.m)
        columns = [AffineColumn(*pair) for pair in zip(bits, instance.matrix.T, strict=True)]
        rows, self.tape = self._level(plan.levels, columns)
        self.syndrome = list(chain(*rows))

    def _level(
        self, levels: Sequence[Level], columns: Sequence[Column]
    ) -> tuple[list[Qubits], list[int]]:
        """The rows of y and the tape, for this level and all below."""
        if not levels:
            return [()] * self._n, []
        level = levels[0]
        steps = [self._step(group, columns, len(levels)) for group in level.groups]
        pairs = zip(level.groups, steps, strict=True)
        with self.builder.section(f"split mod {2 ** len(levels)}"):
            passed = [self._split(group, step) for group, step in pairs if group.passes]
        halved, lower_tape = self._level(levels[1:], passed)
        spare = [cast(AffineColumn, columns[index]) for index in level.spare]
        with self.builder.section(f"y mod {2 ** len(levels)}"):
            rows = self._absorb(level.groups[-1], steps[-1], halved)
            if self._whole:
                self._add_tape_side(steps, spare, rows)
        for step in steps:
            if isinstance(step, QuantumGroup):
                self.leftovers += step.leftovers
        results = [step.results for step in steps]
        tape = [results[g][i] for g, i in level.tape_order(self._n)]
        return rows, [*tape, *(column.qubit for column in spare), *lower_tape]

    def _step(self, group: Group, columns: Sequence[Column], k: int) -> Step:
        members = [columns[index] for index in group.columns]
        if group.scan:
            return ClassicalGroup(self.builder, group, cast(list[AffineColumn], members), k)
        temporary = self._goal.counts_t
        return QuantumGroup(self.builder, group, members, self._n, k, self._uniform, temporary)

    def _split(self, group: Group, step: Step) -> Column:
        if isinstance(step, ClassicalGroup):
            return step.split()
        flags = group.spans and self._flags
        if self._may_keep_work():
            self.abort += step.flag_abort() if flags else ()
            return step.split()
        column, abort = step.split_and_close(flags)
        self.abort += abort
        return column

    def _may_keep_work(self) -> bool:
        """Kept work need not be computed again. By default only a little is kept."""
        if self._goal.counts_t:
            # Erasing is free, so work is worth keeping only if it will be needed again.
            return self._whole and self.builder.width <= self._roomy_width + _KEPT_ANDS
        if self._goal.aim == "gates":
            return self.builder.width <= self._roomy_width
        return self._goal.aim == "depth"

    def _absorb(self, group: Group, step: Step, halved: Sequence[Qubits]) -> list[Qubits]:
        if isinstance(step, ClassicalGroup):
            return step.absorb(halved, self._goal)
        if not group.passes and self._flags:
            self.abort += step.flag_abort()
        return step.absorb(halved)

    def _add_tape_side(
        self, steps: Sequence[Step], spare: Sequence[AffineColumn], rows: Sequence[Qubits]
    ) -> None:
        """Add to y all that the absorbing group left out, and put the tape in the paper's form."""
        known = [step for step in steps if isinstance(step, ClassicalGroup)]
        terms = [step.tape_side(absorbs=step is steps[-1]) for step in known]
        terms += [(column.constant[:, None], [column.qubit]) for column in spare]
        if terms:
            matrices, qubits = zip(*terms, strict=True)
            add_columns(self.builder, np.hstack(matrices), list(chain(*qubits)), rows, self._goal)
        for step in steps[:-1]:
            if isinstance(step, ClassicalGroup):
                step.form_share()
            else:
                step.settle(rows)
