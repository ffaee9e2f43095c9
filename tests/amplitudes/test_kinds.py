"""Each kind of amplitude gives the gates, values and samples of the same f."""

import pickle
from functools import reduce
from math import comb
from operator import and_

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.quantum_info import Statevector
from scipy.stats import binom

import qlwe_circuits as qlwe
from qlwe_circuits import InputError, Instance, LimitError, as_amplitude, bounded_weight
from qlwe_circuits.amplitudes import dual_state, noisy_word
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.problems.linsat.noise import Noise
from qlwe_circuits.problems.opi.part import Points
from tests import paper
from tests.simulate import assert_same_state, run


def over(q, m):
    return Instance([range(1, m + 1)], q)


def weight_table(q, m, weights, states):
    rows = [paper.unit(np.append(0, state[1:])) + np.eye(q)[0] for state in states]
    t, weights = np.count_nonzero(paper.vectors(m, q), axis=1), paper.unit(weights)
    each = [w / np.sqrt(comb(m, i)) for i, w in enumerate(weights)] + [0] * m
    return paper.product(rows) * np.array(each)[t]


def set_rows(allowed):
    return [paper.unit(np.fft.fft(row - row.mean())) for row in allowed]


def check_kind(spec, q, m, f, aim="gates"):
    instance, words, masses = over(q, m), paper.vectors(m, q), abs(f) ** 2
    amplitude = pickle.loads(pickle.dumps(as_amplitude(spec, instance)))
    assert amplitude.is_same(as_amplitude(spec, instance))
    assert not amplitude.is_same(as_amplitude(paper.random_unit(q**m, 99), instance))
    psi = paper.psi(instance.matrix, q, f, [1])
    word = noisy_word(instance, amplitude, [1], Goal(aim))
    assert_same_state(run(word), paper.word_state(psi, q, m), 1e-8)
    dual = paper.window_state(paper.transform(psi, q, m), q, amplitude.windows)
    assert_same_state(run(dual_state(instance, amplitude, [1])), dual, 1e-8)
    np.testing.assert_allclose(amplitude.table(), f, atol=1e-10)
    np.testing.assert_allclose(amplitude.values(words - q), f, atol=1e-10)

    points, listed = amplitude.support()
    assert len(np.unique(points, axis=0)) == len(points) <= amplitude.support_size()
    found = np.bincount(paper.index(points, q), listed, q**m)
    np.testing.assert_allclose(found, masses, atol=1e-10)
    seen = np.bincount(paper.index(amplitude.sample(20_000, 1), q), minlength=q**m) / 20_000
    assert (
        abs(seen - masses) <= 5 * np.sqrt(masses / 20_000) + 2e-4 * (masses > 1e-20) + 1e-9
    ).all()
    weights = np.count_nonzero(words, axis=1)
    by_weight = np.append(amplitude.weight_masses(), np.zeros(m))[: m + 1]
    np.testing.assert_allclose(by_weight, np.bincount(weights, masses), atol=1e-10)
    assert amplitude.max_weight is None or amplitude.max_weight >= weights[masses > 1e-20].max()

    columns = sorted({0, m - 1})[::-1]
    marginal = np.bincount(paper.index(words[:, columns], q), masses)
    best, mass = amplitude.likeliest(columns)
    assert mass == pytest.approx(marginal.max()) == marginal[paper.index(best, q)]

    dual_masses = abs(paper.transform(f, q, m)) ** 2
    outside = {"weight:1": weights > 1, "l2:1.5": (paper.signed(words, q) ** 2).sum(axis=1) > 2}
    for target, is_outside in outside.items():
        report = qlwe.analyze(instance, amplitude, target=target)
        assert report.eta == pytest.approx(dual_masses[is_outside].sum(), abs=1e-9)
    assert report.p_max == pytest.approx(paper.optimal_success(instance.matrix, q, f), abs=1e-6)


@settings(max_examples=12)
@given(st.integers(2, 5), st.integers(1, 3), st.sampled_from(["gates", "toffoli"]), st.data())
def test_bounded_weight_for_any_weights_and_states(q, m, aim, data):
    seed = data.draw(st.integers(0, 90))
    weights = paper.random_unit(data.draw(st.integers(1, m + 1)), seed)
    rows = [paper.random_unit(q, seed + i) for i in range(m)]
    choices = [(None, [np.ones(q)] * m), (rows[0], rows[:1] * m), (rows, rows)]
    given_states, states = data.draw(st.sampled_from(choices))
    f = weight_table(q, m, weights, states)
    check_kind(bounded_weight(weights, given_states), q, m, f, aim)


