"""The last part: Aer gives the matrix of each small piece, and they are measured one by one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit

from qlwe_circuits.backends.simulation.wide.shape import Piece, Shape, Wires
from qlwe_circuits.backends.simulation.wide.terms import NOTHING, Amplitudes
from qlwe_circuits.circuit.gates import lowered
from qlwe_circuits.circuit.qiskit_internals import append_gates
from qlwe_circuits.simulation.dense import final_state

Indices = NDArray[np.intp]
Weights = NDArray[np.int64] | NDArray[np.float64]
# Shares each weight out by a row of probabilities: as shots, or exactly.
Split = Callable[[Weights, NDArray[np.float64]], Weights]
# So many amplitudes stay in the processor's cache.
_CHUNK = 1 << 14
# Aer cannot be interrupted, so it gets only so many gates times amplitudes at a time.
_STRETCH, _LEAST_GATES = 1 << 28, 32


@dataclass(frozen=True)
class Dense:
    """Row r of `matrix` gives the amplitude of `values[r]` on `wires`, from those of the inputs."""

    wires: Wires
    values: Indices
    matrix: Amplitudes

    def on(self, inputs: Indices) -> "Dense":
        """The same for states that hold only these inputs."""
        matrix = self.matrix[:, inputs]
        reached = np.abs(matrix).max(axis=1) > NOTHING
        return Dense(self.wires, self.values[reached], matrix[reached])


def dense_pieces(shape: Shape, check: Callable[[], None]) -> list[Dense]:
    known: dict[bytes, Dense] = {}
    result = []
    for piece in shape.last:
        if (key := piece_key(shape, piece)) not in known:
            known[key] = _on_aer(piece, shape.inputs(piece), check)
        result.append(Dense(piece.wires, known[key].values, known[key].matrix))
    return result


def piece_key(shape: Shape, piece: Piece) -> bytes:
    """Equal for pieces that have the same matrix."""
    return piece.gates.table.tobytes() + shape.used[piece.wires].tobytes()


def _on_aer(piece: Piece, inputs: Wires, check: Callable[[], None]) -> Dense:
    """One run serves all inputs, each input qubit being maximally entangled with an idle one."""
    width = len(piece.wires)
    circuit = QuantumCircuit(width + len(inputs))
    for idle, qubit in enumerate(inputs.tolist(), width):
        circuit.h(idle)
        circuit.cx(idle, qubit)
    state, step = None, max(_STRETCH >> circuit.num_qubits, _LEAST_GATES)
    for start in range(0, len(piece.gates), step):
        check()
        append_gates(circuit, lowered(piece.gates[start : start + step].gates()))
        state, circuit = final_state(circuit, state), QuantumCircuit(circuit.num_qubits)
    assert state is not None
    matrix = state.reshape(-1, 1 << width).T * 2 ** (len(inputs) / 2)
    return Dense(piece.wires, np.arange(1 << width), matrix).on(np.arange(1 << len(inputs)))


def measured(
    states: Amplitudes,
    weights: Weights,
    pieces: Sequence[Dense],
    split: Split,
    check: Callable[[], None],
) -> tuple[Indices, list[Indices], Weights]:
    """For each outcome: the state it came from, the value of each piece's wires, and its weight.

    A row of `states` has the first piece's input as its least significant digit. Each measurement
    shrinks a state, so one shot costs little more than the first piece.
    """
    origins, values = np.arange(len(states)), list[Indices]()
    for piece in pieces[::-1]:
        check()
        states = states.reshape(len(states), piece.matrix.shape[1], -1)
        chances = _chances(piece.matrix, states)
        shares = split(weights, chances / chances.sum(axis=1, keepdims=True))
        parent, row = np.nonzero(shares)
        rows, place = np.unique(row, return_inverse=True)
        states = _applied(piece.matrix[rows], states)[parent, place]
        origins, weights = origins[parent], shares[parent, row]
        values = [piece.values[row], *(earlier[parent] for earlier in values)]
    return origins, values, weights


def _applied(matrix: Amplitudes, states: Amplitudes) -> Amplitudes:
    """`matrix @ states`, as one product where the many small ones would be slow."""
    if states.shape[2] >= len(states):
        return matrix @ states
    return np.tensordot(matrix, states, (1, 1)).swapaxes(0, 1)


def _chances(matrix: Amplitudes, states: Amplitudes) -> NDArray[np.float64]:
    """The mass of each row of `matrix` in each state."""
    if states.shape[2] <= states.shape[1]:
        return (np.abs(_applied(matrix, states)) ** 2).sum(axis=2)
    # The reduced density matrix is smaller than the state after the piece.
    chunks = np.array_split(states, min(states.size // _CHUNK + 1, states.shape[2]), axis=2)
    density = sum(chunk @ chunk.conj().swapaxes(1, 2) for chunk in chunks)
    return np.maximum(((matrix @ density) * matrix.conj()).sum(axis=2).real, 0)
