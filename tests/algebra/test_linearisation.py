"""The classical half of filtering, on outcomes that are drawn without any circuit."""

import galois
import numpy as np
import pytest

from qlwe_circuits import Instance, as_amplitude
from qlwe_circuits.algebra.elimination import Echelon
from qlwe_circuits.algebra.linearisation import filtering


@pytest.mark.parametrize(
    ("q", "height", "rank", "width"),
    [(5, 150, 9, 12), (3, 80, 12, 15), (17, 5, 5, 9), (2**31 - 1, 70, 6, 8), (5, 3, 0, 4)],
)
def test_the_echelon_form_is_that_of_galois(q, height, rank, width):
    rng = np.random.default_rng(q)
    left, right = (rng.integers(0, q, s).astype(object) for s in ((height, rank), (rank, width)))
    left[:64, rank // 2 :] *= height < 64  # so that a later batch brings pivots too
    matrix = (left @ right % q).astype(np.int64)
    matrix[:, 1] = 0
    reduced = np.array(galois.GF(q, compile="python-calculate")(matrix).row_reduce(), np.int64)
    expected = reduced[reduced.any(axis=1)]
    pivots = (expected != 0).argmax(axis=1)
    form = Echelon(width, q).add(matrix)
    assert sorted(form.pivots) == list(pivots)
    assert (form.rows[np.argsort(form.pivots)] == expected[:, form.free]).all()


def drawn(n, m, q, spec, seed):
    instance, rng = Instance.random(n, m, q, seed), np.random.default_rng(seed)
    plan, secret = filtering(instance, as_amplitude(spec, instance)), rng.integers(0, q, n)
    (design,) = plan.filters
    outcomes = (secret @ instance.matrix + rng.choice(design.noise, m, p=design.masses)) % q
    return plan, tuple(secret), np.where(rng.random(m) < design.pass_rate, outcomes, q)


@pytest.mark.parametrize(
    ("n", "q", "spec"),
    [
        (1, 3, "binary"),
        (6, 3, "binary"),
        (3, 5, "binary"),
        (2, 7, "binary"),
        (3, 7, "box:2"),
        (5, 7, "uniform:1"),
        (9, 2, "bernoulli:0.1"),
    ],
)
def test_the_m_that_is_advised_does_and_fewer_never_mislead(n, q, spec):
    needed = drawn(n, 1, q, spec, 0)[0].m_needed
    for seed in range(8):
        plan, secret, outcomes = drawn(n, needed, q, spec, seed)
        assert plan.system.solve(outcomes).secret == secret
        plan, secret, outcomes = drawn(n, needed * (seed + 1) // 10 + 1, q, spec, seed)
        found = plan.system.solve(outcomes)
        assert found.is_consistent and found.secret in (None, secret)


@pytest.mark.parametrize("spoilt", [0, 199])
def test_one_false_equation_is_noticed_wherever_it_is(spoilt):
    plan, secret, outcomes = drawn(3, 200, 3, "binary", 1)
    true = np.dot(secret, plan.instance.matrix[:, spoilt]) % 3
    (outcomes[spoilt],) = [
        o for o, left in enumerate(plan.filters[0].candidates) if true not in left
    ]
    assert plan.system.solve(outcomes) == (None, 200, False)
