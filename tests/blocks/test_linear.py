from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array, eye_array

from qlwe_circuits.algebra import sparse
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.blocks.arithmetic import fourier_adder
from qlwe_circuits.blocks.arithmetic.accumulator import accumulated_product
from qlwe_circuits.blocks.arithmetic.fourier_adder import fourier_product, fourier_shift
from qlwe_circuits.blocks.arithmetic.interleaved import interleaved_product
from qlwe_circuits.blocks.arithmetic.linear import (
    add_constant,
    add_product,
    add_vectors,
    encode,
    syndrome,
)
from qlwe_circuits.blocks.arithmetic.modular import modular_add, modular_shift
from qlwe_circuits.blocks.fourier.gray import binary_weights, gray_transform
from qlwe_circuits.blocks.phases.sparse import terms_of
from qlwe_circuits.blocks.phases.terms import Terms
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.goal import AIMS, EXACT, Goal
from qlwe_circuits.limits import override_limits
from tests.costs import assert_cost_is_true
from tests.product_states import run_product
from tests.simulate import assert_same_state, pack, run, run_classical

seeds = st.integers(0, 2**32)


def bits_of(q):
    return (q - 1).bit_length()


def assert_adds(block, matrix, q, widths, samples=3, simulate=run_classical):
    """On random basis states and on the largest one, with the phase 1 and clean work qubits."""
    rng, matrix = np.random.default_rng(0), np.array(matrix, dtype=object)
    limits = [min(q, 1 << width) for width in widths]
    cases = [([limit - 1 for limit in limits], [q - 1] * len(matrix))]
    cases += [(rng.integers(0, limits), rng.integers(0, q, len(matrix))) for _ in range(samples)]
    source_name, target_name = block.inputs
    for x, y in cases:
        source = sum(int(value) << sum(widths[:i]) for i, value in enumerate(x))
        total = np.array(y, dtype=object) + matrix @ np.array(x, dtype=object)
        actual = simulate(block, **{source_name: source, target_name: pack(y, q)})
        assert actual == {source_name: source, target_name: pack(total, q)}
    assert block.inputs == block.outputs
    assert_cost_is_true(block)


def random_problem(q, seed, most_rows):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, most_rows + 1), rng.integers(1, 5)
    matrix = rng.integers(-q, q, shape) * rng.choice([0, 1, 1, 1, 1, 2], shape)
    return matrix, rng.integers(0, bits_of(q) + 1, shape[1]).tolist()


@pytest.mark.parametrize("bits", range(1, 6))
def test_the_gray_transform_is_the_qft(bits):
    block, q = gray_transform(binary_weights(bits)), 1 << bits
    for x, column in enumerate(np.fft.ifft(np.eye(q), norm="ortho")):
        assert_same_state(run(block, word=x), {(y,): a for y, a in enumerate(column)})
    assert block.cost.cx == (bits - 1) * (bits + 2) // 2


@given(st.sampled_from([2, 3, 4, 5, 6, 7, 8, 12, 16]), st.sampled_from(AIMS), seeds)
def test_add_product(q, aim, seed):
    matrix, widths = random_problem(q, seed, 2)
    assert_adds(add_product(matrix, q, widths, Goal(aim)), matrix, q, widths, samples=2)


@pytest.fixture
def always_sparse(monkeypatch):
    monkeypatch.setattr(sparse, "_SMALL", 0)
    monkeypatch.setattr(sparse, "_THIN", 0)


@pytest.mark.usefixtures("always_sparse")
@pytest.mark.parametrize("aim", AIMS)
@pytest.mark.parametrize("q", [2, 3, 6, 8, 12])
def test_a_sparse_product(q, aim):
    for seed in range(4):
        matrix, widths = random_problem(q, seed, 2)
        block = add_product(csr_array(matrix), q, widths, Goal(aim))
        assert_adds(block, matrix, q, widths, samples=1)


