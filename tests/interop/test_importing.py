import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import (
    AnnotatedOperation,
    ControlModifier,
    Gate,
    InverseModifier,
    Parameter,
    PowerModifier,
    Qubit,
    library,
)
from qiskit.quantum_info import Operator, SparsePauliOp, random_clifford, random_unitary
from qiskit.transpiler import CouplingMap
from qiskit_aer.library import SaveStatevector, SetStatevector

from qlwe_circuits.errors import InputError, LimitError
from qlwe_circuits.interop.importing import read_circuit
from qlwe_circuits.limits import override_limits
from tests.interop.reading import ORDER, assert_majority, is_classical, majority, matrix_of, saved
from tests.simulate import run, run_classical

STANDARD = {
    name: gate
    for name, gate in library.get_standard_gate_name_mapping().items()
    if isinstance(gate, Gate)
}
NAMES = ["swap", "cx", "mcx", "x", "unitary", "permutation", "measure", "reset", "qlwe_and"]


def on(gate, width=None):
    circuit = QuantumCircuit(width or gate.num_qubits)
    circuit.append(gate, range(gate.num_qubits))
    return circuit


def assert_same_operator(circuit, source=None):
    block = read_circuit(circuit if source is None else source, "oracle")
    ours, theirs = matrix_of(block), Operator.from_circuit(circuit).data
    # Idle routing ancillas are left out, and Qiskit puts all ancillas last.
    size = len(ours) >> len(block.inputs.get("routing", ()))
    np.testing.assert_allclose(ours[:size, :size], theirs[:size, :size], atol=1e-9)


def random_gate(rng, width, names, depth=2):
    kind = rng.integers(4) if depth else 0
    if kind < 2:
        gate = STANDARD[rng.choice([n for n, g in STANDARD.items() if 0 < g.num_qubits <= width])]
        gate = gate.base_class(*rng.uniform(-7, 7, len(gate.params))).to_mutable()
        if hasattr(gate, "ctrl_state"):
            gate.ctrl_state = int(rng.integers(2**gate.num_ctrl_qubits))
        elif names and kind:
            gate.name = str(rng.choice(names))
        return gate
    if kind == 2 or width == 1:
        inner = random_circuit(rng, int(rng.integers(width)) + 1, 2, names, depth - 1)
        gate = Gate(str(rng.choice(names or [f"own{rng.integers(10**9)}"])), inner.num_qubits, [])
        gate.definition = inner
        return gate
    count = int(rng.integers(1, width))
    modifiers = [
        ControlModifier(count, int(rng.integers(2**count))),
        InverseModifier(),
        PowerModifier(int(rng.integers(-2, 3))),
    ]
    chosen = [modifiers[i] for i in rng.permutation(3)[: rng.integers(1, 4)]]
    return AnnotatedOperation(random_gate(rng, width - count, names, depth - 1), chosen)


def random_circuit(rng, width, size, names=(), depth=2):
    circuit = QuantumCircuit(width, global_phase=rng.uniform(0, 6))
    for _ in range(size):
        gate = random_gate(rng, width, names, depth)
        circuit.append(gate, rng.permutation(width)[: gate.num_qubits].tolist())
    return circuit


@pytest.mark.parametrize("seed", range(30))
def test_annotated_and_renamed_gates_mean_what_operator_says(seed):
    assert_same_operator(random_circuit(np.random.default_rng(seed), 4, 4, NAMES))


