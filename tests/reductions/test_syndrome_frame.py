"""The syndrome frame against Algorithm 1 written out in numpy, and against its literal circuit."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qlwe_circuits as qlwe
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.problems.isis.part import forward_for
from qlwe_circuits.reductions.given_oracles import oracle_setting
from tests import paper
from tests.outcomes import accepted_law


def in_frame(instance, y, amplitude, oracle, aim="gates", literal=False):
    forward = forward_for(oracle_setting(oracle, instance, amplitude), oracle, y, literal, False)
    built = replace(forward, form=forward.form or "syndrome").build(Goal(aim), whole=True)
    return accepted_law(built.block, instance.q, instance.m)


@settings(max_examples=15)
@given(st.sampled_from([(2, 4, 2), (1, 3, 3), (2, 3, 4), (1, 2, 5)]), st.integers(0, 999))
def test_it_gives_the_law_of_algorithm_1_for_a_complex_amplitude(shape, seed):
    (n, m, q), rng = shape, np.random.default_rng(seed)
    matrix = rng.permutation(np.hstack([np.eye(n), rng.integers(0, q, (n, m - n))]), axis=1)
    matrix = (np.tri(n) @ matrix % q).astype(int)
    rows, y = [paper.random_unit(q, seed + i) for i in range(m)], rng.integers(0, q, n)
    secrets = paper.vectors(n, q)
    states = np.array([paper.psi(matrix, q, paper.product(rows), s) for s in secrets])
    best = np.abs(states).argmax(axis=0)
    kept = states[best, range(q**m)] * np.exp(-2j * np.pi * (secrets[best] @ y) / q) / q ** (n / 2)
    expected = np.abs(paper.transform(kept, q, m)) ** 2
    for oracle in "lookup", lambda word: secrets[best[paper.index(word, q)]]:
        accepted, law = in_frame(qlwe.Instance(matrix, q), y, np.array(rows), oracle)
        np.testing.assert_allclose(accepted * law, expected, atol=1e-9)


@pytest.mark.parametrize("aim", ["gates", "toffoli"])
@pytest.mark.parametrize("oracle", ["lookup", "prange"])
def test_it_agrees_with_the_literal_circuit(oracle, aim):
    problem = qlwe.Instance([[2, 1]], 3), [2], [0.3, 0.9j, 0.4], oracle
    (accepted, law), (p, literal) = in_frame(*problem, aim), in_frame(*problem, literal=True)
    assert accepted == pytest.approx(p, abs=1e-9)
    np.testing.assert_allclose(law, literal, atol=1e-9)


def test_a_run_has_no_register_for_s_and_keeps_its_meaning(tmp_path):
    code = qlwe.Instance(paper.HAMMING, 2)
    result = qlwe.solve_isis(code, [1, 0, 1, 1], oracle="lookup", amplitude="bernoulli:0.1", seed=1)
    assert (result.task["form"], result.run.qubits) == ("syndrome", 7)
    assert result.success_rate == pytest.approx(result.predicted_rate, abs=0.02)
    assert all(code.syndrome(x) == (1, 0, 1, 1) for x in result.solutions) and result.found
    qlwe.save(result, tmp_path / "result.json")
    assert qlwe.load(tmp_path / "result.json").hits == result.hits


def test_a_decoder_that_sees_more_than_the_syndrome_keeps_the_register():
    options = {"amplitude": "bernoulli:0.1", "oracle": lambda word: word[0] & word[1]}
    assert (
        qlwe.isis_experiment(qlwe.Instance([[1, 1, 1]], 2), [1], **options).task["form"] == "word"
    )