@pytest.mark.usefixtures("always_sparse")
@pytest.mark.parametrize("q", [2, 16, 40, 257])
def test_each_sparse_synthesis_on_more_rows(q):
    rng, k = np.random.default_rng(q), bits_of(q)
    matrix = rng.integers(1, q, (12, 8)) * (rng.random((12, 8)) < (0.9 if q == 2 else 0.3))
    terms, toffoli = terms_of(matrix, q, k, k), Goal("toffoli")
    block = accumulated_product(terms) if q > 16 else fourier_product(terms, EXACT)
    if q > 2:
        assert_adds(block, matrix, q, [k] * 8, 1, run_product)
    assert_adds(add_product(matrix, q, k, toffoli), matrix, q, [k] * 8, 1)


@pytest.mark.parametrize("q", [2, 5])
def test_a_sparse_matrix_is_costed_without_filling_it_in(q):
    matrix = eye_array(2000, 4000) + eye_array(2000, 4000, k=2000)
    with override_limits(entries=10**4):
        costs = {aim: syndrome(Instance(matrix, q), Goal(aim)).cost for aim in AIMS}
    assert costs["gates"].cx <= 2000 * syndrome(Instance([[1, 1]], q)).cost.cx * 1.2
    assert costs["depth"].depth < 100


@settings(max_examples=60)
@given(st.sampled_from([4, 8, 16, 64]), seeds)
def test_both_syntheses_for_powers_of_two(q, seed):
    matrix, widths = random_problem(q, seed, 6)
    terms = Terms(matrix, q, bits_of(q), widths)
    if terms.size:
        for block in interleaved_product(terms), fourier_product(terms, EXACT):
            assert_adds(block, matrix, q, widths, simulate=run_product)


@given(st.sampled_from([3, 6, 7, 12, 17, 30, 3329, 8380417, 2**32 - 2, 2**32 - 1]), seeds)
def test_the_accumulator(q, seed):
    matrix, widths = random_problem(q, seed, 2)
    terms = Terms(matrix, q, bits_of(q), widths)
    if terms.size:
        assert_adds(accumulated_product(terms), matrix, q, widths, 1, run_product)


@pytest.mark.parametrize("row", [[1, 1], [3, 3, 3, 3], [4, 4, 4], [3, 4, 2, 2]])
@pytest.mark.parametrize("q", [6, 7])
def test_the_accumulator_at_every_sum_and_target(q, row):
    block = accumulated_product(Terms([row], q, 3, 1))
    for x, y in product(range(1 << len(row)), range(q)):
        total = y + sum(a for i, a in enumerate(row) if x >> i & 1)
        assert run_product(block, source=x, target=y) == {"source": x, "target": total % q}


@pytest.mark.parametrize("q", [3, 4, 5, 6, 8, 12, 17])
def test_ripple_adders_on_every_input(q):
    shifts = [modular_shift(x, q) for x in range(q)]
    for x, y in product(range(q), repeat=2):
        assert run_classical(modular_add(q), source=x, target=y)["target"] == (x + y) % q
        assert run_classical(shifts[x], word=y)["word"] == (x + y) % q


@pytest.mark.parametrize("q", [3, 5, 11])
def test_the_signed_adder_on_every_input(q):
    block = modular_add(q, signed=True)
    for x, y in product(range(-q, q + 1), range(q)):
        source = x % (2 << bits_of(q))
        actual = run_classical(block, source=source, target=y)
        assert actual == {"source": source, "target": (x + y) % q}


@pytest.mark.parametrize("q", [2, 3, 5, 6, 8])
def test_fourier_shifts_on_every_input(q):
    for x in range(1, q):
        block = fourier_shift(x, q, EXACT)
        assert [run_classical(block, word=y)["word"] for y in range(q)] == [*range(x, q), *range(x)]


