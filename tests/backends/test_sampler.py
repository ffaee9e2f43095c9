from collections import Counter

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Parameter
from qiskit.circuit.classical import expr
from qiskit.primitives import BaseSamplerV2

import qlwe_circuits as qc
from tests.distributions import assert_drawn_from, of_dynamic_circuit


def sampled(circuit, shots=200, seed=1):
    return qc.Sampler(seed=seed).run([circuit], shots=shots).result()[0]


def test_it_takes_parameters_and_keeps_registers_in_step():
    angle, wide = Parameter("angle"), ClassicalRegister(70, "wide")
    circuit = QuantumCircuit(QuantumRegister(70), wide, ClassicalRegister(1, "first"))
    circuit.ry(angle, 0)
    circuit.t(0)
    circuit.cx(0, range(1, 69))
    circuit.measure([*range(70), 0], range(71))
    sampler = qc.Sampler(seed=3)
    (result,) = sampler.run([(circuit, [[0.0], [np.pi / 2], [np.pi]], 100)]).result()
    ones = result.data.first.bitcount()
    assert isinstance(sampler, BaseSamplerV2) and result.metadata["method"] == "lanes"
    assert ones.sum(axis=1).tolist() == [0, pytest.approx(50, abs=20), 100]
    assert np.array_equal(result.data.wide.bitcount(), 69 * ones)
    assert result.data.wide[2].get_int_counts() == {2**69 - 1: 100}
    assert 20 < np.abs(np.diff(ones[1].astype(int))).sum() < 80
    again = sampler.run([(circuit, [[0.0], [np.pi / 2], [np.pi]], 100)]).result()[0]
    assert again.data.wide == result.data.wide


def test_a_state_is_teleported_along_a_chain_on_three_qubits():
    circuit = QuantumCircuit(
        QuantumRegister(3), ClassicalRegister(2, "bell"), ClassicalRegister(1, "end")
    )
    circuit.u(1.0, 2.0, 0, 0)
    for hop in range(40):
        here, middle, there = (0, 1, 2) if hop % 2 == 0 else (2, 1, 0)
        circuit.h(middle)
        circuit.cx([middle, here], [there, middle])
        circuit.h(here)
        circuit.measure([here, middle], [0, 1])
        with circuit.if_test((1, 1)):
            circuit.x(there)
        with circuit.if_test((0, 1)):
            circuit.z(there)
        circuit.reset([here, middle])
    circuit.u(-1.0, 0, -2.0, 0)
    circuit.measure(0, 2)
    result = sampled(circuit)
    assert result.data.end.get_counts() == {"0": 200} and len(result.data.bell.get_counts()) == 4


def test_expressions_switches_and_loops():
    a, flags = ClassicalRegister(3, "a"), ClassicalRegister(6, "flags")
    circuit = QuantumCircuit(QuantumRegister(49), a, flags)
    circuit.h(range(3))
    circuit.measure(range(3), a)
    conditions = [
        expr.less(a, 3),
        expr.logic_or(expr.bit_xor(a[0], a[1]), expr.logic_not(expr.index(a, 2))),
        expr.not_equal(expr.bit_and(expr.shift_right(a, 1), 2), 0),
    ]
    for qubit, condition in enumerate(conditions, 3):
        with circuit.if_test(condition), circuit.for_loop(range(3)):
            circuit.x(qubit)
    with circuit.switch(a) as case:
        with case(1, 6):
            circuit.x(6)
        with case(case.DEFAULT):
            circuit.x(7)
    circuit.mcx([0, 1, 2, 7], 8)
    circuit.measure(range(3, 9), flags)
    result = sampled(circuit)
    x = result.data.a.array[:, 0].astype(int)
    odd, listed = (x ^ x >> 1) & 1 == 1, np.isin(x, [1, 6])
    expected = [x < 3, odd | (x < 4), x >= 4, listed, ~listed, x == 7]
    assert result.metadata["method"] == "lanes" and len(set(x)) == 8
    assert np.array_equal(result.data.flags.to_bool_array("little").T, expected)


@pytest.mark.parametrize("is_valid", [True, False])
def test_a_measured_erasure_is_exact_whether_or_not_it_is_valid(is_valid):
    circuit = QuantumCircuit(
        QuantumRegister(3), ClassicalRegister(2, "x"), ClassicalRegister(1, "e")
    )
    circuit.h([0, 1])
    circuit.ccx(0, 1, 2, ctrl_state=3 if is_valid else 1)
    circuit.h(2)
    circuit.measure(2, 2)
    with circuit.if_test((2, 1)):
        circuit.cz(0, 1)
    circuit.reset(2)
    circuit.h([0, 1])
    circuit.measure([0, 1], [0, 1])
    data = sampled(circuit, 2000).data
    counts = Counter(zip(data.x.array[:, 0].tolist(), data.e.array[:, 0].tolist(), strict=True))
    assert_drawn_from(counts, of_dynamic_circuit(circuit))


def test_a_loop_with_no_bound_goes_to_aer():
    circuit = QuantumCircuit(1, 1)
    with circuit.while_loop((0, 0)):
        circuit.h(0)
        circuit.measure(0, 0)
    circuit.measure(0, 0)
    assert sampled(circuit).data.c.get_counts() == {"1": 200}


def test_bad_input_is_named():
    circuit = QuantumCircuit(1, 1)
    circuit.rx(Parameter("angle"), 0)
    with pytest.raises(qc.InputError, match="list of circuits"):
        qc.Sampler().run(circuit)
    with pytest.raises(qc.InputError, match="parameters"):
        qc.Sampler().run([circuit])
    with pytest.raises(qc.InputError, match="shots"):
        qc.Sampler(default_shots=0)
