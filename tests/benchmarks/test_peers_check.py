"""The benchmark's check of correctness, on our own circuits and on damaged copies of them."""

import numpy as np
import pytest

from benchmarks.peers.check import infidelity
from benchmarks.peers.rows import Row
from benchmarks.peers.with_ours import WAYS

ROWS = [Row("encode", 8, 2, 2), Row("encode", 5, 1, 2), Row("qft", 5), Row("gaussian", 17)]


@pytest.mark.parametrize("row", ROWS, ids=str)
def test_the_check_tells_right_from_wrong(row):
    built = WAYS[row.table]["aim=gates"](row)
    assert infidelity(row, built) < 1e-10
    assert infidelity(row, built._replace(outputs=built.outputs[::-1])) > 1e-3
    for place, qubit in enumerate(built.outputs):
        built.circuit.u(0, 0, np.sqrt(place + 1), qubit)
    assert infidelity(row, built) > 1e-3
