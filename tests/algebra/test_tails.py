"""Tiny tails, against 120-digit arithmetic and exact integers."""

from collections import defaultdict
from fractions import Fraction
from math import comb

import mpmath
import numpy as np
import pytest

from qlwe_circuits.algebra import convolution
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.tails import smallest_ball, tail
from qlwe_circuits.algebra.targets import Target
from qlwe_circuits.amplitudes import as_amplitude
from qlwe_circuits.analysis.targets import as_target
from qlwe_circuits.analysis.theorems import analyze

mp = mpmath.mp.clone()
mp.dps = 120


def amplitude(spec, m, q):
    return as_amplitude(spec, Instance([[1] * m], q))


def exact_masses(spec, q):
    """|f^(x)|^2 for each centred x, from the definition of f."""
    residues = range(-((q - 1) // 2), q // 2 + 1)
    if isinstance(spec, str):
        name, number = spec.split(":")[0], mp.mpf(spec.split(":")[1])
        value = {
            "gaussian": lambda e: mp.exp(-mp.pi / 2 * (e / number) ** 2),
            "uniform": lambda e: mp.mpf(abs(e) <= number),
            "bernoulli": lambda e: mp.sqrt(number / (q - 1) if e else 1 - number),
        }[name]
        f = {e: value(e) for e in residues}
    else:
        f = {e: mp.mpf(float(spec[e])) for e in residues}
    roots, norm = mp.unitroots(q), q * mp.fsum(value**2 for value in f.values())
    return {x: abs(mp.fdot((f[e], roots[e * x % q]) for e in f)) ** 2 / norm for x in residues}


def exact_tails(masses, m, norm):
    """P(norm > bound) for each bound that the norm can equal, with l2 squared."""
    one = defaultdict(int)
    for x, mass in masses.items():
        one[{"l2": x * x, "linf": abs(x), "weight": int(x != 0)}[norm]] += mass
    law = {0: 1}
    for _ in range(m):
        law, before = defaultdict(int), law
        for total, first in before.items():
            for cost, second in one.items():
                law[max(total, cost) if norm == "linf" else total + cost] += first * second
    tails, above = {}, 0
    for total in sorted(law, reverse=True):
        tails[total], above = float(above), above + law[total]
    return tails


@pytest.fixture(params=["direct", "FFT"])
def method(request, monkeypatch):
    if request.param == "FFT":
        monkeypatch.setattr(convolution, "_QUICK_STEPS", -1)
        monkeypatch.setattr(convolution, "_MOST_STEPS", -1)
    return request.param


@pytest.mark.parametrize("norm", ["l2", "linf", "weight"])
@pytest.mark.parametrize(
    ("spec", "m", "q"),
    [
        ("gaussian:7", 2, 101),
        ("gaussian:5", 3, 32),
        ("gaussian:2.5", 8, 11),
        ("gaussian:0.7", 4, 7),
        ("gaussian:300", 5, 8),
        ("uniform:4", 12, 10),
        ("uniform:1", 4, 9),
        ("bernoulli:0.49", 24, 2),
    ],
)
def test_eta_and_the_radius_are_right_or_bounds(spec, m, q, norm, method):
    f, tails = amplitude(spec, m, q), exact_tails(exact_masses(spec, q), m, norm)
    for bound in list(tails)[:: 1 + len(tails) // 12]:
        eta, is_bound = tail(f, Target(norm, bound))
        assert not (is_bound and method == "direct")
        if is_bound:
            assert eta >= tails[bound]
        else:
            assert eta == pytest.approx(tails[bound], rel=1e-6, abs=1e-200)
    for eta in 0.01, 2.0**-64, 2.0**-128:
        least = min(bound for bound in tails if tails[bound] <= eta)
        found = smallest_ball(f, norm, eta).bound
        assert found == least or (found > least and tail(f, Target(norm, found - 1)).is_bound)


def test_the_binary_target():
    masses = exact_masses("gaussian:1e9", 5)
    eta = float(1 - (masses[0] + masses[1]) ** 6)
    assert eta < 2.0**-110
    found = tail(amplitude("gaussian:1e9", 6, 5), Target("binary"))
    assert found == (pytest.approx(eta, rel=1e-9, abs=0), False)


@pytest.mark.parametrize("eta", [2.0**-64, 2.0**-128])
def test_a_long_law_against_exact_integers(eta):
    m = 6000
    ball = smallest_ball(amplitude("binary", m, 4), "l2", eta)
    count, above = 1, 0
    for weight in range(m, ball.bound, -1):
        count, above = count * weight // (m - weight + 1), above + count
    assert Fraction(above, 2**m) <= eta < Fraction(above + comb(m, ball.bound), 2**m)
    assert tail(amplitude("binary", m, 4), ball) == (
        pytest.approx(above / 2**m, rel=1e-9, abs=0),
        False,
    )


@pytest.mark.parametrize(("eta", "radius"), [(2.0**-64, 256.4), (2.0**-128, 276.4)])
def test_a_gaussian_of_cryptographic_size(eta, radius):
    f = amplitude("gaussian:100", 1024, 3329)
    ball = smallest_ball(f, "l2", eta)
    assert ball.radius == pytest.approx(radius, abs=0.05)
    assert tail(f, ball) == (pytest.approx(0.995 * eta, rel=0.005, abs=0), False)


def test_an_array_gets_a_bound_where_its_rounding_hides_the_tail():
    q = 101
    values = np.exp(-np.pi / 2 * (np.minimum(np.arange(q), q - np.arange(q)) / 7) ** 2)
    f, tails = amplitude(values, 2, q), exact_tails(exact_masses(values, q), 2, "linf")
    assert tail(f, Target("linf", 8)) == (pytest.approx(tails[8], rel=1e-9, abs=0), False)
    for target in Target("linf", 40), as_target(lambda x: max(map(abs, x)) <= 40):
        eta, is_bound = tail(f, target)
        assert is_bound and 0 < tails[40] <= eta < 1e-25
    assert tails[smallest_ball(f, "linf", 2.0**-128).bound] <= 2.0**-128


def test_a_gaussian_among_other_amplitudes_keeps_its_tail():
    eta = exact_tails(exact_masses("gaussian:7", 101), 1, "linf")[32]
    found = tail(amplitude(["gaussian:7", "binary"], 2, 101), Target("linf", 32))
    assert eta < 2.0**-90 and found == (pytest.approx(eta, rel=1e-9, abs=0), False)


def test_an_analysis_labels_a_bound():
    instance = Instance([[1, 1]], 4)
    bounded = analyze(instance, [1, 2, 1, 0], target="linf:1")
    assert bounded.to_dict()["upper_bounds"] == ["eta"] and 0 < bounded.eta < 1e-28
    assert f"at most {bounded.eta:.8g}" in str(bounded)
    assert analyze(instance, [1, 2, 1, 0], target="linf:0").upper_bounds == ()


def test_only_an_empty_tail_is_zero():
    assert tail(amplitude("binary", 2000, 4), Target("weight", 1999)) == (1e-290, True)
    eta, is_bound = tail(amplitude("gaussian:100", 4, 3329), Target("linf", 1600))
    assert is_bound and 0 < eta <= 1e-290
    assert smallest_ball(amplitude("gaussian:100", 4, 3329), "linf", 0).bound == 1664
    for spec, target in ("box:2", "linf:2"), ("uniform:4", "l2:0"), ("uniform:0", "weight:3"):
        assert tail(amplitude(spec, 3, 9), as_target(target)) == (0, False)
    assert tail(amplitude("bernoulli:0.5", 3, 2), Target("weight", 0)) == (0, False)
