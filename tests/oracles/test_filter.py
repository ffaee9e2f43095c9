"""Filtering in gates: one sample's measurement, and the elimination on outcomes held in qubits."""

import pickle
from collections import Counter
from itertools import product
from math import comb

import numpy as np
import pytest
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator
from qiskit_aer.library import SaveStatevector, SetStatevector

from qlwe_circuits import InputError, Instance, LimitError, as_amplitude, isis_from_slwe
from qlwe_circuits.algebra.filter_rates import chances
from qlwe_circuits.algebra.linearisation import filtering
from qlwe_circuits.circuit.compiled import block_of
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.oracles.filter_decoder import decode_outcomes
from qlwe_circuits.reductions.filter_parts import filter_sample
from qlwe_circuits.simulation.evaluation import evaluate_block
from tests.costs import assert_cost_is_true
from tests.distributions import in_lanes
from tests.parts import oracle_forms
from tests.simulate import run


def random_f(q, support, seed):
    """A complex f whose transform has these non-zero points."""
    rng, dual = np.random.default_rng(seed), np.zeros(q, complex)
    dual[list(support)] = rng.normal(size=(len(support), 2)) @ [1, 1j]
    return np.fft.fft(dual / np.linalg.norm(dual), norm="ortho")


def final_state(circuit, start):
    whole = circuit.copy_empty_like()
    whole.append(SetStatevector(start), whole.qubits)
    whole.compose(circuit, inplace=True)
    whole.append(SaveStatevector(whole.num_qubits), whole.qubits)
    return AerSimulator(method="statevector").run(whole).result().get_statevector()


def outcome_law(part, f, shift):
    """From the optimised circuit, on Aer."""
    circuit = part.circuit.remove_final_measurements(inplace=False)
    start = np.zeros(2**circuit.num_qubits, complex)
    for value, amplitude in enumerate(np.roll(f, shift)):
        start[sum((value >> i & 1) << at for i, at in enumerate(part.inputs["word"]))] = amplitude
    return Statevector(final_state(circuit, start)).probabilities(part.outputs["outcome"])


def assert_filters(part, f, left, rate=None):
    q, candidates = len(f), part.candidates
    for shift in range(q) if q < 8 else (0, 5, q - 1):
        law = outcome_law(part, f, shift)
        assert sum(p for p, c in zip(law, candidates, strict=True) if shift not in c) < 1e-18
        passed = sum(p for p, c in zip(law, candidates, strict=True) if len(c) == left)
        assert passed == pytest.approx(part.pass_rate if rate is None else rate, abs=1e-10)
    assert part.pass_rate > 0


@pytest.mark.parametrize("q", [2, 3, 5, 7, 17])
def test_full_support_identifies_the_shift_at_the_optimal_rate(q):
    real = np.exp(-(np.minimum(np.arange(q), q - np.arange(q)) ** 2) / 2)
    for f in random_f(q, range(q), q), real / np.linalg.norm(real):
        best = q * np.abs(np.fft.ifft(f, norm="ortho")).min() ** 2
        assert_filters(filter_sample(q, f), f, 1, best)


@pytest.mark.parametrize("q", [2, 3, 5, 7, 17])
def test_binary_rules_out_one_value_and_never_fails(q):
    f = np.fft.fft(np.arange(q) < 2, norm="ortho") / 2**0.5
    part = filter_sample(q)
    assert len(part.outputs["outcome"]) == (q - 1).bit_length()
    assert_filters(part, f, q - 1, 1)
    assert q != 3 or part.two_qubit_gates == 2


@pytest.mark.parametrize(
    ("q", "support"),
    [
        (3, [0, 2]),
        (5, [1, 3, 4]),
        (7, [6, 0, 1]),
        (7, [0, 2, 3, 4, 6]),
        (17, range(3, 12)),
        (5, [2]),
    ],
)
def test_any_support_of_r_points_leaves_q_minus_r_plus_1_values(q, support):
    f = random_f(q, support, 1)
    assert_filters(filter_sample(q, f), f, q - len(support) + 1)


