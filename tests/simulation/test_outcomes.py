"""The simulator against independent state vectors, on seeded random circuits."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit.library import get_standard_gate_name_mapping

from qlwe_circuits import LimitError, QlweWarning, override_limits
from qlwe_circuits.backends.simulation.noiseless import planned_circuit
from qlwe_circuits.blocks.fourier import qft
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.gates import lowered
from qlwe_circuits.circuit.goal import EXACT, Goal
from qlwe_circuits.simulation import backwards, ending, forwards, fusion, kernel, plan, work
from qlwe_circuits.simulation.backwards import Backwards
from qlwe_circuits.simulation.bits import values_of
from qlwe_circuits.simulation.netlist import H, netlist
from qlwe_circuits.simulation.ordering import on_demand
from qlwe_circuits.simulation.outcomes import Planned, exact_outcomes, sampled_outcomes
from qlwe_circuits.simulation.terms import Terms
from tests.distributions import (
    assert_drawn_from,
    assert_same,
    in_lanes,
    listed,
    of_dynamic_circuit,
    of_gates,
)
from tests.simulate import evolve
from tests.simulation.test_evaluation import ARITY, random_gates

ROTATING = ARITY | {"h": 1, "ry": 1, "u": 1}
REGISTERS = ("check", "value")


@pytest.fixture
def every_route(monkeypatch):
    monkeypatch.setattr(plan, "_QUICK_SECONDS", 0)


def on(places, gates):
    return [(name, tuple(places[q] for q in qubits), angles) for name, qubits, angles in gates]


def shaped(rng):
    """Random factors, a random core, two random dense parts, and a random read-out."""
    parts = [("h", (6,), ()), ("p", (6,), (1.0,)), ("x", (7,), ())]
    parts += on([0, 1, 2], random_gates(rng, 3, 12, ROTATING))
    parts += on([3, 4, 5], random_gates(rng, 3, 12, ROTATING))
    parts += random_gates(rng, 10, 80)
    order = rng.permutation(10).tolist()
    parts += on(order[:3], random_gates(rng, 3, 10, ROTATING))
    parts += on(order[3:5], random_gates(rng, 2, 6, {"u": 1, "cx": 2}))
    parts += random_gates(rng, 10, int(rng.integers(4)))
    outputs = {"check": tuple(order[5:6]), "value": (*order[:4], order[6])}
    return Block("trial", 10, {}, outputs | {"rest": (order[4], *order[7:])}, parts)


@pytest.mark.parametrize("seed", range(24))
def test_the_stages_have_the_amplitudes_of_the_gates(seed, monkeypatch):
    rng, meter = np.random.default_rng(seed), work.Meter()
    monkeypatch.setattr(fusion, "WIDEST", int(rng.choice([3, 8])))
    kinds = [ROTATING, {"cx": 2, "cp": 2, "cz": 2, "p": 1, "h": 1}, {"cx": 2, "ry": 1}][seed % 3]
    gates = random_gates(rng, 6, 50, kinds)
    table = netlist(lowered(gates) if seed % 4 == 0 else gates, 6)
    stages, width = fusion.fused(fusion.simplified(table, meter) if seed % 2 == 0 else table, meter)
    terms = Terms.zero()
    for stage in stages:
        terms = terms.after(stage, meter)
    values = values_of(terms.read(range(width)), len(terms)).tolist()
    assert_same(
        Counter(dict(zip(values, terms.amplitudes, strict=True))), Counter(evolve(gates, {0: 1}))
    )


def test_a_long_multiplexer_is_one_operator_with_its_exact_amplitudes():
    rng, meter = np.random.default_rng(1), work.Meter()
    gates = [("h", (wire,), ()) for wire in range(9)]
    for control in [*range(8), *rng.integers(8, size=300)]:
        gates += ("ry", (8,), (rng.uniform(-1, 1),)), ("cx", (int(control), 8), ())
    stages, _ = fusion.fused(on_demand(fusion.simplified(netlist(gates, 9), meter)), meter)
    terms = Terms.zero()
    for stage in stages:
        terms = terms.after(stage, meter)
    found = dict(
        zip(values_of(terms.read(range(9)), len(terms)).tolist(), terms.amplitudes, strict=True)
    )
    assert len(stages) < 14
    assert_same(Counter(found), Counter(evolve(gates, {0: 1})))


def test_lowered_toffoli_gates_are_whole_again():
    gates = random_gates(np.random.default_rng(1), 9, 300, {"x": 1, "cx": 2, "ccx": 3, "rccx": 3})
    whole = fusion.simplified(netlist(lowered(gates), 9), work.Meter())
    assert (whole.kinds < H).all() and len(whole) < 2 * len(gates)


@pytest.mark.parametrize("seed", range(6))
def test_every_route_has_the_distribution_of_the_state_vector(seed, every_route):
    rng = np.random.default_rng(seed)
    block = shaped(rng)
    assert_same(in_lanes(block, REGISTERS, "check"), of_gates(block, REGISTERS, "check"))
    planned, expected = Planned.of_block(block, REGISTERS, None, 20_000), of_gates(block, REGISTERS)
    assert len(planned.routes) == 2
    for route in planned.routes:
        counts = replace(planned, routes=[route]).outcomes(rng)
        assert_drawn_from(listed(counts, REGISTERS), expected)


@pytest.mark.parametrize("seed", [*range(10), 102, 564])
def test_so_has_every_route_through_gates_of_no_shape(seed, every_route, monkeypatch):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr(fusion, "WIDEST", int(rng.choice([3, 4])))
    monkeypatch.setattr(fusion, "NARROW", 2)
    width, kinds = int(rng.integers(4, 9)), ROTATING if seed % 2 else {"cx": 2, "cp": 2, "h": 1}
    outputs = {"check": (0,), "value": tuple(range(1, width - 1)), "rest": (width - 1,)}
    block = Block("trial", width, {}, outputs, random_gates(rng, width, rng.integers(5, 50), kinds))
    planned, expected = Planned.of_block(block, REGISTERS, None, 20_000), of_gates(block, REGISTERS)
    for route in planned.routes:
        counts = replace(planned, routes=[route, *planned.routes]).outcomes(rng)
        assert_drawn_from(listed(counts, REGISTERS), expected)


# An operator waits for a copy of a wire, which later phases read, or which outlives a cut.
WITH_COPIES = [
    "h1 h2 cz21 cx01 h1 h1 h0 cz10 cx21 h2 cp10 cp21 h2 h0",
    "ry2 cx02 cx10 cx10 ry1 h2 cx12 h0 h2 cz20 cx20 ry2 cx21",
    "cp43 h2 h3 h0 h0 cx35 cx50 cz23 cx30 cx35 cx52 h5 cp32 cx52 cz25 h2",
    "h0 cx01 cx12 cx20 h2 cz13 cp12 h0 h1 cz30 h1 cx21 cx13 cx31 h2 h0",
    "cx42 ry3 ry1 ry4 cz31 ry3 cz14 cz01 ry3 cx43 h0 cz13 ry1 h3",
]


@pytest.mark.parametrize("text", WITH_COPIES)
@pytest.mark.parametrize("widest", [3, 8])
def test_copies_of_wires_do_not_measure_them(text, widest, every_route, monkeypatch):
    monkeypatch.setattr(fusion, "WIDEST", widest)
    monkeypatch.setattr(fusion, "NARROW", widest - 1)
    gates = [
        (name, tuple(map(int, wires)), (0.9,) * (name in ("cp", "ry")))
        for name, wires in re.findall(r"([a-z]+)(\d+)", text)
    ]
    for read in *((wire,) for wire in range(6)), tuple(range(6)):
        rest = tuple(wire for wire in range(6) if wire not in read)
        block = Block("trial", 6, {}, {"value": read, "rest": rest}, gates)
        planned, expected = (
            Planned.of_block(block, ["value"], None, 5000),
            of_gates(block, ["value"]),
        )
        assert_same(in_lanes(block, ["value"]), expected)
        for route in planned.routes:
            counts = replace(planned, routes=[route]).outcomes(np.random.default_rng(1))
            assert_drawn_from(listed(counts, ["value"]), expected)


@pytest.mark.parametrize("seed", range(4))
def test_the_state_found_backwards_is_exact(seed, every_route):
    """With every wire outside the register checked, there is one accepted branch."""
    rng = np.random.default_rng(seed)
    parts = [gate for wire in range(7) for gate in on([wire], random_gates(rng, 1, 1, {"u": 1}))]
    parts += [*random_gates(rng, 7, 90), *((n, (w,), ()) for w in range(4) for n in ["h"])]
    block = Block("trial", 7, {}, {"value": (0, 1, 2, 3), "check": (4, 5, 6)}, parts)
    planned = Planned.of_block(block, ["value"], "check", None)
    (route,) = (each for each in planned.routes if isinstance(each.method, Backwards))
    outcomes = replace(planned, routes=[route]).outcomes(None)
    found = listed(outcomes[outcomes.values("check") == 0], ["value"])
    assert_same(found, of_gates(block, ["value"], "check"))


def dynamic_circuit(rng, width=4):
    qubits, low, high = (
        QuantumRegister(width),
        ClassicalRegister(2, "low"),
        ClassicalRegister(2, "high"),
    )
    circuit, gates = QuantumCircuit(qubits, low, high), get_standard_gate_name_mapping()

    def add(count, is_outer):
        for _ in range(count):
            order, bit = rng.permutation(width).tolist(), int(rng.integers(4))
            name = rng.choice(
                ["h", "u", "t", "cx", "cz", "cry", "ccx", "swap", "measure", "reset", "if", "if"]
            )
            if name == "measure":
                circuit.measure(order[0], bit)
            elif name == "if" and is_outer:
                with circuit.if_test(
                    (low, bit) if rng.integers(2) else (circuit.clbits[bit], 1)
                ) as other:
                    add(2, False)
                with other:
                    add(1, False)
            elif name != "if":
                gate = gates[name].base_class(*rng.uniform(0, 6, len(gates[name].params)))
                circuit.append(gate, order[: gate.num_qubits])

    circuit.ry(1.0, qubits)
    circuit.measure([0, 1], low)
    add(8, True)
    circuit.h(3)
    circuit.measure(3, 0)
    circuit.reset(3)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.z(2)
        circuit.cz(0, 1)
    add(14, True)
    circuit.measure([2, 3], high)
    return circuit


@pytest.mark.parametrize("seed", range(12))
def test_feed_forward_has_the_distribution_of_the_state_vector(seed):
    circuit = dynamic_circuit(rng := np.random.default_rng(seed))
    expected, names = of_dynamic_circuit(circuit), ["low", "high"]
    assert_same(listed(planned_circuit(circuit, None, None).outcomes(None), names), expected)
    assert_drawn_from(listed(planned_circuit(circuit, None, 5000).outcomes(rng), names), expected)


def test_a_seed_gives_the_same_counts_on_any_number_of_cores(every_route, monkeypatch):
    monkeypatch.setattr(forwards, "_MANY_TERMS", 8)
    monkeypatch.setattr(backwards, "_AMPLITUDES_A_TASK", 64)
    monkeypatch.setattr(ending, "_AMPLITUDES_AT_ONCE", 16)
    block = shaped(np.random.default_rng(3))
    planned, expected = Planned.of_block(block, REGISTERS, None, 3000), of_gates(block, REGISTERS)
    for route in planned.routes:
        counts = []
        for cores in 1, 3:
            monkeypatch.setattr(work, "cores", lambda cores=cores: cores)
            found = replace(planned, routes=[route]).outcomes(np.random.default_rng(1))
            counts.append(listed(found, REGISTERS))
        assert counts[0] == counts[1]
        assert_drawn_from(counts[0], expected)


def test_numpy_stands_in_where_no_machine_code_can_be_made(every_route, monkeypatch):
    block = shaped(np.random.default_rng(2))
    block.parts[40:40] = [("p", (1,), (np.pi * 3 / 8,)), ("cp", (1, 4), (-np.pi / 2,))]
    compiled = listed(sampled_outcomes(block, REGISTERS, 500, 1), REGISTERS)
    monkeypatch.setattr(kernel, "kernel", lambda words: None)
    assert listed(sampled_outcomes(block, REGISTERS, 500, 1), REGISTERS) == compiled
    assert_same(in_lanes(block, REGISTERS), of_gates(block, REGISTERS))


def rotation_with_work(*, cleans):
    builder = BlockBuilder("rotation")
    pair = builder.input("word", 2)
    (spare,) = builder.fresh(1)
    builder.cx(pair[0], spare)
    builder.ry(0.7, pair[1])
    builder.cp(1.1, spare, pair[1])
    builder.h(pair[1])
    if cleans:
        builder.cx(pair[0], spare)
    builder.release([spare])
    return builder.finish(word=pair)


def around_a_core(end, size, count):
    builder = BlockBuilder("trial")
    words = [builder.fresh(size) for _ in range(count)]
    for word in words:
        for qubit in word[:2]:
            builder.u(1.0, 0.4, 0, qubit)
    for _ in range(50):
        builder.cp(0.011, words[0][0], words[-1][1])
    return builder.finish(value=[q for word in words for q in builder.call(end, word=word)["word"]])


def test_a_false_release_is_reported_and_the_gates_run_as_they_stand():
    block = around_a_core(rotation_with_work(cleans=False), 2, 3)
    with pytest.warns(QlweWarning, match="did not return to"):
        assert_same(in_lanes(block, ["value"]), of_gates(block, ["value"]))


def test_an_invalid_erasure_is_reported():
    gates = [("h", (0,)), ("h", (1,)), ("and", (0, 1, 2)), ("x", (1,)), ("unand", (0, 1, 2))]
    block = Block("trial", 3, {}, {"value": (0, 1, 2)}, [(*gate, ()) for gate in gates])
    with pytest.warns(QlweWarning, match=r"\(`unand`\) is invalid"):
        assert_same(in_lanes(block, ["value"]), of_gates(block, ["value"]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("q", "goal"), [(5, EXACT), (11, EXACT), (5, Goal("toffoli"))])
def test_transforms_over_a_prime_field(q, goal):
    block = around_a_core(qft(q, goal), (q - 1).bit_length(), 2)
    assert_same(in_lanes(block, ["value"]), of_gates(block, ["value"]))


def test_one_path_a_shot_serves_any_width():
    """Each qubit is the parity of the rotated qubits up to it."""
    parts = [("ry", (wire,), (0.2,)) for wire in range(400)]
    parts += [("cx", (wire, wire + 1), ()) for wire in range(399)]
    block = Block("chain", 400, {}, {"value": tuple(range(400))}, parts)
    found = sampled_outcomes(block, ["value"], 2000, 1, seconds=2)
    flips = np.abs(np.diff(found.bits["value"].astype(int), axis=0)) @ found.weights
    assert flips.mean() / 2000 == pytest.approx(np.sin(0.1) ** 2, rel=0.05)


def test_too_many_terms_are_refused_before_they_are_made():
    parts = random_gates(np.random.default_rng(1), 60, 1500, {"u": 1, "ccx": 3})
    block = Block("scrambler", 60, {}, {"value": tuple(range(60))}, parts)
    with override_limits(memory=2**20), pytest.raises(LimitError, match="memory=1,048,576"):
        sampled_outcomes(block, ["value"], 10, 1)
    with pytest.raises(LimitError, match=r"over 0\.05 s"):
        exact_outcomes(block, ["value"], seconds=0.05)
