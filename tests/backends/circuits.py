"""Small experiments whose outcomes are known without simulating them."""

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

from qlwe_circuits.backends.runs import Experiment
from qlwe_circuits.backends.simulation import noiseless
from qlwe_circuits.errors import LimitError

# The outcomes of `cat`, which tell apart both its registers and the order of their bits.
CAT_OUTCOMES = {(1, 0), (2, 1)}


def without_lanes(patch=setattr):
    """Leave every run to Aer's own methods, as for a circuit that the lanes cannot plan."""

    def refuse(*_, **__):
        raise LimitError("no plan")

    patch(noiseless, "_best_plan", refuse)


def cat(width=3, *, clifford=False, names=("pair", "last")):
    """A cat state with its first qubit flipped. The first two qubits and the last are measured."""
    pair, last = ClassicalRegister(2, names[0]), ClassicalRegister(1, names[1])
    circuit = QuantumCircuit(QuantumRegister(width, "q"), pair, last)
    circuit.h(0)
    if not clifford:
        circuit.t(0)
    for qubit in range(width - 1):
        circuit.cx(qubit, qubit + 1)
    circuit.x(0)
    circuit.measure([0, 1, width - 1], [*pair, *last])
    return Experiment(circuit, {"q": 2, "n": 1, "m": width})


def measured(circuit):
    """An experiment that reads every qubit into one register."""
    circuit = circuit.copy()
    circuit.add_register(register := ClassicalRegister(circuit.num_qubits, "all"))
    circuit.measure(circuit.qubits, register)
    return Experiment(circuit, {})


def scrambler(width, layers, rng):
    """Random rotations and CX between random pairs: as entangled as a circuit gets."""
    circuit = QuantumCircuit(width)
    for _ in range(layers):
        for qubit in range(width):
            circuit.u(*rng.uniform(0, 3, 3), qubit)
        order = rng.permutation(width).tolist()
        for control, target in zip(order[::2], order[1::2], strict=False):
            circuit.cx(control, target)
    return circuit