@pytest.mark.parametrize("q", [2, 3, 4, 6, 8, 17, 256, 3329, 10**6, 2**32 - 5, 2**32])
def test_add_vectors_and_add_constant(q):
    simulate = run_classical if q < 10 else run_product
    adder = add_vectors(q, 2)
    assert_adds(adder, np.eye(2, dtype=int), q, [bits_of(q)] * 2, simulate=simulate)
    assert_adds(adder.inverse(), -np.eye(2, dtype=int), q, [bits_of(q)] * 2, 1, simulate)
    vector, word = [0, -1, q // 2, 5], [q - 1, 0, q - 1, q // 3]
    shifted = simulate(add_constant(vector, q), word=pack(word, q))
    assert shifted == {"word": pack(np.add(vector, word), q)}


@pytest.mark.parametrize(
    ("q", "n", "m", "aim"),
    [(2, 3, 5, "depth"), (3, 2, 3, "gates"), (32, 3, 5, "depth"), (64, 6, 12, "gates")]
    + [(q, 2, 2, "gates") for q in (3329, 8380417, 2**32)],
)
def test_encode_and_syndrome(q, n, m, aim):
    instance, k = Instance.random(n, m, q, seed=1), bits_of(q)
    simulate = run_classical if q < 10 else run_product
    encoder, checker = encode(instance, Goal(aim)), syndrome(instance, Goal(aim))
    assert [*encoder.inputs, *checker.inputs] == ["secret", "word", "word", "syndrome"]
    assert_adds(encoder, instance.matrix.T, q, [k] * n, 1, simulate)
    assert_adds(checker, instance.matrix, q, [k] * m, 1, simulate)


def test_a_transform_that_moves_its_output_to_work_qubits(monkeypatch):
    builder = BlockBuilder("moving QFT")
    old = builder.call(gray_transform(binary_weights(2)), word=builder.input("word", 2))["word"]
    new = builder.fresh(2)
    for source, copy in zip(old, new, strict=True):
        builder.cx(source, copy)
        builder.cx(copy, source)
    builder.release(old)
    monkeypatch.setattr(fourier_adder, "fourier_basis", lambda q, goal: builder.finish(word=new))
    for aim in AIMS:
        block = fourier_product(Terms([[1, 3], [3, 2]], 4, 2, 2), Goal(aim))
        assert_adds(block, [[1, 3], [3, 2]], 4, [2, 2])


def test_empty_registers():
    assert add_constant([], 5).width == 0
    assert add_product(np.zeros((2, 0), dtype=int), 4, 1).cost.gates == 0
    assert add_product(np.zeros((0, 2), dtype=int), 5, 1).cost.gates == 0


def test_over_two_elements_there_is_only_cx():
    for aim in AIMS:
        block = encode(Instance.random(8, 16, 2, seed=1), Goal(aim))
        assert {name for name, _, _ in block.gates()} == {"cx"}


def test_zero_rows_and_columns_are_left_alone():
    for q in 2, 4, 5, 3329:
        block = add_product([[1, 0, 1], [0, 0, 0]], q, 1)
        used = {qubit for _, qubits, _ in block.gates() for qubit in qubits}
        assert used.isdisjoint([block.inputs["source"][1], *block.inputs["target"][bits_of(q) :]])


@pytest.mark.parametrize(
    ("q", "n", "m", "peers"),
    [
        (2, 8, 16, 63),
        (4, 2, 6, 50),
        (8, 2, 4, 79),
        (16, 4, 8, 515),
        (256, 16, 32, 29_498),
        (3, 2, 4, 72),
        (5, 2, 4, 260),
        (7, 2, 4, 278),
        (17, 2, 4, 3_082),
        (3329, 2, 4, 31_204),
    ],
)
def test_encode_takes_fewer_cx_than_the_best_peer(q, n, m, peers):
    assert Compiled(encode(Instance.random(n, m, q, seed=1))).two_qubit_gates < peers


def test_each_aim_changes_the_result():
    instance = Instance.random(4, 8, 16, seed=1)
    gates, depth = (Compiled(encode(instance, Goal(aim))) for aim in ("gates", "depth"))
    assert gates.two_qubit_gates < depth.two_qubit_gates
    assert depth.depth < gates.depth
    gates, qubits = (add_vectors(2**16, 1, Goal(aim)) for aim in ("gates", "qubits"))
    assert gates.cost.cx < qubits.cost.cx
    assert qubits.width < gates.width


@pytest.mark.parametrize("aim", AIMS)
@pytest.mark.parametrize("q", [2, 256, 3329])
def test_costing_a_large_product_lists_no_term(q, aim, monkeypatch):
    listed, cx = [], BlockBuilder.cx
    monkeypatch.setattr(BlockBuilder, "cx", lambda *arguments: listed.append(cx(*arguments)))
    assert encode(Instance.random(100, 200, q, seed=1), Goal(aim)).cost.cx > 50 * len(listed)
