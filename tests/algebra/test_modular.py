from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qlwe_circuits.algebra.modular import (
    all_vectors,
    centred,
    matmul_mod,
    pack_vector,
    reduced,
    unpack_vector,
)

moduli = st.sampled_from([2, 3, 8380417, 2**32 - 5, 2**32]) | st.integers(2, 2**32)
integers = st.sampled_from([2**63 - 1, 2**63, -(2**63)]) | st.integers(-(2**70), 2**70)
vectors = st.lists(integers, min_size=1, max_size=6)


@given(vectors, moduli)
def test_residues_match_python(values, q):
    assert reduced(values, q).tolist() == [x % q for x in values]
    assert centred(values, q).tolist() == [x % q - q * (2 * (x % q) >= q) for x in values]


@given(vectors, vectors, moduli)
def test_products_match_python(left, column, q):
    right = [[x * y + 1 for y in column] for x in left]
    expected = [sum(x * (x * y + 1) for x in left) % q for y in column]
    assert matmul_mod(left, right, q).tolist() == expected


@pytest.mark.parametrize("q", [8380417, 2**32 - 5, 2**32])
@pytest.mark.parametrize("length", [1, 2**10 - 1, 2**20 - 1])
def test_the_largest_dot_products(q, length):
    vector = np.full(length, q - 1)
    assert matmul_mod(vector, vector, q) == length * (q - 1) ** 2 % q


def test_unsigned_words_do_not_wrap():
    assert matmul_mod(np.array([2**64 - 1], np.uint64), [1], 8380417) == (2**64 - 1) % 8380417


@given(vectors, moduli)
def test_packing_reads_back(values, q):
    assert unpack_vector(pack_vector(values, q), len(values), q) == tuple(x % q for x in values)


def test_coordinate_zero_is_lowest():
    assert pack_vector([1, 2], 5) == 0b010_001
    assert all_vectors(2, 3).tolist() == [[low, high] for high, low in product(range(3), repeat=2)]
