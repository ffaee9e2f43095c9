"""Makes one operator of each small, independent part of the end of a circuit."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.simulation.bits import Amplitudes, Indices, rows_of, values_of
from qlwe_circuits.simulation.fusion import Stage
from qlwe_circuits.simulation.operators import Dense, Operator, Toffoli
from qlwe_circuits.simulation.stages import components, operators_in, parts_a_copy, split
from qlwe_circuits.simulation.terms import Terms
from qlwe_circuits.simulation.work import Meter

_WIDEST = 14
_Matrix = tuple[Amplitudes, dict[Toffoli, NDArray[np.bool_]]]


@dataclass(frozen=True, eq=False)
class Joined(Operator):
    """`stages` on the operator's places, in place of steps."""

    stages: tuple[Stage, ...] = ()
    _known: dict[bytes, _Matrix] = field(default_factory=dict)

    def after(self, step: Dense) -> Operator:
        first = Operator(tuple(range(len(self.wires))), (step,))
        return Joined(self.wires, (), stages=(first, *self.stages))

    def matrix(self, inputs: Indices, angles: NDArray[np.float64], meter: Meter) -> _Matrix:
        if (key := inputs.tobytes()) not in self._known:
            matrix, gate = self._run(inputs, meter)
            wrong = [self._run(inputs[i : i + 1], meter)[1] for i in range(len(inputs)) if gate]
            self._known[key] = matrix, {gate: np.array([*map(bool, wrong)])} if gate else {}
        return self._known[key]

    def _run(self, inputs: Indices, meter: Meter) -> tuple[Amplitudes, Toffoli | None]:
        size, own = len(self.wires), Meter(meter.budget)
        terms = Terms.apart(len(inputs)).with_rows(range(size), rows_of(inputs, size))
        for stage in self.stages:
            terms = terms.after(stage, own)
        meter.spend(own.spent)
        matrix = np.zeros((1 << size, len(inputs)), complex)
        matrix[values_of(terms.read(range(size)), len(terms)), terms.branches] = terms.amplitudes
        return matrix, own.invalid and Toffoli(*own.invalid)


def with_joined_ending(
    stages: list[Stage], width: int, late: Collection[Operator]
) -> list[Stage] | None:
    """The same with the `late` operators and all after them in one layer, if that changes any."""
    after, before = split(stages, width, late, 1)
    inner, readout = split(after, width, set(operators_in(after)), -1)
    if len(inner) == len(operators_in(inner)) and not any(
        op.controls for op in operators_in(inner)
    ):
        return None
    if parts_a_copy(before, inner):
        return None
    layer: list[Stage] = []
    for wires, own in components(inner, width):
        if len(wires) > _WIDEST:
            return None
        layer.append(Joined(tuple(wires.tolist()), (), stages=tuple(own)))
    return [*before, *layer, *readout]
