import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qlwe_circuits import (
    Builder,
    InputError,
    Instance,
    LimitError,
    compile_step,
    export,
    override_limits,
)
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.compiled import block_of
from qlwe_circuits.simulation.evaluation import evaluate, evaluate_block, is_classical
from tests.simulate import evolve

ARITY = {"x": 1, "cx": 2, "ccx": 3, "rccx": 3, "phase": 0, "p": 1, "cz": 2, "cp": 2}
ANGLES = {"phase": 1, "p": 1, "cp": 1, "ry": 1, "u": 3}


def random_gates(rng, width, count, arity=ARITY):
    return [
        (
            str(name),
            tuple(rng.permutation(width)[: arity[name]].tolist()),
            tuple(rng.choice([np.pi, rng.uniform(-7, 7)], ANGLES.get(name, 0)).tolist()),
        )
        for name in rng.choice(list(arity), count)
    ]


def on_bits(parts, width):
    ports = {"bits": tuple(range(width))}
    return Block("trial", width, ports, ports, parts)


def assert_agrees(block, bits, rows):
    result = evaluate_block(block, bits=bits)
    for row in rows:
        start, end = (
            sum(int(b) << i for i, b in enumerate(v[row])) for v in (bits, result["bits"])
        )
        assert evolve(block.gates(), {start: 1})[end] == pytest.approx(result.phases[row], abs=1e-9)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.sampled_from([5, 70, 200]), st.sampled_from([1, 63, 2049, 5000]))
def test_nested_blocks_agree_with_the_plain_simulator(seed, width, count):
    rng = np.random.default_rng(seed)
    inner = on_bits(random_gates(rng, 4, 12), 4)
    parts = random_gates(rng, width, 200)
    for block in (inner, inner.inverse(), inner, on_bits([], 4)):
        parts.insert(rng.integers(200), (block, tuple(rng.permutation(width)[:4].tolist()), ()))
    bits = rng.integers(2, size=(count, width))
    assert_agrees(on_bits(parts, width), bits, {0, count // 2, count - 1})


@pytest.mark.parametrize("seed", range(10))
def test_qubits_may_leave_the_basis_for_a_while(seed):
    rng = np.random.default_rng(seed)
    away = on_bits(random_gates(rng, 5, 30, ARITY | {"h": 1, "ry": 1, "u": 1}), 5)
    there_and_back = [(block, (0, 1, 2, 3, 4), ()) for block in (away, away.inverse())]
    parts = random_gates(rng, 7, 20) + there_and_back + random_gates(rng, 7, 20)
    assert_agrees(on_bits(parts, 7), rng.integers(2, size=(9, 7)), range(9))


@pytest.mark.parametrize("aim", ["gates", "qubits", "toffoli"])
@pytest.mark.parametrize("q", [2, 7, 8, 12])
def test_encode_adds_the_codeword(q, aim):
    rng = np.random.default_rng(q)
    matrix, secret, word = (rng.integers(q, size=shape) for shape in [(3, 9), (40, 3), (40, 9)])
    step = compile_step("encode", Instance(matrix, q), aim=aim)
    result = evaluate(step, secret=secret, word=word - q)
    assert np.array_equal(result["word"], (word + secret @ matrix) % q)
    assert np.array_equal(result["secret"], secret)
    assert np.allclose(result.phases, 1, atol=1e-9)
    shared = evaluate(step, secret=secret[0].tolist(), word=word.tolist())
    assert np.array_equal(shared["word"], (word + secret[0] @ matrix) % q)


def test_a_classical_step_comes_back_from_a_file_in_cx_and_u_gates(tmp_path):
    rng = np.random.default_rng(1)
    matrix, secret, word = (rng.integers(7, size=shape) for shape in [(3, 20), (50, 3), (50, 20)])
    export(compile_step("encode", Instance(matrix, 7), aim="toffoli"), path := tmp_path / "a.qasm")
    builder = Builder("imported", 7)
    ports = {"secret": builder.input("secret", 9), "word": builder.input("word", 60)}
    step = builder.finish(**builder.call(path, **ports))
    result = evaluate(step, secret=secret, word=word)
    assert "ccx" not in path.read_text() and is_classical(block_of(step))
    assert np.array_equal(result["word"], (word + secret @ matrix) % 7)
    assert np.allclose(result.phases, result.phases[0])


def with_work(*gates):
    return Block("trial", 3, {"bits": (0, 1)}, {"bits": (0, 1)}, [(*gate, ()) for gate in gates])


@pytest.mark.parametrize("around", [[], [("h", (0,))]])
@pytest.mark.parametrize(
    ("gates", "message"),
    [
        ([("and", (0, 1, 2)), ("x", (1,)), ("unand", (0, 1, 2))], "invalid `unand`"),
        ([("cx", (1, 2)), ("and", (0, 1, 2))], "invalid `and`"),
        ([("cx", (1, 2))], "work qubit 2 dirty for the input in row 2999"),
        ([("h", (1,))], "does not permute basis states"),
    ],
)
def test_a_fault_in_one_lane_is_found(gates, message, around):
    bits = np.zeros((3000, 2), int)
    bits[-1] = 1
    with pytest.raises(InputError, match=message):
        evaluate_block(with_work(*around, *gates, *around), bits=bits)


def test_a_valid_temporary_and_passes():
    block = with_work(("and", (0, 1, 2)), ("cz", (0, 2)), ("unand", (0, 1, 2)))
    assert evaluate_block(block, bits=[[0, 1], [1, 0], [1, 1]]).phases.tolist() == [1, 1, -1]


def test_a_large_superposition_is_refused_with_advice():
    builder = BlockBuilder("trial")
    bits = builder.input("bits", 30)
    for qubit in bits[1:]:
        builder.h(qubit)
        builder.cx(qubit, 0)
    with override_limits(memory=10**6), pytest.raises(LimitError, match='aim="toffoli"'):
        evaluate_block(builder.finish(bits=bits), bits=[0] * 30)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"secret": [1]}, "takes the inputs secret, word, not secret"),
        ({"secret": [1], "word": [1, 2], "tape": [1]}, "takes the inputs"),
        ({"secret": [1], "word": [1, 2, 3]}, "must have 2 coordinates, not 3"),
        ({"secret": [[1], [2]], "word": [[1, 2]] * 3}, "has 2 rows, but another input has 3"),
        ({"secret": [1.5], "word": [1, 2]}, "whole numbers"),
        ({"secret": 1, "word": [1, 2]}, "flat list"),
        ({"secret": [1], "word": [[1, 2], [1]]}, "ragged"),
    ],
)
def test_bad_inputs_are_named(inputs, message):
    with pytest.raises(InputError, match=message):
        evaluate(compile_step("encode", Instance([[1, 2]], 4)), **inputs)
