"""Checks a lowered circuit against plain numpy, relative phases and work qubits included."""

from collections.abc import Sequence

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

from benchmarks.peers.rows import Built, Row

_SAMPLES = 3
_LARGEST_CLUSTER = 18


class TooEntangledError(Exception):
    """The circuit cannot be followed."""


def infidelity(row: Row, built: Built) -> float:
    """1 - |<ideal|actual>|^2, for an input that is a superposition of sample or of all values."""
    random = np.random.default_rng(0)
    if row.table == "encode":
        overlap = np.mean([_encode_overlap(row, built, random) for _ in range(_SAMPLES)])
    elif row.table == "qft":
        start = random.normal(size=row.q) + 1j * random.normal(size=row.q)
        start /= np.linalg.norm(start)
        overlap = _dense_overlap(built, start, np.fft.ifft(start, norm="ortho"))
    else:
        overlap = _dense_overlap(built, np.ones(1), row.gaussian())
    return abs(1 - abs(overlap) ** 2)


def _spread(values: np.ndarray, qubits: Sequence[int]) -> np.ndarray:
    return sum(((values >> i & 1) << qubit for i, qubit in enumerate(qubits)), 0 * values)


def _dense_overlap(built: Built, start: np.ndarray, ideal: np.ndarray) -> complex:
    state = np.zeros(1 << built.circuit.num_qubits, dtype=complex)
    state[_spread(np.arange(len(start)), built.inputs)] = start
    circuit = QuantumCircuit(built.circuit.num_qubits)
    circuit.set_statevector(state)
    circuit.compose(built.circuit, inplace=True)
    circuit.save_statevector()
    end = np.asarray(AerSimulator(method="statevector").run(circuit).result().get_statevector())
    return np.vdot(ideal, end[_spread(np.arange(len(ideal)), built.outputs)])


def _encode_overlap(row: Row, built: Built, random: np.random.Generator) -> complex:
    secret, word = random.integers(0, row.q, row.n), random.integers(0, row.q, row.m)

    def bits(qubits: Sequence[int], word: np.ndarray) -> np.ndarray:
        state = np.zeros(built.circuit.num_qubits, dtype=int)
        state[list(qubits)] = (np.r_[secret, word][:, None] >> np.arange(row.k) & 1).ravel()
        return state

    clusters = _Clusters(bits(built.inputs, word))
    index = {qubit: i for i, qubit in enumerate(built.circuit.qubits)}
    for gate in built.circuit.data:
        if gate.name == "cx":
            clusters.cx(index[gate.qubits[0]], index[gate.qubits[1]])
        else:
            clusters.apply(gate.matrix, index[gate.qubits[0]])
    return clusters.amplitude(bits(built.outputs, (word + secret @ row.matrix()) % row.q))


class _Cluster:
    def __init__(self, qubits: list[int], tensor: np.ndarray) -> None:
        self.qubits, self.tensor = qubits, tensor

    def lead(self, qubit: int) -> np.ndarray:
        """The amplitudes as two rows, for this qubit in |0> and in |1>."""
        if axis := self.qubits.index(qubit):
            self.tensor = self.tensor.reshape(1 << axis, 2, -1).swapaxes(0, 1)
            self.qubits.insert(0, self.qubits.pop(axis))
        self.tensor = self.tensor.reshape(2, -1)
        return self.tensor


class _Clusters:
    """A state as a product of small dense states, which is what arithmetic makes of a number."""

    def __init__(self, bits: np.ndarray) -> None:
        self._of = [_Cluster([i], np.eye(2, dtype=complex)[bit]) for i, bit in enumerate(bits)]

    def apply(self, matrix: np.ndarray, qubit: int) -> None:
        cluster = self._of[qubit]
        cluster.tensor = matrix @ cluster.lead(qubit)

    def cx(self, control: int, target: int) -> None:
        cluster, other = self._of[control], self._of[target]
        if cluster is not other:
            if len(cluster.qubits) + len(other.qubits) > _LARGEST_CLUSTER:
                raise TooEntangledError
            cluster.qubits += other.qubits
            cluster.tensor = np.outer(cluster.tensor, other.tensor)
            for qubit in other.qubits:
                self._of[qubit] = cluster
        cluster.lead(target)
        cluster.tensor = cluster.lead(control).reshape(2, 2, -1)
        cluster.tensor[1] = cluster.tensor[1, ::-1].copy()
        for qubit in control, target:
            if len(cluster.qubits) > 1:
                self._split(cluster, qubit)

    def _split(self, cluster: _Cluster, qubit: int) -> None:
        """Set the qubit apart if it is not entangled. What rounding that drops counts as error."""
        rows = cluster.lead(qubit)
        (zero, above), (below, one) = (rows @ rows.conj().T).tolist()
        if abs(zero * one - above * below) < 1e-14:
            own = np.array([zero, below] if zero.real > one.real else [above, one])
            own /= abs(np.vdot(own, own)) ** 0.5
            cluster.qubits, cluster.tensor = cluster.qubits[1:], own.conj() @ rows
            self._of[qubit] = _Cluster([qubit], own)

    def amplitude(self, bits: np.ndarray) -> complex:
        return np.prod(
            [c.tensor.reshape([2] * len(c.qubits))[*bits[c.qubits]] for c in set(self._of)]
        )
