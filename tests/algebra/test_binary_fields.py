"""GF(2^b) against galois."""

import pickle

import galois
import numpy as np
import pytest

from qlwe_circuits.algebra.binary_fields import binary_field
from qlwe_circuits.algebra.rings import elements, ring
from qlwe_circuits.algebra.values import modulus
from qlwe_circuits.errors import InputError


def reference(order, polynomial=None):
    return galois.GF(order, irreducible_poly=polynomial, compile="python-calculate")


# x does not generate the field of AES.
@pytest.mark.parametrize(("order", "polynomial"), [(4, None), (4096, None), (256, 0x11B)])
def test_arithmetic_agrees_with_galois(order, polynomial):
    theirs = reference(order, polynomial)
    field = binary_field(theirs if polynomial else order)
    a, b = theirs.Random((5, 6), seed=1), theirs.Random((6, 5), low=1, seed=2)
    a[0, :2] = 0
    x, y = np.array(a, int), np.array(b, int)
    assert np.array_equal(field.times(x, y.T), a * b.T)
    assert np.array_equal(field.power(x, np.arange(6)), a ** np.arange(6))
    assert np.array_equal(field.inverse(y), b**-1) and field.inverse(0) == 0
    product = np.array((a[:, :, None] * b).sum(axis=1))
    assert np.array_equal(field.matmul(x, y), product)
    assert np.array_equal(field.from_bits(field.to_bits(y.T) @ field.expand(x).T % 2), product.T)
    paired = field.to_bits(x[1, :, None]) @ field.trace_form @ field.to_bits(y[0, :, None]).T % 2
    assert np.array_equal(paired, (a[1, :, None] * b[0]).field_trace())


def test_a_field_is_not_the_ring_of_its_order():
    field = ring(reference(16))
    assert field == binary_field(16) == pickle.loads(pickle.dumps(field))
    assert field != 16 and len({field, 16, binary_field(reference(16, 0b11001))}) == 3
    with pytest.raises(InputError, match=r"GF\(16\) is not Z_16"):
        modulus(field)
    with pytest.raises(InputError, match=r"elements of GF\(16\) are 0 to 15"):
        elements([3, 16], field, "the set", 1)
    with pytest.raises(InputError, match=r"with the polynomial x\^4 \+ x\^3"):
        elements(reference(16, 0b11001)([1]), field, "the set", 1)


@pytest.mark.parametrize("order", [2, 9, 12, 2**21])
def test_other_fields_are_refused(order):
    with pytest.raises(InputError, match=rf"GF\({order}\) is not supported"):
        binary_field(order)
