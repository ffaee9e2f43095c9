"""Exact distributions of measured registers, as {(a value for each register): probability}."""

from collections import Counter

import numpy as np
from qiskit.circuit import IfElseOp
from qiskit.quantum_info import Statevector

from qlwe_circuits.simulation.outcomes import exact_outcomes
from tests.simulate import evolve, read


def of_gates(block, registers, postselect=None):
    found = Counter()
    for basis, amplitude in evolve(block.coherent().gates(), {0: 1}).items():
        if not read(block.outputs.get(postselect, ()), basis):
            values = tuple(read(block.outputs[name], basis) for name in registers)
            found[values] += abs(amplitude) ** 2
    return found


def of_circuit(circuit, postselect=None):
    """From Qiskit's state vector, for a circuit that measures only at its end."""
    wires = {s.clbits[0]: circuit.find_bit(s.qubits[0]).index for s in circuit.data if s.clbits}
    registers = {register.name: [wires[bit] for bit in register] for register in circuit.cregs}
    found = Counter()
    masses = Statevector(circuit.remove_final_measurements(False)).probabilities()
    for basis in masses.nonzero()[0].tolist():
        if not read(registers.get(postselect, ()), basis):
            found[tuple(read(qubits, basis) for qubits in registers.values())] += masses[basis]
    return found


def of_dynamic_circuit(circuit):
    """With a state vector for each record of measurements and resets."""
    width, basis = circuit.num_qubits, np.arange(1 << circuit.num_qubits)

    def value(bits, record):
        return sum(record.get(bit, 0) << place for place, bit in enumerate(bits))

    def after(step, state, record):
        qubits = [circuit.find_bit(qubit).index for qubit in step.qubits]
        if isinstance(step.operation, IfElseOp):
            bits, wanted = step.operation.condition
            is_met = value(bits if hasattr(bits, "size") else [bits], record) == wanted
            bodies = step.operation.blocks[:1] if is_met else step.operation.blocks[1:]
            return run([each for body in bodies for each in body.data], [(state, record)])
        if step.name not in ("measure", "reset"):
            return [(Statevector(state).evolve(step.operation, qubits).data, record)]
        parts = [state * (basis >> qubits[0] & 1 == bit) for bit in (0, 1)]
        if step.name == "reset":
            return [(parts[0], record), (parts[1][basis ^ 1 << qubits[0]], record)]
        return [(parts[bit], record | {step.clbits[0]: bit}) for bit in (0, 1)]

    def run(steps, branches):
        for step in steps:
            branches = [new for old in branches for new in after(step, *old)]
            branches = [each for each in branches if np.abs(each[0]).max() > 1e-13]
        return branches

    found = Counter()
    for state, record in run(circuit.data, [(np.eye(1 << width)[0], {})]):
        found[tuple(value(bits, record) for bits in circuit.cregs)] += np.vdot(state, state).real
    return found


def listed(outcomes, registers):
    found = Counter()
    for i, weight in enumerate(outcomes.weights.tolist()):
        columns = (outcomes.bits[name][:, i].tolist() for name in registers)
        found[tuple(sum(bit << j for j, bit in enumerate(bits)) for bits in columns)] += weight
    return found


def in_lanes(block, registers, postselect=None):
    return listed(exact_outcomes(block, registers, given_zero=postselect, seconds=60), registers)


def assert_same(actual, expected):
    distance = sum(abs(actual[key] - expected[key]) for key in {*actual, *expected})
    assert distance < 1e-9, f"the distributions are {distance} apart"


def assert_drawn_from(counts, expected):
    """No count is more than five standard deviations off, and nothing impossible occurs."""
    shots = sum(counts.values())
    for key in {*counts, *expected}:
        mean = shots * expected[key]
        assert abs(counts[key] - mean) <= 5 * mean**0.5 + 3 * (expected[key] > 1e-12) + 1e-6, key