def test_one_weight_alone_and_states_of_unequal_length():
    states = [paper.one_coordinate("uniform:1", 5), [0, 0, 1j, 0, 0], [1, 1, 1, 1, 0]]
    family = bounded_weight([0, 0, 1, 0], ["uniform:1", *states[1:]])
    check_kind(family, 5, 3, weight_table(5, 3, [0, 0, 1], np.array(states)))
    assert as_amplitude(family, over(5, 3)).max_weight == 2


@pytest.mark.parametrize(("q", "states"), [(5003, "uniform:2"), (2**32, "uniform:1"), (4099, None)])
def test_marked_states_need_no_table_of_a_large_modulus(q, states):
    instance, bound = over(q, 1), int(states[-1]) if states else q // 2
    values = [e % q for e in range(-bound, bound + 1) if e]
    expected = {(0,): 0.6} | {(e,): 0.8 / np.sqrt(len(values)) for e in values}
    amplitude = as_amplitude(bounded_weight([3, 4], states), instance)
    assert_same_state(run(noisy_word(instance, amplitude, [0])), expected, 1e-8)


@pytest.mark.parametrize(("q", "m", "most"), [(2, 5, 2), (3, 4, 1), (4, 3, 2)])
def test_the_spec_weight_makes_solutions_as_light_as_any_f_on_the_ball(q, m, most):
    weights = np.count_nonzero(paper.vectors(m, q), axis=1)
    images = np.array([paper.transform(e, q, m) for e in np.eye(q**m)[weights <= most]])
    least = np.linalg.eigvalsh(images * weights @ images.conj().T)[0]
    f = as_amplitude(f"weight:{most}", over(q, m)).table()
    assert not f[weights > most].any()
    assert abs(paper.transform(f, q, m)) ** 2 @ weights == pytest.approx(least)


@pytest.mark.parametrize("density", [None, 0.2])
def test_the_amplitudes_of_opi(density):
    problem, noise = Points.given(3, 1, [[1], [2]]), Noise(1, density)
    rows = set_rows(np.eye(3)[1:])
    weights = noise.weights(problem) if density is None else np.sqrt([0.64, 0.32, 0.04])
    check_kind(noise.amplitude(problem), 3, 2, weight_table(3, 2, weights, rows))


def test_a_user_gets_the_synthesis_for_sets():
    sets = np.array(qlwe.random_sets(37, 1))
    problem, options = Points.given(37, 6, sets), {"secret": [0], "aim": "toffoli"}
    own = bounded_weight(Noise(2).weights(problem), set_rows(1.0 * problem.allowed))
    theirs, ours = (
        qlwe.slwe_state(over(37, 36), amplitude=f, **options).cost
        for f in (own, Noise(2).amplitude(problem))
    )
    assert theirs == ours


def tangled(seed):
    """On three coordinates mod 4: the outer two are tied, through a work qubit."""
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(global_phase=0.4)
    circuit.add_register(QuantumRegister(6, "word"), QuantumRegister(2, "work"))
    for qubit in (0, 1, 2, 5):
        circuit.u(*rng.uniform(0, 3, 3), qubit)
    circuit.ccx(0, 1, 6)
    circuit.cry(1.1, 6, 4)
    circuit.ccx(0, 1, 6)
    circuit.rz(0.7, 7)
    return circuit


def test_a_circuit():
    check_kind(tangled(1), 4, 3, Statevector(tangled(1)).data[:64])


def test_a_circuit_that_is_too_dense_for_a_list_of_terms():
    circuit = QuantumCircuit(6)
    for qubit in range(5):
        circuit.u(1, qubit, 2, qubit)
        circuit.cx(qubit, qubit + 1)
    with qlwe.override_limits(table=64, table_steps=40_000):
        table = as_amplitude(circuit, over(2, 6)).table()
    np.testing.assert_allclose(table, Statevector(circuit).data, atol=1e-12)


def test_blocks_of_every_kind():
    pair, bell = paper.random_unit(4, 1), QuantumCircuit(2)
    bell.ry(1.0, 0)
    bell.cx(0, 1)
    light = as_amplitude(bounded_weight([1, 1]), over(2, 2))
    rows = [pair, Statevector(bell).data, np.sqrt([0.5, 0.25, 0.25, 0]), np.sqrt([0.9, 0.1])]
    check_kind([pair, bell, light, "bernoulli:0.1"], 2, 7, paper.product(rows))
    assert as_amplitude([light] * 3, over(2, 6)).max_weight == 3
    check_kind([pair, pair[::-1]], 2, 4, paper.product([pair, pair[::-1]]))
    square, rows = paper.random_unit(25, 2), [paper.one_coordinate("box:1", 5)]
    check_kind(["box:1", square.reshape(5, 5).T], 5, 3, paper.product([*rows, square]))


