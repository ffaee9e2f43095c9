import numpy as np
import pytest

from qlwe_circuits.algebra.modular import all_vectors
from qlwe_circuits.blocks.boolean.tables import NEVER, chained_table, write_table
from tests.simulate import assert_same_state, pack, run


@pytest.mark.parametrize(("q", "length", "width"), [(2, 4, 3), (2, 3, 4), (3, 2, 2), (4, 2, 1)])
@pytest.mark.parametrize("seed", range(3))
def test_a_chained_table_erases_only_its_own_row(q, length, width, seed):
    rng = np.random.default_rng(seed)
    vectors = rng.integers(0, q, (q**length, width)) * (rng.random((q**length, width)) < 0.5)
    vectors[1] = NEVER
    block = chained_table(vectors, length, q)
    assert block.cost.cx <= write_table(vectors, length, q).cost.cx
    for select, row in zip(all_vectors(length, q).tolist(), vectors.tolist(), strict=True):
        if NEVER not in row:
            # By unitarity, no other value is then erased with any amplitude.
            expected = pack(select, q), pack(row, q)
            assert_same_state(run(block, select=pack(select, q), value=0), {expected: 1})