@pytest.mark.parametrize("aim", ["depth", "qubits", "toffoli"])
def test_every_aim_gives_the_same_measurement(aim):
    f = random_f(5, range(5), 3)
    part, best = filter_sample(5, f, aim=aim), 5 * np.abs(np.fft.ifft(f, norm="ortho")).min() ** 2
    state = run(block_of(part), {((2 + e) % 5,): value for e, value in enumerate(f)})
    law = {outcome: abs(value) ** 2 for (outcome,), value in state.items()}
    (right,) = [outcome for outcome in range(5) if part.candidates[outcome] == [2]]
    assert law[right] == pytest.approx(best) == sum(law.get(outcome, 0) for outcome in range(5))


def test_a_filter_pickles_with_its_candidates():
    part = filter_sample(5, "uniform:1")
    assert pickle.loads(pickle.dumps(part)).candidates == part.candidates


def test_what_cannot_be_filtered_is_refused():
    with pytest.raises(InputError, match=r"6 is composite; pgm"):
        filter_sample(6)
    with pytest.raises(InputError, match=r"8 is composite; heralded"):
        filter_sample(8)
    with pytest.raises(InputError, match=r"composite; `solve_slwe_staged"):
        filter_sample(8, "gaussian:2")
    instance = Instance.random(1, 2, 3, 1)
    with pytest.raises(InputError, match="differs between coordinates"):
        filter_sample(3, as_amplitude(["binary", "gaussian:1"], instance))
    with pytest.raises(InputError, match="product amplitude"):
        filtering(instance, as_amplitude(np.arange(9), instance))
    with pytest.raises(InputError, match="does not depend on the secret"):
        filtering(instance, as_amplitude("box:0", instance))
    large = Instance.random(64, 100, 17, 1)
    with pytest.raises(LimitError, match=r"degree 16 in 64 unknowns.*uniform:1.*pgm"):
        oracle_forms("filter", large, "binary").unitary(Goal())


MIXED = ["binary", "gaussian:1", "box:0"] * 4


@pytest.mark.parametrize(
    ("n", "m", "q", "spec", "aim"),
    [
        (3, 12, 3, "binary", "gates"),
        (2, 15, 5, "binary", "toffoli"),
        (3, 7, 2, "bernoulli:0.1", "gates"),
        (3, 9, 7, "uniform:1", "qubits"),
        (2, 18, 5, "box:1", "qubits"),
        (2, 8, 5, random_f(5, [0, 1, 2, 4], 1), "gates"),
        (3, 12, 3, MIXED, "gates"),
        (3, 5, 5, [0, 0, 1, 0, 0], "toffoli"),
        (34, 36, 2, "bernoulli:0.001", "qubits"),
    ],
)
def test_the_gates_solve_what_the_outcomes_fix(n, m, q, spec, aim):
    instance, rng = Instance.random(n, m, q, 2), np.random.default_rng(0)
    plan = filtering(instance, as_amplitude(spec, instance))
    block, designs = decode_outcomes(plan, Goal(aim), True), [plan.filters[k] for k in plan.kinds]
    secrets, inputs, outcomes = rng.integers(0, q, (40, n)), [], []
    for secret in secrets:
        shifts, read = secret @ instance.matrix, {}
        for i in plan.samples:
            read[i] = (shifts[i] + rng.choice(designs[i].noise)) % q
            if designs[i].can_fail and rng.random() < min(0.4, 1.5 / n):
                read[i] = rng.integers(q) | 1 << designs[i].bits - 1
        inputs.append([value >> b & 1 for i, value in read.items() for b in range(designs[i].bits)])
        outcomes.append(np.array(list(read.values())))
    block = block.relabelled(inputs={"bits": block.inputs["outcome"]})
    result = evaluate_block(block, q, bits=np.array(inputs))
    fixed = ~result["abort"].any(axis=1)
    assert np.allclose(result.phases, 1) and fixed.any()
    assert (result["guess"][fixed] == secrets[fixed]).all()
    assert fixed.tolist() == [plan.system.solve(each).secret is not None for each in outcomes]
    if n < 4 and m < 10:
        assert_cost_is_true(block)


def span_gap(rows, q, n):
    """The dimensions of the last n unknowns that homogeneous equations leave open, by listing."""
    vectors = np.array(list(product(range(q), repeat=len(rows[0]))))
    kernel = vectors[~(vectors @ np.array(rows).T % q).any(axis=1)]
    return round(np.log(len(np.unique(kernel[:, -n:], axis=0))) / np.log(q))


