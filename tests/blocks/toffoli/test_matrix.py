import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.blocks.arithmetic.gadget import decode_gadget
from qlwe_circuits.blocks.arithmetic.linear import add_constant, add_vectors, encode, syndrome
from qlwe_circuits.blocks.toffoli import tables
from qlwe_circuits.blocks.toffoli.matrix import add_matrix_product
from qlwe_circuits.blocks.toffoli.residues import add_mod
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.simulation.evaluation import evaluate_block
from tests.blocks.toffoli.bits import check, pack, run, unpack
from tests.costs import assert_cost_is_true

TOFFOLI = Goal("toffoli")


def assert_adds(block, matrix, q, widths, rng):
    starts = np.cumsum(widths) - widths
    expected = {}
    for case in range(20):
        top = np.minimum(1 << widths, q)
        source = (rng.integers(0, top) if case else top - 1).tolist()
        target = rng.integers(0, q, len(matrix)).tolist()
        packed = sum(x << int(start) for x, start in zip(source, starts, strict=True))
        total = matrix.astype(object) @ np.array(source, dtype=object) + target
        expected[packed, pack(target, q)] = pack(total % q, q)
    cases = [{"source": source, "target": target} for source, target in expected]
    check(block, cases, lambda source, target: {"target": expected[source, target]})


@settings(max_examples=80, deadline=None, derandomize=True)
@given(
    st.sampled_from([2, 3, 4, 5, 6, 8, 12, 17, 127, 128, 255, 3329, 2**15, 2**32 - 1, 2**32]),
    st.sampled_from(["dense", "sparse", "signs", "even"]),
    st.sampled_from([None, 0, 400]),
    st.booleans(),
    st.integers(0, 1000),
)
def test_any_matrix(q, kind, work, full, seed):
    rng, bits = np.random.default_rng(seed), (q - 1).bit_length()
    shape = rng.integers(1, 2 + 16 // bits, 2)
    matrix = rng.integers(-1, 2, shape) if kind == "signs" else rng.integers(0, q, shape)
    matrix *= {"sparse": rng.random(shape) < 0.3, "even": 2}.get(kind, 1)
    widths = np.full(shape[1], bits) if full else rng.integers(0, bits + 2, shape[1])
    assert_adds(add_matrix_product(matrix, q, widths, work=work), matrix, q, widths, rng)


@pytest.mark.parametrize("q", [4, 11, 16, 67])
def test_wide_windows_in_many_slabs(q, monkeypatch):
    monkeypatch.setattr(tables, "_SLAB_ENTRIES", 1)
    rng = np.random.default_rng(q)
    matrix = rng.integers(0, q, (24, 5)) * (rng.random((24, 5)) < 0.8)
    block = add_matrix_product(matrix, q, work=130)
    assert_adds(block, matrix, q, np.full(5, (q - 1).bit_length()), rng)
    assert_cost_is_true(block)


def test_work_qubits_buy_toffoli_gates():
    matrix = np.random.default_rng(1).integers(0, 521, (40, 40))
    small, large = (add_matrix_product(matrix, 521, work=work) for work in (100, 1000))
    assert len(small.fresh) < 120 and len(large.fresh) < 1050
    assert large.cost.toffoli < 0.6 * small.cost.toffoli


def test_a_sparse_matrix_pays_for_its_entries_alone():
    block = add_matrix_product(np.eye(300, dtype=int), 3329)
    assert block.cost.toffoli == 300 * add_mod(3329).cost.toffoli


@pytest.mark.parametrize("q", [6, 67])
def test_entries_of_one_are_summed_in_batches(q):
    rng = np.random.default_rng(q)
    matrix = rng.choice([0, 1, 1, 1, -1], (2, 50))
    block = add_matrix_product(matrix, q, work=130)
    assert_adds(block, matrix, q, np.full(50, (q - 1).bit_length()), rng)
    assert_cost_is_true(block)
    assert block.cost.toffoli < 0.6 * np.count_nonzero(matrix) * add_mod(q).cost.toffoli


@pytest.mark.parametrize("q", [2, 7, 12, 16])
def test_the_toffoli_aim_has_only_classical_gates(q):
    instance = Instance.random(2, 4, q, seed=1)
    for block in encode(instance, TOFFOLI), syndrome(instance, TOFFOLI), decode_gadget(q, TOFFOLI):
        assert {gate[0] for gate in block.gates()} <= {"x", "cx", "and", "unand"}
    x, y, c = [q - 1, 1, 0], [q - 1, q - 1, 1], [1, 0, q - 1]
    (added,) = run(add_vectors(q, 3, TOFFOLI), [{"source": pack(x, q), "target": pack(y, q)}])
    (shifted,) = run(add_constant(c, q, TOFFOLI), [{"word": pack(y, q)}])
    assert unpack(added["target"], q, 3) == (np.add(x, y) % q).tolist()
    assert unpack(shifted["word"], q, 3) == (np.add(c, y) % q).tolist()


def test_encode_at_a_size_that_no_state_vector_reaches():
    instance, rng = Instance.random(32, 64, 3329, seed=1), np.random.default_rng(1)
    block = encode(instance, TOFFOLI)
    secret, word = rng.integers(0, 3329, (1000, 32)), rng.integers(0, 3329, (1000, 64))
    after = evaluate_block(block, 3329, secret=secret, word=word)
    assert block.cost.gates < 2e7
    assert np.array_equal(after["word"], (word + secret @ instance.matrix) % 3329)
    assert np.array_equal(after["secret"], secret)
    assert np.allclose(after.phases, 1)


def test_encode_at_the_size_of_ml_kem():
    block = encode(Instance.random(512, 1024, 3329, seed=1), TOFFOLI)
    assert block.cost.toffoli < 2e7 and block.cost.rotations == 0 and block.width < 20_000
