"""Products and inverses in GF(2^b), against schoolbook products of polynomials."""

import numpy as np
import pytest

from qlwe_circuits.algebra.binary_fields import binary_field, field_of
from qlwe_circuits.blocks.toffoli.binary_fields import add_product, invert, product
from qlwe_circuits.simulation.evaluation import evaluate_block


def times(x, y, polynomial):
    total = 0 * x
    for place in range(polynomial.bit_length() - 1):
        total, x = total ^ x * (y >> place & 1), np.minimum(x << 1, x << 1 ^ polynomial)
    return total


@pytest.mark.parametrize("size", [*range(2, 13), 16, "aes"])
def test_products_and_inverses(size):
    field = field_of(0x11B) if size == "aes" else binary_field(2**size)
    q, polynomial = int(field), field.polynomial
    x, y, z = np.random.default_rng(q).integers(0, q, (3, 500, 1))
    x[0] = 0
    added = evaluate_block(add_product(field), q, left=x, right=y, target=z)
    assert (added["target"] == z ^ times(x, y, polynomial)).all()
    made = evaluate_block(product(field), q, left=x, right=y)
    assert (made["result"] == times(x, y, polynomial)).all()
    for result in added, made:
        assert (result["left"] == x).all() and (result["right"] == y).all()
    inverted = evaluate_block(invert(field), q, value=x)
    assert (times(inverted["result"], x, polynomial) == (x > 0)).all()
    assert (inverted["value"] == x).all() and not inverted["result"][0].any()
    assert not product(field).inverse().cost.toffoli and not invert(field).inverse().cost.toffoli


def test_the_published_counts_at_12_bits():
    field = binary_field(2**12)
    assert (add_product(field).cost.toffoli, invert(field).cost.toffoli) == (42, 66)
