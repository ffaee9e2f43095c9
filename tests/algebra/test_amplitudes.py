import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qlwe_circuits import as_amplitude
from qlwe_circuits.algebra import bounds
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.solutions import IsisProblem
from qlwe_circuits.algebra.syndromes import syndrome_masses
from qlwe_circuits.algebra.tails import tail
from qlwe_circuits.algebra.targets import Target
from qlwe_circuits.analysis.targets import as_target, chosen_target
from qlwe_circuits.errors import InputError
from tests import paper

SMALL = Instance([[1, 2]], 3)
SIZES = {
    "l2": lambda x: np.linalg.norm(x, axis=1),
    "linf": lambda x: abs(x).max(axis=1),
    "weight": lambda x: np.count_nonzero(x, axis=1),
}


@st.composite
def cases(draw):
    """An instance, an amplitude of any kind, and its table."""
    q, seed = draw(st.integers(2, 7)), draw(st.integers(0, 999))
    instance = Instance.random(draw(st.integers(1, 3 if q < 4 else 2)), 3, q, seed)
    spec = draw(st.sampled_from(["binary", "box:1", "uniform:1", "gaussian:2", "rows", "joint"]))
    if spec == "rows":
        spec = [paper.random_unit(q, seed + i) for i in range(3)]
        f = paper.product(spec)
    elif spec == "joint":
        spec = f = paper.random_unit(q**3, seed)
    else:
        f = paper.full(spec, q, 3)
    return instance, as_amplitude(spec, instance), f


@given(cases())
def test_w_and_p_max_match_their_definitions(case):
    (instance, amplitude, f), q = case, case[0].q
    secrets = paper.vectors(instance.n, q)
    states = [paper.psi(instance.matrix, q, f, s) for s in secrets]
    w = np.linalg.norm(np.exp(-2j * np.pi / q * secrets @ secrets.T) @ states, axis=1) ** 2
    law = syndrome_masses(instance, amplitude)
    np.testing.assert_allclose(law * len(w) ** 2, w, atol=1e-8)
    assert ((law == 0) == (w < 1e-20)).all()
    assert bounds.p_max(instance, amplitude) == pytest.approx(
        paper.optimal_success(instance.matrix, q, f)
    )


@given(cases(), st.sampled_from(sorted(SIZES)), st.sampled_from([0, 1, 1.5, 2, 3**0.5, 9]))
def test_eta_and_the_existence_of_solutions_match_a_full_list(case, norm, radius):
    (instance, amplitude, f), q = case, case[0].q
    words, masses = paper.vectors(3, q), abs(paper.transform(f, q, 3)) ** 2
    inside = SIZES[norm](paper.signed(words, q)) <= radius + 1e-9
    ball = as_target(f"{norm}:{radius}")
    predicate = as_target(lambda x: inside[paper.index(x, q)])
    reached = paper.index(words[1:][inside[1:]] @ instance.matrix.T, q)
    for target in ball, predicate:
        assert tail(amplitude, target).eta == pytest.approx(masses[~inside].sum(), abs=1e-12)
        for i, y in enumerate(paper.vectors(instance.n, q)[:4]):
            assert IsisProblem(instance, tuple(y), target).has_solution() == (i in reached)
    outside = masses[words.max(axis=1) > 1].sum()
    assert tail(amplitude, as_target("binary")).eta == pytest.approx(outside, abs=1e-12)


@given(cases(), st.sampled_from(sorted(SIZES)), st.sampled_from([0, 1e-3, 0.11, 0.9]))
def test_eta_chooses_the_least_radius(case, norm, eta):
    (_, amplitude, f), q = case, case[0].q
    sizes, masses = (
        SIZES[norm](paper.signed(paper.vectors(3, q), q)),
        abs(paper.transform(f, q, 3)) ** 2,
    )
    least = min(size for size in set(sizes) if masses[sizes > size].sum() <= eta + 1e-20)
    assert chosen_target(amplitude, norm, eta).radius == pytest.approx(least)


def test_eta_far_beyond_listing():
    from scipy.stats import binom, chi2

    amplitude = as_amplitude("bernoulli:0.1", Instance.random(1, 5000, 2))
    assert tail(amplitude, as_target("weight:1400")).eta == pytest.approx(
        binom.sf(1400, 5000, 0.5 - 0.3), rel=1e-6, abs=0
    )
    amplitude = as_amplitude("gaussian:3", Instance.random(1, 500, 257))
    eta = tail(amplitude, chosen_target(amplitude, "gaussian")).eta
    assert eta == pytest.approx(chi2.sf(500, 500), abs=1e-3)


