"""Lanes in which some qubits leave the basis for a while, as those of a Fourier adder do.

Such qubits are held in small dense states, one for each group that gates have linked. A qubit
goes back to its row as soon as it has a definite value in every lane.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.circuit.gates import Gate
from qlwe_circuits.limits import check_limit
from qlwe_circuits.simulation.lanes import Instructions, InvalidAnd, Lanes
from qlwe_circuits.simulation.netlist import H, Netlist, one_qubit_matrix

# A probability below this is rounding.
_NOTHING = 1e-20
_ADVICE = 'compile the step with `aim="toffoli"`, which never leaves the basis'
_LOOK_AHEAD = 256


@dataclass(eq=False)
class _Group:
    """`state` has an axis for each of the `qubits`, and then one for the lanes."""

    qubits: list[int]
    state: NDArray[np.complex128]

    def at(self, values: dict[int, int]) -> NDArray[np.complex128]:
        """A view of the amplitudes in which these qubits have these values."""
        return self.state[tuple(values.get(qubit, slice(None)) for qubit in self.qubits)]

    def chance(self, values: dict[int, int]) -> NDArray[np.float64]:
        part = self.at(values)
        return (part.real**2 + part.imag**2).reshape(-1, part.shape[-1]).sum(axis=0)


class Superposed:
    """Runs any gates on `lanes`. `factors` holds the phases that the dense states gave back."""

    def __init__(self, lanes: Lanes) -> None:
        self.lanes = lanes
        self.factors = np.ones(lanes.count, complex)
        self.groups: dict[int, _Group] = {}
        # The extra last place stands for a missing control.
        self._is_dense = np.zeros(lanes.width + 1, bool)
        self._steps = 0

    def run(self, gates: Netlist) -> None:
        instructions = Instructions(gates, checked=True)
        branches = np.append(np.flatnonzero(gates.kinds >= H), len(gates))
        position = 0
        while position < len(gates):
            stop = int(branches[branches.searchsorted(position)])
            if self.groups:
                stop = min(stop, position + _LOOK_AHEAD)
                touched = np.flatnonzero(self._is_dense[gates.qubits[position:stop]])
                stop = position + int(touched[0]) // 3 if len(touched) else stop
            self.lanes.run(instructions, position, stop)
            for gate in gates[stop : stop + 1].gates():
                self._apply(gate, stop)
            position = stop + 1
        for qubit in list(self.groups):
            self._settle(qubit)

    def _apply(self, gate: Gate, position: int) -> None:
        name, qubits, angles = gate
        is_diagonal = name in ("phase", "p", "cz", "cp")
        dense = [q for q in qubits if q in self.groups or (q == qubits[-1] and not is_diagonal)]
        group = self._joined(dense)
        self._steps += group.state.size
        check_limit("table_steps", self._steps, "following states outside the basis", _ADVICE)
        if is_diagonal:
            self._turn(group, dict.fromkeys(qubits, 1), np.exp(1j * angles[0]) if angles else -1)
            self.factors *= group.state if not dense else 1
            return
        *controls, target = qubits
        if name in ("h", "ry", "u"):
            (a, b), (c, d) = one_qubit_matrix(name, angles)
            low, high = group.at({target: 0}), group.at({target: 1})
            low[...], high[...] = a * low + b * high, c * low + d * high
        else:
            if name == "rccx":
                self._turn(group, dict(zip(qubits, (1, 0, 1), strict=True)), -1)
            if name == "and" and group.chance({target: 1}).max() > _NOTHING:
                raise InvalidAnd(position)
            on = dict.fromkeys(controls, 1)
            low, high = group.at(on | {target: 0}), group.at(on | {target: 1})
            lanes = self._lanes_with(on)
            low[...], high[...] = np.where(lanes, high, low), np.where(lanes, low, high)
            if name == "unand" and group.chance({target: 1}).max() > _NOTHING:
                raise InvalidAnd(position)
        for qubit in dense[::-1]:
            self._settle(qubit)

    def _lanes_with(self, values: dict[int, int]) -> NDArray[np.bool_]:
        """The lanes in which those of these qubits that are in the basis have these values."""
        lanes = np.ones(self.lanes.count, bool)
        for qubit in values.keys() - self.groups.keys():
            lanes &= self.lanes.read([qubit])[0] == values[qubit]
        return lanes

    def _turn(self, group: _Group, values: dict[int, int], factor: complex) -> None:
        group.at(values)[...] *= np.where(self._lanes_with(values), factor, 1)

    def _joined(self, qubits: list[int]) -> _Group:
        """One group that holds all these qubits."""
        for qubit in qubits:
            if qubit not in self.groups:
                (bits,) = self.lanes.read([qubit])
                self.groups[qubit] = _Group([qubit], np.array([1 - bits, bits], complex))
                self._is_dense[qubit] = True
        groups = list(dict.fromkeys(self.groups[qubit] for qubit in qubits))
        if len(groups) == 1:
            return groups[0]
        joined = _Group([], np.ones(self.lanes.count, complex))
        for group in groups:
            joined.qubits += group.qubits
            what = f"a dense state of {len(joined.qubits)} qubits for each input"
            check_limit("memory", 64 * self.lanes.count << len(joined.qubits), what, _ADVICE)
            axes = (..., *[None] * len(group.qubits), slice(None))
            joined.state = joined.state[axes] * group.state
        self.groups.update(dict.fromkeys(joined.qubits, joined))
        return joined

    def _settle(self, qubit: int) -> None:
        group = self.groups[qubit]
        zero, one = group.chance({qubit: 0}), group.chance({qubit: 1})
        if np.minimum(zero, one).max() > _NOTHING:
            return
        self.lanes.write([qubit], (one > zero)[None])
        group.state = np.where(one > zero, group.at({qubit: 1}), group.at({qubit: 0}))
        group.qubits.remove(qubit)
        del self.groups[qubit]
        self._is_dense[qubit] = False
        if not group.qubits:
            self.factors *= group.state
