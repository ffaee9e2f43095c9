"""The narrow form, with every outcome of its measurements followed, against plain numpy."""

from collections import defaultdict

import numpy as np
import pytest
from qiskit import qasm2, qasm3, qpy
from qiskit_aer import AerSimulator

import qlwe_circuits as qlwe
from qlwe_circuits.circuit.compiled import block_of
from qlwe_circuits.circuit.records import postponed
from tests import paper
from tests.simulate import evolve, read

REPETITION, CHECKS = [[1, 1, 1]], np.array([[1, -1, 0], [0, 1, -1]])


def followed(block):
    """The distribution of `solution`, with a state for each record."""
    branches, waiting = {(): {0: 1}}, []
    for gate in [*block.gates(), ("end", (), ())]:
        if gate[0] not in ("record", "z_if", "end"):
            waiting.append(gate)
            continue
        name, qubits, index = gate
        states, branches = branches, {}
        for record, state in states.items():
            last = [("h", qubits, ())] * (name == "record")
            last += [("p", qubits, (np.pi,))] * (name == "z_if" and record[index[0]])
            state = evolve(waiting + last, state)
            if name != "record":
                branches[record] = state
                continue
            assert index == (len(record),)
            for basis, amplitude in state.items():
                bit = read(qubits, basis)
                branches.setdefault((*record, bit), {})[basis ^ bit << qubits[0]] = amplitude
        waiting = []
    return masses_of(block, branches.values())


def masses_of(block, states):
    masses = defaultdict(float)
    for state in states:
        for basis, amplitude in state.items():
            masses[read(block.outputs["solution"], basis)] += abs(amplitude) ** 2
    return masses


def unchecked(f, q, y, guess, columns):
    """For each x with x_0 + x_1 + x_2 = y: noise interferes where e XOR its guess is the same."""
    errors = paper.vectors(3, q)
    left = (errors ^ np.array([guess(CHECKS @ e % q) for e in errors]) % q)[:, columns]
    solutions = errors[errors.sum(axis=1) % q == y]
    terms = f * np.exp(2j * np.pi * (solutions @ errors.T) / q)
    classes = [(left == each).all(axis=1) for each in np.unique(left, axis=0)]
    masses = sum(np.abs(terms[:, each].sum(axis=1)) ** 2 for each in classes) / len(solutions)
    places = 1 << (q - 1).bit_length() * np.arange(3)
    return dict(zip((solutions @ places).tolist(), masses, strict=True))


def first_only(syndrome):
    return [syndrome[0], 0, syndrome[0] * syndrome[1]]


def assert_same(found, expected):
    assert max(abs(found.get(x, 0) - expected.get(x, 0)) for x in {*found, *expected}) < 1e-9


@pytest.mark.parametrize("q", [2, 3])
@pytest.mark.parametrize("kind", ["product", "weight", "table"])
@pytest.mark.parametrize("by_checks", [False, True])
def test_a_decoder_that_fails_gives_the_wide_distribution_with_no_check(q, kind, by_checks):
    if kind == "product":
        amplitude = np.array([paper.random_unit(q, seed) for seed in range(3)])
    else:
        amplitude = "weight:2" if kind == "weight" else paper.random_unit(q**3, 1).reshape(q, q, q)
    instance = qlwe.Instance.from_checks(CHECKS, q) if by_checks else qlwe.Instance(REPETITION, q)
    f = qlwe.as_amplitude(amplitude, instance).values(paper.vectors(3, q))
    decoder = qlwe.Decoder(first_only, checks=CHECKS)
    part = qlwe.isis_from_slwe(decoder, [1], instance, amplitude=amplitude, narrow=True)
    expected = unchecked(f, q, 1, first_only, [0, 1, 2] if by_checks else [0])
    if q == 2 or not by_checks:
        assert_same(followed(block_of(part)), expected)
    unitary = postponed(block_of(part))
    assert_same(masses_of(unitary, [evolve(unitary.gates(), {0: 1})]), expected)
    assert list(part.outputs) == ["solution"]
    assert part.cost.records == part.cost.conditioned == (q - 1) * (3 if by_checks else 1)


def test_any_decoder_of_syndromes_serves_and_loses_nothing_if_it_never_fails():
    code, y = qlwe.reed_solomon_instance(2, 4, 5), [1, 2]
    for oracle in "lookup", "reed-solomon":
        options = {"oracle": oracle, "amplitude": "weight:1", "aim": "toffoli"}
        wide, narrow = (qlwe.isis_experiment(code, y, narrow=n, **options) for n in (False, True))
        assert narrow.task["predicted_rate"] == pytest.approx(wide.task["predicted_rate"], abs=1e-9)
    result = qlwe.run(narrow, seed=1)
    assert result.accept_rate == 1 and "(narrow)" in str(result)
    assert result.success_rate == pytest.approx(result.predicted_rate, abs=0.03)


def small_part():
    code = qlwe.Instance(REPETITION, 2)
    return qlwe.isis_from_slwe("lookup", [1], code, amplitude=[0.8, 0.6], narrow=True)


@pytest.mark.parametrize("gate_set", ["cx", "measured"])
@pytest.mark.parametrize("ending", ["qasm", "qasm3", "qpy"])
def test_an_exported_circuit_runs_on_aer(ending, gate_set, tmp_path):
    part, path = small_part(), tmp_path / f"narrow.{ending}"
    qlwe.export(part, path, gate_set=gate_set)
    with path.open("rb") as file:
        circuit = {"qasm": qasm2.load, "qasm3": qasm3.load}.get(
            ending, lambda _: qpy.load(file)[0]
        )(path)
    assert circuit.count_ops()["if_else"] == 1
    simulator = AerSimulator(seed_simulator=1, shot_branching_enable=True)
    counts = defaultdict(int)
    for key, count in simulator.run(circuit, shots=2000).result().get_counts().items():
        counts[int(key.split()[0], 2)] += count
    expected = followed(block_of(part))
    assert max(abs(counts[x] / 2000 - expected[x]) for x in range(8)) < 0.04


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda part: part.inverse(), "cannot run backwards"),
        (lambda part: part.control(), "cannot be controlled"),
        (lambda part: part.to_gate(), "cannot be one gate"),
        (lambda part: qlwe.Builder("outer").call(part), "narrow form"),
        (lambda part: qlwe.evaluate(part), "narrow form"),
        (lambda part: qlwe.run(part, "fake_miami"), "fake_miami has no feed-forward"),
    ],
)
def test_what_needs_a_unitary_or_feed_forward_is_refused(attempt, cause):
    with pytest.raises(qlwe.InputError, match=cause):
        attempt(small_part())


@pytest.mark.parametrize(
    ("oracle", "options", "cause"),
    [
        ("pgm", {}, "pgm has no narrow form"),
        ("lookup", {"amplify": 1}, "cannot be amplified"),
        ("lookup", {"literal": True}, "`narrow` or `literal`"),
    ],
)
def test_what_has_no_narrow_form_is_refused(oracle, options, cause):
    code = qlwe.Instance(REPETITION, 2)
    with pytest.raises(qlwe.InputError, match=cause):
        qlwe.isis_from_slwe(oracle, [1], code, amplitude=[0.8, 0.6], narrow=True, **options)
