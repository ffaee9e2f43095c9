"""pytket: its strongest passes, on the circuits that Qiskit's library gives."""

from collections.abc import Sequence
from functools import partial

from pytket import Circuit, OpType
from pytket.circuit import StatePreparationBox
from pytket.extensions.qiskit import qiskit_to_tk, tk_to_qiskit
from pytket.passes import AutoRebase, DecomposeBoxes, FullPeepholeOptimise, GreedyPauliSimp

from benchmarks.peers.rows import Built, Row, SkippedError, lower
from benchmarks.peers.with_qiskit import fourier_adders, transform

# Its passes are so slow that a longer circuit would only wait for the time-out.
_MOST_GATES = 1000


def _optimised(
    circuit: Circuit, inputs: Sequence[int], outputs: Sequence[int], greedy: bool = False
) -> Built:
    DecomposeBoxes().apply(circuit)
    if circuit.n_2qb_gates() > _MOST_GATES:
        raise SkippedError(f"over {_MOST_GATES:,} two-qubit gates to optimise")
    if greedy:
        AutoRebase({OpType.CX, OpType.CZ, OpType.H, OpType.Rz}).apply(circuit)
        GreedyPauliSimp(seed=1, trials=5).apply(circuit)
    FullPeepholeOptimise().apply(circuit)
    moved = {end: start for start, end in circuit.implicit_qubit_permutation().items()}
    places = [moved[circuit.qubits[i]].index[0] for i in outputs]
    return lower(tk_to_qiskit(circuit, perm_warning=False), inputs, places)


def _check_dense(row: Row) -> None:
    if not row.is_binary and 4**row.k > 2 * _MOST_GATES:
        raise SkippedError(f"a dense QFT of over {_MOST_GATES:,} two-qubit gates")


def _encode(row: Row, greedy: bool) -> Built | None:
    if greedy and not row.is_binary:
        return None
    _check_dense(row)
    circuit = fourier_adders(row)
    qubits = range(circuit.num_qubits)
    if not row.is_binary:
        circuit = lower(circuit, qubits).circuit
    return _optimised(qiskit_to_tk(circuit), qubits, qubits, greedy)


def _qft(row: Row) -> Built:
    _check_dense(row)
    circuit, order = transform(row)
    built = lower(circuit, range(row.k), order)
    return _optimised(qiskit_to_tk(built.circuit), built.inputs, built.outputs)


def _gaussian(row: Row) -> Built:
    circuit = Circuit(row.k).add_gate(StatePreparationBox(row.gaussian()), list(range(row.k))[::-1])
    return _optimised(circuit, [], range(row.k))


WAYS = {
    "encode": {
        "GreedyPauliSimp, FullPeepholeOptimise": partial(_encode, greedy=True),
        "FullPeepholeOptimise": partial(_encode, greedy=False),
    },
    "qft": {"FullPeepholeOptimise": _qft},
    "gaussian": {"StatePreparationBox": _gaussian},
}
