import json
from itertools import product

import numpy as np
import pytest

import qlwe_circuits as qc
from qlwe_circuits.algebra import reduction_model as model
from qlwe_circuits.algebra.optimum import mean_overlap, p_max_range
from qlwe_circuits.algebra.parameter_sets import PARAMETER_SETS
from qlwe_circuits.amplitudes import as_amplitude
from qlwe_circuits.analysis.reach import reach


def syndromes(matrix, masses, q):
    """The distribution of Ax, by trying every x."""
    words = np.array(list(product(range(len(masses)), repeat=matrix.shape[1])))
    places = words @ matrix.T % q @ q ** np.arange(len(matrix))
    return np.bincount(places, masses[words].prod(axis=1), q ** len(matrix))


def p_max(matrix, masses, q):
    return np.sqrt(syndromes(matrix, masses, q)).sum() ** 2 / q ** len(matrix)


@pytest.mark.parametrize("q", [2, 5, 6])
@pytest.mark.parametrize("shape", [(2, 2), (2, 4), (3, 2)])
def test_the_range_holds_p_max(q, shape):
    rng = np.random.default_rng(q)
    f = rng.random(q) ** 3
    masses = np.abs(np.fft.fft(f / np.linalg.norm(f), norm="ortho")) ** 2
    for matrix in [*rng.integers(0, q, (5, *shape)), np.eye(*shape, dtype=int)]:
        instance = qc.Instance(matrix, q)
        least, most = p_max_range(instance, as_amplitude(f.tolist(), instance))
        assert least - 1e-9 <= np.log2(p_max(matrix, masses, q)) <= most + 1e-9
    assert least == pytest.approx(np.log2(p_max(matrix, masses, q)))


@pytest.mark.parametrize(("q", "degree"), [(5, 2), (7, 2), (8, 1), (7, 1)])
def test_the_mean_overlap_bounds_the_mean_over_every_matrix(q, degree):
    masses, overlaps, rates = np.array([0.2, 0.3, 0.4, 0.1]), [], []
    for a, b in product(range(q), repeat=2):
        matrix = np.array([[a, -b, 1, 0], [b, a, 0, 1]] if degree == 2 else [[a, b, 1]])
        overlaps.append(q**degree * (syndromes(matrix, masses, q) ** 2).sum() - 1)
        rates.append(p_max(matrix, masses, q))
    bound = 2 ** mean_overlap(masses, *matrix.shape, q, degree)
    assert bound / 12 < np.mean(overlaps) <= bound
    assert np.mean(rates) >= 1 / (1 + bound)


def test_the_model_of_a_reduced_basis():
    lengths = model.profile(16, 32, 257, model.LLL_FACTOR)
    assert np.log(lengths).sum() == pytest.approx(16 * np.log(257))
    # The nearest plane after fpylll's LLL decodes 0.875 of such errors.
    assert 2 ** model.log2_success(lengths, 5 / np.sqrt(2 * np.pi)) == pytest.approx(
        0.875, abs=0.05
    )
    assert model.bkz_factor(100) == pytest.approx(1.00926, abs=1e-5)
    assert model.least_block(200, lambda factor: factor <= model.bkz_factor(77)) == 77


@pytest.mark.parametrize("name", PARAMETER_SETS)
def test_no_method_reaches_a_standard_set(name):
    found = json.loads(json.dumps(reach(name).to_dict(), allow_nan=False))
    for figures in found["methods"].values():
        assert figures.get("log10_m_needed", np.inf) > np.log10(found["m"])
        assert figures.get("length", np.inf) > (found["bound"] or 0)
        assert figures.get("log2_p", -np.inf) < -128


def test_figures_that_can_be_worked_by_hand():
    kem, falcon = reach("ml-kem-512"), reach("falcon-512")
    assert kem.figures["prange"]["log2_p"] == pytest.approx(512 * np.log2(20 / 64))
    assert falcon.figures["prange"]["length"] == pytest.approx(12289 * (512 / 12) ** 0.5)
    assert "n = 512, m = 1024" in str(kem)


def test_analyze_takes_a_standard_set_with_its_own_noise():
    found = qc.analyze(qc.Instance.standard("ml-kem-512", seed=1))
    f = np.sqrt(np.array([1, 6, 15, 20, 15, 6, 1]) / 64)
    # This A is square and invertible, so measuring each coordinate apart is the best.
    best = 512 * np.log2(np.abs(np.fft.fft(f, 3329)).mean() ** 2)
    assert (found.amplitude, found.p_max) == ("binomial:3", None)
    assert found.log2_p_max_range == pytest.approx((best, best))
    assert json.loads(json.dumps(found.to_dict()))["reach"]["m"] == 1024
    assert "BKZ with block size" in str(found)