@pytest.mark.parametrize(("q", "eta"), [(7, 2), (3, 2), (4, 0)])
def test_binomial(q, eta):
    masses = np.zeros(q)
    for heads in range(2 * eta + 1):
        masses[(heads - eta) % q] += comb(2 * eta, heads) / 4**eta
    check_kind(f"binomial:{eta}", q, 2, paper.product([np.sqrt(masses)] * 2))


@pytest.mark.parametrize(("q", "bound"), [(64, 2), (33, 11)])
def test_a_box_is_sampled_without_a_table(q, bound):
    with qlwe.override_limits(table=8):
        errors = as_amplitude(f"box:{bound}", over(q, 4)).sample(10_000, 1)
    masses = abs(paper.one_coordinate(f"box:{bound}", q)) ** 2
    seen = np.bincount(errors.ravel(), minlength=q) / errors.size
    assert (abs(seen - masses) <= 5 * np.sqrt(masses / errors.size) + 1e-4).all()


class OneError:
    """At most one error, by a circuit that is too entangled to simulate under a small limit."""

    name = "one error"

    def build(self, instance):
        circuit = QuantumCircuit(instance.m)
        circuit.x(0)
        for qubit in range(1, instance.m):
            circuit.cry(2 * np.arccos((instance.m - qubit + 1) ** -0.5), qubit - 1, qubit)
            circuit.cx(qubit, qubit - 1)
        return circuit

    def prepare(self, instance, goal):
        return qlwe.slwe_state(instance, [0], bounded_weight([0, 1]), aim=goal.aim)

    def sample_errors(self, instance, count, rng):
        return np.eye(instance.m, dtype=int)[rng.integers(instance.m, size=count)]

    def values_at(self, instance, errors):
        return (errors.sum(axis=1) == 1) / np.sqrt(instance.m)

    def max_weight(self, instance):
        return 1


def test_an_outside_amplitude_offers_every_ability():
    check_kind(OneError(), 2, 4, weight_table(2, 4, [0, 1], [np.ones(2)] * 4))
    with qlwe.override_limits(table_steps=1):
        amplitude = as_amplitude(OneError(), over(2, 100))
        assert amplitude.support()[1] == pytest.approx(np.full(100, 0.01))
        assert (amplitude.sample(5).sum(axis=1) == 1).all()
    assert (amplitude.label, amplitude.max_weight) == ("one error", 1)


@pytest.mark.parametrize(
    ("method", "answer", "use", "message"),
    [
        ("max_weight", 0, lambda f: f.sample(3), "an error of weight 1, but its `max_weight` is 0"),
        ("max_weight", 0, lambda f: f.support(), "must give a unit vector"),
        ("sample_errors", [[1, 0]], lambda f: f.sample(3), r"must have the shape \(3, 4\)"),
        ("values_at", [1.0], lambda f: f.support(), "a finite number for each row"),
    ],
)
def test_a_false_ability_is_refused(method, answer, use, message):
    family = type("Wrong", (OneError,), {method: lambda *_: answer})()
    with pytest.raises(InputError, match=message):
        use(as_amplitude(family, over(2, 4)))


def chain(size):
    circuit = QuantumCircuit(size)
    circuit.ry(0.3, range(size))
    for qubit in range(1, size):
        circuit.cx(qubit - 1, qubit)
    return circuit


def test_a_wide_circuit_is_costed_and_its_values_are_refused():
    instance = Instance.random(10, 60, 2, seed=1)
    amplitude = as_amplitude(chain(60), instance)
    assert qlwe.slwe_state(instance, [0] * 10, amplitude).cost.cx == 59
    with qlwe.override_limits(table=2**12):
        report = qlwe.analyze(instance, amplitude, target="weight:20")
        assert (report.p_max, report.eta) == (None, None)
        for use in (amplitude.table, amplitude.support):
            with pytest.raises(LimitError):
                use()


def test_a_wide_circuit_is_sampled_by_its_components():
    circuit = QuantumCircuit(200)
    circuit.ry(2 * np.arcsin(0.5), range(100))
    circuit.cx(range(100), range(100, 200))
    errors = as_amplitude(circuit, over(2, 200)).sample(500, 1)
    assert (errors[:, :100] == errors[:, 100:]).all()
    assert errors.mean() == pytest.approx(0.25, abs=0.01)


def test_a_wide_circuit_is_sampled_through_its_last_classical_gates():
    spoilt = QuantumCircuit(QuantumRegister(80, "word"), QuantumRegister(1, "work"))
    spoilt.compose(chain(81), inplace=True)
    with qlwe.override_limits(table=2**12):
        errors = as_amplitude(chain(80), over(4, 40)).sample(2000, 1)
        with pytest.raises(InputError, match="other qubits in"):
            as_amplitude(spoilt, over(4, 40)).sample(100, 1)
    bits = (errors[:, :, None] >> np.arange(2) & 1).reshape(-1, 80)
    assert (np.diff(bits, prepend=0) != 0).mean() == pytest.approx(np.sin(0.15) ** 2, abs=0.002)