@pytest.mark.parametrize(
    ("spec", "q", "label"),
    [("binary", 8, "binary"), ("box:2", 8, "linf:2"), ("bernoulli:0.2", 2, "weight:2")],
)
def test_the_default_target(spec, q, label):
    assert chosen_target(as_amplitude(spec, Instance([[1] * 4], q))).label == label


@given(st.integers(0, 10**12))
def test_a_label_names_the_same_ball(bound):
    assert as_target(Target("l2", bound).label) == Target("l2", bound)


def test_norms_do_not_overflow():
    assert not as_target("l2:1").contains(np.full((1, 4), 2**31), 2**32).any()


def test_large_sizes_list_nothing():
    instance = Instance(np.ones((1, 220_000), int), 2**32)
    binary, box = as_amplitude("binary", instance), as_amplitude(f"box:{2**29}", instance)
    assert binary.is_binary and set(binary.windows) == {(0, 1)}
    assert not box.is_binary and set(box.windows) == {(2**32 - 2**29, 31)}
    assert bounds.p_max(instance, binary) is None


def test_every_way_to_give_an_amplitude(tmp_path):
    (tmp_path / "f.txt").write_text("2 1 0\n")
    rows = paper.unit([2, 1, 0]), paper.one_coordinate("binary", 3)
    for spec in [tmp_path / "f.txt", " BINARY"], [[2e200, 1e200, 0], rows[1]], np.outer(*rows):
        np.testing.assert_allclose(
            as_amplitude(spec, SMALL).table(), paper.product(rows), atol=1e-12
        )
    assert as_amplitude(rows[1], SMALL).is_binary
    assert as_amplitude("binary,box:1", SMALL).windows == ((0, 1), (0, 2))


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ([0, 0, 0], "all zero"),
        ([[1, 0, 0], [0, 0, 0]], "all zero"),
        ([1, np.nan, 0], "not finite"),
        ([1, np.inf, 0], "not finite"),
        ("gaussian:inf", "not finite"),
        ("gaussian", "needs a number"),
        ("gaussian:0", "above 0"),
        ("bernoulli:2", "from 0 to 1"),
        ("box:1.5", "whole number"),
        ("uniform:-1", "whole number"),
        ("binary:1", "no parameter"),
        ("laplace:1", "unknown amplitude"),
        ([1, 2], r"shape \(2,\)"),
        ([[1, 2, 3], [1]], "equal count"),
        (["binary"] * 3, "3 amplitudes are listed"),
        (7, "array of numbers"),
    ],
)
def test_a_bad_amplitude_is_refused(spec, message):
    with pytest.raises(InputError, match=message):
        as_amplitude(spec, SMALL)


@pytest.mark.parametrize(
    ("spec", "eta", "message"),
    [
        ("l2", None, "needs a bound"),
        ("l1:2", None, "unknown target"),
        ("linf:-1", None, "at least 0"),
        ("l2:nan", None, "finite"),
        ("gaussian", None, "gaussian:R"),
        ("l2:2", 0.1, "only name a norm"),
        (None, 1, "below 1"),
        (3, None, "or a predicate"),
    ],
)
def test_a_bad_target_is_refused(spec, eta, message):
    with pytest.raises(InputError, match=message):
        chosen_target(as_amplitude("binary", SMALL), spec, eta)


def test_the_bounds():
    assert bounds.theorem1_bound(0.8, 0.04) == pytest.approx(0.768 - 0.16)
    assert bounds.theorem2_bound(0.01, 0.04) == pytest.approx(0.91**2)
    assert bounds.theorem2_bound(0.9, 0.9) == 0
    assert bounds.theorem3_bound(0.1, 0.2) == pytest.approx(0.7)


@pytest.mark.parametrize(("m", "has_zeros"), [(3, True), (7, False)])
def test_a_large_table_of_w_is_exact_in_its_zeros_and_close_elsewhere(m, has_zeros):
    instance, q = Instance.random(3, m, 13, seed=2), 13
    dual = np.zeros(q)
    dual[[0, 1, 2, 3, 4, 11, 12]] = np.arange(1, 8)  # lopsided, so that a wrong sign would show
    amplitude = as_amplitude(np.fft.fft(dual), instance)
    expected = np.zeros((q,) * 3)
    expected[0, 0, 0] = 1
    for column in instance.matrix.T:
        expected = sum(a**2 * np.roll(expected, x * column, (2, 1, 0)) for x, a in enumerate(dual))
    expected = expected.ravel() / expected.sum()
    assert (expected == 0).any() == has_zeros
    np.testing.assert_allclose(syndrome_masses(instance, amplitude), expected, rtol=1e-9, atol=0)
