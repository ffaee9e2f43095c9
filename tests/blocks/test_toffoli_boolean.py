import numpy as np
import pytest

from qlwe_circuits.algebra.modular import all_vectors
from qlwe_circuits.blocks.boolean.logic import ONE, ZERO, compute, signal
from qlwe_circuits.blocks.boolean.sums import affine_sum, signed_sum
from qlwe_circuits.blocks.boolean.tables import NEVER, write_table
from qlwe_circuits.blocks.toffoli.boolean import affine_vector
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.simulation.evaluation import evaluate_block
from tests.costs import assert_cost_is_true
from tests.simulate import pack, run_classical


@pytest.mark.parametrize(
    ("rows", "count", "k"), [(3, 0, 2), (2, 1, 3), (16, 9, 3), (2, 7, 4), (3, 5, 1)]
)
def test_an_affine_vector(rows, count, k):
    rng = np.random.default_rng(count)
    constant, weights = rng.integers(0, 2**k, rows), rng.integers(0, 2**k, (rows, count))
    block = affine_vector(constant, weights, k)
    assert_cost_is_true(block)
    assert_cost_is_true(block.inverse())
    for x in rng.integers(0, 2, (10, count)):
        found = run_classical(block, controls=pack(x, 2))
        assert found["column"] == pack(constant + weights @ x, 2**k)


@pytest.mark.parametrize("seed", range(60))
def test_sums_of_constant_repeated_and_negated_bits(seed):
    rng, k = np.random.default_rng(seed), 1 + seed % 4
    builder = BlockBuilder("sums")
    word = builder.input("word", 4)
    choices = [ZERO, ONE, *(signal(qubit) ^ sign for qubit in word for sign in (0, 1))]
    bits = rng.choice(choices, 3 * (k + 2)).tolist()
    constant, *weights = rng.integers(0, 2**k, len(bits) + 1).tolist()
    signed = compute(builder, signed_sum, bits, k, temporary=True)
    affine = compute(builder, affine_sum, bits, constant, tuple(weights), k, temporary=True)
    block = builder.finish(everything=range(builder.width))
    assert block.inverse().cost.t == 0

    def values(bits, state):
        return np.array([(state << 1 >> (bit >> 1) ^ bit) & 1 for bit in bits])

    for x in range(16):
        state, given = run_classical(block, word=x)["everything"], values(bits, x)
        terms = given.reshape(3, -1)
        total = sum(c * (-1) ** s * pack(value, 2) for c, s, *value in terms)
        assert pack(values(signed.bits, state), 2) == total % 2**k
        assert pack(values(affine.bits, state), 2) == (constant + given @ weights) % 2**k


@pytest.mark.parametrize(("q", "length", "width"), [(2, 9, 3), (3, 3, 2), (5, 2, 1), (7, 1, 30)])
def test_a_table_under_the_toffoli_aim(q, length, width):
    vectors = np.random.default_rng(q).integers(0, q, (q**length, width))
    vectors[1] = NEVER
    block = write_table(vectors, length, q, Goal("toffoli"))
    found = evaluate_block(block, q, select=all_vectors(length, q), value=[0] * width)
    assert (found["value"] == vectors)[vectors != NEVER].all()
    assert np.allclose(found.phases, 1)
    assert block.cost.rotations == 0
