"""kickmix runs our exports with random outcomes for the erasures, so a wrong one gives a sign."""

from math import pi

import kickmix
import numpy as np
import pytest

from qlwe_circuits import Instance, encode, export, qft
from qlwe_circuits.blocks.toffoli import integers, inversion, products, residues
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.errors import InputError
from qlwe_circuits.programs.reed_solomon import subtract_error
from tests.simulate import evolve

SHOTS = 256


@pytest.fixture
def run(tmp_path):
    def run(step, k, **inputs):
        """Each shot's outputs and phase, for inputs with a row of k-bit coordinates a shot."""
        export(step, path := tmp_path / "step.kmx")
        circuit, simulator = kickmix.Circuit(path.read_text()), kickmix.Simulator(SHOTS, seed=1)
        assert circuit.operation_statistics().num_toffoli_like == step.cost.toffoli
        simulator.use_same_registers_as(circuit)
        for name, rows in inputs.items():
            bits = np.reshape(rows, (SHOTS, -1, 1)) >> np.arange(k) & 1
            simulator.write_across_shots(name, np.array(bits.reshape(SHOTS, -1).T, bool, order="C"))
        simulator.do(circuit)
        outputs = {}
        for name, qubits in step.outputs.items():
            moved = step.inputs.get(name, qubits) != qubits
            bits = simulator.read_across_shots(f"{name}_out" if moved else name).T
            outputs[name] = bits.reshape(SHOTS, -1, k) @ 2 ** np.arange(k)
        for qubit in set(range(step.qubits)).difference(*step.outputs.values()):
            assert not simulator.read_across_shots(kickmix.q(qubit)).any()
        return outputs, np.array([float(simulator.read_shot_phase(i)) for i in range(SHOTS)])

    return run


def drawn(q, *lengths):
    rng = np.random.default_rng(q)
    return [rng.integers(0, q, (SHOTS, length)) for length in lengths]


@pytest.mark.parametrize("q", [2, 5, 16, 257, 3329])
def test_encode_and_its_inverse(q, run):
    (secret, word), matrix = drawn(q, 3, 7), drawn(q, 7)[0][:3]
    step = encode(Instance(matrix, q), aim="toffoli")
    for sign, part in (1, step), (-1, step.inverse()):
        found, phases = run(part, (q - 1).bit_length(), secret=secret, word=word)
        assert (found["word"] == (word + sign * secret @ matrix) % q).all()
        assert (found["secret"] == secret).all() and not phases.any()


@pytest.mark.parametrize(
    ("make", "q", "expected"),
    [
        (lambda q: integers.add(12), 4096, lambda q, a, b: (a + b) % q),
        (residues.add_mod, 3329, lambda q, a, b: (a + b) % q),
        (residues.negate_mod, 3329, lambda q, a: -a % q),
        (lambda q: products.dot_add(q, 1), 3329, lambda q, a, b, c: (a * b + c) % q),
        (inversion.invert, 3329, lambda q, a: [[pow(int(x), q - 2, q)] for (x,) in a]),
    ],
)
def test_arithmetic(make, q, expected, run):
    step = Compiled(make(q))
    values = drawn(q, *[1] * len(step.inputs))
    found, phases = run(step, 12, **dict(zip(step.inputs, values, strict=True)))
    assert (list(found.values())[-1] == expected(q, *values)).all() and not phases.any()


@pytest.mark.parametrize(("p", "k"), [(7, 2), (17, 6)])
def test_the_reed_solomon_decoder(p, k, run):
    points, (errors, noise) = range(1, p), drawn(p, p - 1, p - 1)
    errors = np.random.default_rng(1).permuted(errors * (np.arange(p - 1) < k // 2), axis=1)
    checks = np.array([[pow(x, j, p) for x in points] for j in range(k)])
    step = Compiled(subtract_error(p, list(points), [1] * (p - 1), k, k // 2))
    found, phases = run(step, p.bit_length(), syndrome=errors @ checks.T % p, noise=noise)
    assert (found["noise"] == (noise - errors) % p).all() and not phases.any()


def test_phases_and_moved_outputs(run):
    builder = BlockBuilder("phases")
    a, b, c = builder.input("word", 3)
    builder.rccx(a, b, c)
    builder.cp(-0.7, c, a)
    builder.cz(b, c)
    builder.p(1e-9, b)
    builder.global_phase(2.0)
    block, (words,) = builder.finish(word=[a, b, c], empty=[]), drawn(8, 1)
    found, phases = run(Compiled(block.relabelled(outputs={"word": (c, b, a)})), 3, word=words)
    for (word,), (moved,), phase in zip(words, found["word"], phases, strict=True):
        state = evolve(block.gates(), {int(word): 1})
        assert state[int(f"{moved:03b}"[::-1], 2)] == pytest.approx(np.exp(1j * pi * phase), 1e-12)


def test_a_false_erasure_shows_as_a_sign(run):
    builder = BlockBuilder("false")
    a, b, c = word = builder.input("word", 3)
    builder.erase_and(a, c, builder.compute_and(a, b))
    assert run(Compiled(builder.finish(word=word)), 3, word=drawn(8, 1)[0])[1].any()


def test_a_step_that_makes_superpositions_is_refused(tmp_path):
    with pytest.raises(InputError, match="kickmix holds only"):
        export(qft(4), tmp_path / "qft.kmx")
    assert not list(tmp_path.iterdir())