def p_with_full_support(instance, f):
    q, n, total = instance.q, instance.n, 0.0
    rate = q * np.abs(np.fft.ifft(f, norm="ortho")).min() ** 2
    for passed in map(np.array, product((0, 1), repeat=instance.m)):
        chance = np.prod(np.where(passed, rate, 1 - rate))
        total += chance / q ** span_gap((instance.matrix * passed).T, q, n)
    return total


def p_of_subset_sum(instance):
    """Each sample rules out one of the wrong values, v; so (t - b)(t - the third) = 0, at b = 0."""
    n, total = instance.n, 0.0
    for thirds in product((1, 2), repeat=instance.m):
        rows = [
            [*np.outer(a, a)[np.triu_indices(n)], *(-third * a)]
            for a, third in zip(instance.matrix.T, thirds, strict=True)
        ]
        total += 2.0**-instance.m / 3 ** span_gap(rows, 3, n)
    return total


def accepted_law(block, sparsely):
    """The tests' own simulator is slow, so the lanes take the further syndromes at q = 2."""
    if not sparsely:
        return {x: p for (_, x), p in in_lanes(block, ("check", "solution"), "check").items()}
    law = Counter()
    for (check, x, _), value in run(block).items():
        law[x] += abs(value) ** 2 * (not check)
    return law


@pytest.mark.parametrize(
    ("matrix", "q", "f", "literal"),
    [
        ([[1, 2, 1, 1]], 3, None, False),
        ([[1, 2, 1]], 3, None, True),
        ([[1, 2, 0, 1]], 3, np.array([3, 1j, 1]) / 11**0.5, False),
        ([[1, 0, 1, 1, 0, 1], [0, 1, 1, 0, 1, 1]], 2, np.array([0.98, 0.02]) ** 0.5, False),
        ([[1, 0, 1], [1, 0, 1]], 2, np.array([1.0, 0]), False),
    ],
)
def test_algorithm_1_accepts_with_p_and_keeps_to_theorem_1(matrix, q, f, literal):
    instance = Instance(matrix, q)
    n, m, k = instance.n, instance.m, (q - 1).bit_length()
    amplitude = as_amplitude("binary" if f is None else f, instance)
    p = p_of_subset_sum(instance) if f is None else p_with_full_support(instance, f)
    assert oracle_forms("filter", instance, amplitude).success == (
        pytest.approx(p, abs=1e-12),
        None,
    )
    # The target: binary vectors with at most four ones.
    dual = np.array([0.5, 0.5, 0]) if f is None else np.abs(np.fft.ifft(f, norm="ortho")) ** 2
    eta = 1 - sum(
        comb(m, ones) * dual[1] ** ones * dual[0] ** (m - ones) for ones in range(5) if ones <= m
    )
    successes, has_bound = [], eta < 0.1 and not literal and np.linalg.matrix_rank(matrix) == n
    for y in product(range(q), repeat=n) if has_bound else [(1,) * n]:
        part = isis_from_slwe("filter", y, instance, amplitude=amplitude, literal=literal)
        law = accepted_law(block_of(part), sparsely=q > 2 or not any(y) or not has_bound)
        accepted, solved = sum(law.values()), 0.0
        for solution, mass in law.items():
            x = np.array([solution >> k * i & 2**k - 1 for i in range(m)])
            solved += mass * (x.max() < 2 and x.sum() < 5 and (instance.matrix @ x % q == y).all())
        assert accepted == pytest.approx(p, abs=1e-9)
        successes.append(solved / accepted)
    if has_bound:
        bound = p * (1 - eta) - 2 * (p * (1 - p) * max(eta, 0)) ** 0.5
        assert np.mean(successes) + 1e-9 >= bound > 0.5


def test_a_sampled_p_is_seeded_and_covers_the_exact_one(monkeypatch):
    for n, m, q, spec in (2, 6, 3, "binary"), (2, 12, 7, "uniform:1"):
        instance = Instance.random(n, m, q, 1)
        plan = filtering(instance, as_amplitude(spec, instance))
        exact = chances(plan)
        with monkeypatch.context() as patch:
            patch.setattr("qlwe_circuits.algebra.filter_rates._EXACT_UNKNOWNS", 0)
            sampled = chances(plan, 0.2)
            assert sampled == chances(plan, 0.2)
        assert exact.trials is None and sampled.trials == 400
        for truth, estimate in zip(exact[:2], sampled[:2], strict=True):
            assert estimate.value == pytest.approx(truth.value, abs=0.07)