@pytest.mark.parametrize("seed", range(24))
def test_transpiled_and_routed_circuits_mean_what_operator_says(seed, tmp_path):
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(QuantumRegister(2, "word"), QuantumRegister(1, "ancilla"))
    for _ in range(2):
        circuit.compose(random_circuit(rng, 3, 2, depth=1), inplace=True)
        circuit.swap(*rng.permutation(3)[:2].tolist())
    options = {"basis_gates": [["u", "cx"], ["rz", "sx", "cz"]][seed // 12]}
    if width := [0, 3, 5][seed % 3]:
        options["coupling_map"] = CouplingMap.from_line(width)
        options["initial_layout"] = rng.permutation(width)[:3].tolist()
    done = transpile(circuit, optimization_level=seed % 4, seed_transpiler=seed, **options)
    for source in done, saved(done, tmp_path / "routed.qpy"):
        assert_same_operator(done, source)
        assert list(read_circuit(source, "oracle").inputs)[:2] == ["word", "ancilla"]


class MatrixOnly(Gate):
    def __init__(self):
        super().__init__("cx", 2, [])

    def __array__(self, dtype=None, copy=None):
        return random_unitary(4, 5).data


class OtherX(library.XGate):
    def __array__(self, dtype=None, copy=None):
        return np.diag([1, 1j])


def impostor():
    inner = QuantumCircuit(2, name="swap")
    inner.cx(1, 0)
    return inner.to_gate()


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
@pytest.mark.parametrize(
    "gate",
    [
        *(g.base_class(*[0.3, 1.1, -2, 5][: len(g.params)]) for g in STANDARD.values()),
        MatrixOnly(),
        OtherX(),
        impostor().control(1, annotated=False),
        impostor().control(1, annotated=True),
        library.SwapGate().power(0.3, annotated=True).control(1),
        library.PauliEvolutionGate(SparsePauliOp(["XX", "ZI"]), 0.4),
        library.StatePreparation([0.6, 0, 0, 0.8j]).inverse(),
        library.UnitaryGate(random_unitary(8, 1)),
        library.PermutationGate([2, 0, 1]),
        library.DiagonalGate([1, 1j, -1, 1]),
        library.MCMTGate(library.HGate(), 2, 2, ctrl_state=1),
        library.MCPhaseGate(0.3, 3, ctrl_state=2),
        library.QFTGate(3),
        library.ModularAdderGate(2),
        library.UGate(np.pi, 0.5, 0.5 - np.pi),
        random_clifford(3, 1),
    ],
    ids=lambda gate: gate.name,
)
def test_each_kind_of_gate_means_what_operator_says(gate):
    assert_same_operator(on(gate, max(gate.num_qubits, 1)))


def adder():
    circuit = QuantumCircuit(3)
    circuit.ccx(0, 1, 2)
    circuit.cx(0, 1)
    return circuit.to_gate()


@pytest.mark.parametrize("spare", [0, 1, 2])
@pytest.mark.parametrize(
    "gate",
    [
        *(library.MCXGate(count, ctrl_state=count) for count in (1, 2, 3, 4, 5)),
        library.CSwapGate(ctrl_state=0),
        library.SwapGate().control(2, ctrl_state=1, annotated=False),
        library.MCMTGate(library.XGate(), 3, 2),
        library.BitFlipOracleGate("(a & b & c) | (~a & ~b)"),
        library.LinearFunction([[1, 1], [0, 1]]),
        library.PermutationGate([2, 0, 1]),
        library.HalfAdderGate(2),
        library.FullAdderGate(1),
        library.IntegerComparatorGate(3, 3),
        library.UnitaryGate(Operator(library.CCXGate(ctrl_state=1))),
        adder().control(2, ctrl_state=2, annotated=False),
        adder().control(2, ctrl_state=2, annotated=True).inverse(),
    ],
    ids=lambda gate: gate.name,
)
def test_a_classical_gate_stays_classical(gate, spare):
    circuit = on(gate, gate.num_qubits + spare)
    assert is_classical(read_circuit(circuit, "oracle"))
    assert_same_operator(circuit)


@pytest.mark.parametrize("spare", [0, 1, 40])
def test_an_x_with_forty_controls(spare):
    block = read_circuit(on(library.MCXGate(40), 41 + spare), "oracle")
    assert is_classical(block)
    ones, rng = 2**40 - 1, np.random.default_rng(spare)
    for controls in [ones] * 4 + [ones ^ 1 << i for i in range(40)]:
        value = controls | int(rng.integers(2 ** (spare + 1))) << 40
        assert run_classical(block, q=value) == {"q": value ^ (controls == ones) << 40}


@pytest.mark.parametrize(("controls", "spare"), [(3, 0), (4, 0), (4, 2), (5, 1)])
def test_a_quantum_circuit_pays_no_more_cx_for_an_mcx_than_in_qiskit(controls, spare):
    circuit = on(library.MCXGate(controls), controls + 1 + spare)
    circuit.t(0)
    theirs = transpile(
        circuit, basis_gates=["u", "cx"], optimization_level=0, qubits_initially_zero=False
    )
    assert read_circuit(circuit, "oracle").cost.cx <= theirs.count_ops()["cx"]
    assert_same_operator(circuit)


def test_a_swap_that_the_transpiler_put_in_the_layout():
    circuit = majority(QuantumRegister(1, "spare"))
    circuit.swap(3, 4)
    circuit = transpile(circuit)
    block = read_circuit(circuit, "oracle", ORDER)
    assert (block.inputs["guess"], block.outputs["guess"]) == ((3,), (4,))
    assert run_classical(block, word=3, guess=0, spare=0) == {"word": 3, "guess": 0, "spare": 1}


def test_only_the_routing_ancillas_in_use_are_kept():
    circuit = majority()
    circuit.measure_all()
    line, places = CouplingMap.from_line(100), [50, 47, 52, 49]
    routed = transpile(
        circuit, coupling_map=line, basis_gates=["u", "cx"], initial_layout=places,
        optimization_level=0, seed_transpiler=1,
    )  # fmt: skip
    block = read_circuit(routed, "oracle", ORDER)
    assert list(block.inputs) == ["word", "guess", "routing"]
    assert block.width == 6
    assert_majority(block)
    with pytest.warns(UserWarning, match="layout"):
        routed.add_bits([Qubit()])
    with pytest.raises(InputError, match="101 qubits, but its layout is for 100"):
        read_circuit(routed, "oracle")


def test_unnamed_qubits_are_cut_in_order():
    for bare in QuantumCircuit(4), QuantumCircuit([Qubit() for _ in range(4)]):
        assert_majority(read_circuit(bare.compose(majority()), "oracle", ORDER))
    for gate in majority().to_gate(), majority().to_instruction():
        assert_majority(read_circuit(gate, "oracle", ORDER))
    wide = read_circuit(QuantumCircuit(6), "oracle", ORDER)
    assert wide.inputs == wide.outputs == {"word": (0, 1, 2), "guess": (3,), "work": (4, 5)}
    with pytest.raises(InputError, match=r"needs 4 qubits, .* word\[3\], guess\[1\], but has 3"):
        read_circuit(QuantumCircuit(3), "oracle", ORDER)


@pytest.mark.parametrize("sizes", [{"guess": 1, "word": 3}, {"a": 3, "b": 1}, {"word": 4}])
def test_named_registers_are_never_cut(sizes):
    circuit = QuantumCircuit(*(QuantumRegister(size, name) for name, size in sizes.items()))
    found = read_circuit(circuit, "oracle", ORDER).inputs
    assert [(name, len(qubits)) for name, qubits in found.items()] == list(sizes.items())


def test_what_changes_no_state_is_ignored():
    circuit = majority()
    circuit.barrier()
    circuit.delay(100, 0)
    circuit.append(SaveStatevector(4), range(4))
    assert_majority(read_circuit(circuit, "oracle"))
    circuit.append(SetStatevector(np.eye(16)[0]), range(4))
    with pytest.raises(InputError, match="set_statevector"):
        read_circuit(circuit, "oracle")


def test_initialize_on_fresh_qubits():
    circuit = QuantumCircuit(2)
    circuit.reset(0)
    circuit.initialize([0.8, 0.36, 0.48j, 0])
    state = run(read_circuit(circuit, "amplitude", {"word": 2}, inputs=()), word=0)
    assert state == pytest.approx({(0,): 0.8, (1,): 0.36, (2,): 0.48j})
    for inputs in None, ["word"]:
        with pytest.raises(InputError, match=r"data\[0\]: the amplitude has a reset"):
            read_circuit(circuit, "amplitude", {"word": 2}, inputs=inputs)


def test_loops_and_boxes_are_unrolled():
    circuit, plain = QuantumCircuit(2), QuantumCircuit(2)
    with circuit.for_loop(range(1, 4)) as i, circuit.box():
        circuit.ry(i * 0.25, 1)
        circuit.cx(1, 0)
    for i in 1, 2, 3:
        plain.ry(i * 0.25, 1)
        plain.cx(1, 0)
    assert_same_operator(plain, circuit)
    with override_limits(gates=5), pytest.raises(LimitError, match="the oracle needs 6"):
        read_circuit(circuit, "oracle")


def conditional(circuit):
    with circuit.if_test((0, 1)):
        circuit.x(0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda c: (c.measure(3, 0), c.x(3)), r"data\[3\]: .* measurement .* uses again.* CX"),
        (lambda c: c.initialize([0, 1], 3), "initialize.* use prepare_state"),
        (lambda c: c.reset(3), r"reset on a qubit that may not be in \|0>"),
        (conditional, r"classical control \(if_else\)"),
        (lambda c: c.rx(Parameter("a"), 0), "unbound parameter a"),
        (lambda c: setattr(c, "global_phase", Parameter("b")), "^the oracle has the unbound"),
        (lambda c: c.rx(np.inf, 0), "not finite"),
        (lambda c: c.append(Gate("x", 1, []), [0]), "gate x, which has no definition"),
    ],
)
def test_what_is_not_unitary_is_refused(change, message):
    circuit = majority(ClassicalRegister(1))
    change(circuit)
    with pytest.raises(InputError, match=message):
        read_circuit(circuit, "oracle", ORDER, inputs=["word"])


def test_what_is_no_circuit_is_refused():
    with pytest.raises(InputError, match="a gate or a file, not list"):
        read_circuit([], "oracle")