@pytest.mark.parametrize("flaw", ["too large", "dirty", "in two components"])
def test_a_circuit_that_gives_no_word_is_refused_once_that_shows(flaw):
    circuit = QuantumCircuit(QuantumRegister(4, "word"), QuantumRegister(1, "work"))
    circuit.h(2)
    {"too large": lambda: circuit.cx(2, 3), "dirty": lambda: circuit.cx(2, 4)}.get(
        flaw, lambda: circuit.x(3)
    )()
    with pytest.raises(InputError, match="must leave each coordinate below 3"):
        as_amplitude(circuit, over(3, 2))
    with qlwe.override_limits(table_steps=1):
        amplitude = as_amplitude(circuit, over(3, 2))
    for use in (amplitude.table, lambda: amplitude.sample(50, 1)):
        with pytest.raises(InputError, match="must leave each coordinate below 3"):
            use()


def test_light_errors_are_listed_and_heavy_ones_sampled():
    points, masses = as_amplitude(bounded_weight([1, 1, 1, 1]), over(2, 60)).support()
    assert len(points) == 36_051 and masses.max() == pytest.approx(0.25)
    heavy = as_amplitude(bounded_weight(np.eye(301)[300]), over(7, 5000))
    assert (np.count_nonzero(heavy.sample(20, 1), axis=1) == 300).all()
    with pytest.raises(LimitError, match="errors of weight up to 300"):
        heavy.support()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: "weight:4", "L at most m = 3"),
        (lambda: "weight:1.5", "weight:L needs a whole number"),
        (lambda: "binomial:-1", "binomial:ETA needs a whole number"),
        (lambda: bounded_weight(4), "more than the 3 coordinates"),
        (lambda: bounded_weight([0, 0]), "all zero"),
        (lambda: bounded_weight("two"), "a whole number, or a list"),
        (lambda: bounded_weight([1, np.nan]), "not finite"),
        (lambda: bounded_weight(1, [1, 0, 0]), "some amplitude on a non-zero residue"),
        (lambda: bounded_weight(1, np.ones(27)), "one state for all coordinates"),
        (lambda: [np.ones(9), np.ones(9), "binary"], "for 5 coordinates, but there are 3"),
        (lambda: [np.ones(5), "binary"], r"give 3\^b values"),
        (lambda: [QuantumCircuit(3), "binary"], "2 qubits for each coordinate"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(InputError, match=message):
        as_amplitude(make(), over(3, 3))


def test_eta_of_a_bounded_weight_at_a_size_past_any_table():
    # With no errors x is uniform, and under the weights w the mean of |x| is known.
    report = qlwe.analyze(over(3, 400), "weight:0", target="weight:300")
    assert report.eta == pytest.approx(binom.sf(300, 400, 2 / 3), rel=1e-6)
    masses, _ = as_amplitude(bounded_weight([0] * 29 + [1, 1]), over(2, 400)).dual_weights()
    assert (masses.sum(), masses @ np.arange(401)) == pytest.approx(
        (1, 200 - np.sqrt(30 * 371) / 2)
    )


def test_a_bounded_weight_runs_whole_with_a_users_decoder_at_sixty_coordinates():
    checks = np.arange(1, 61) >> np.arange(6)[:, None] & 1

    @qlwe.decoder(checks=checks)
    def hamming(s):
        return [reduce(and_, [x == int(y) for x, y in zip(s, h, strict=True)]) for h in checks.T]

    rows = [[*np.eye(60, dtype=int)[i]] for i in range(60) if (i + 1).bit_count() > 1]
    matrix = np.array(rows)
    matrix[:, 2 ** np.arange(6) - 1] = matrix @ checks.T % 2
    amplitude = bounded_weight(np.sqrt([0.3, 0.5, 0.2]))
    result = qlwe.solve_isis(
        Instance(matrix, 2), [1] * 54, oracle=hamming, amplitude=amplitude, seed=1
    )
    assert result.p == pytest.approx(0.8) and result.p_interval is None
    assert result.accept_rate == pytest.approx(0.8, abs=0.05)
    assert result.solutions and (matrix @ np.transpose(result.solutions) % 2 == 1).all()


def test_opi_refuses_a_large_prime_before_it_draws_sets():
    with pytest.raises(LimitError, match="an OPI problem at q = 9973"):
        qlwe.random_sets(9973, 1)
