"""Gallager's ensemble, and the oracles bit-flip and min-sum against decoders in plain numpy."""

import json
import pickle
from itertools import product

import numpy as np
import pytest

import qlwe_circuits as qc
from benchmarks import plain_ldpc
from qlwe_circuits.algebra.gallager import gallager_checks
from qlwe_circuits.cli.main import main

ORACLES = [(qc.BitFlipOracle, plain_ldpc.bit_flip), (qc.MinSumOracle, plain_ldpc.min_sum)]


def irregular(weights, rows):
    """With an empty check, and one of a single position."""
    rng = np.random.default_rng(0)
    checks = np.array([rng.permutation(rows) < weight for weight in weights], int).T
    return np.vstack([checks, np.zeros(len(weights), int), np.eye(len(weights), dtype=int)[1]])


CODES = {
    "regular": gallager_checks(36, 3, 6, 1).toarray(),
    "light": irregular([0, 1, 2, 3, 4, 4, 3, 2, 3, 4, 1, 3], 7),
    "heavy": irregular([0, 3, 18, 5, 4, 18, 7, 1, 3, 3] + [2] * 12, 18),
}


def test_gallagers_ensemble():
    checks = gallager_checks(60, 3, 6, seed=5).toarray()
    assert (checks.sum(axis=1) == 6).all() and (checks.reshape(3, 10, 60).sum(axis=1) == 1).all()
    assert np.array_equal(checks, gallager_checks(60, 3, 6, seed=5).toarray())
    assert not np.array_equal(checks, gallager_checks(60, 3, 6, seed=6).toarray())
    for sizes, message in [((61, 3, 6), "D to divide M"), ((60, 6, 3), "K < D")]:
        with pytest.raises(qc.InputError, match=message):
            gallager_checks(*sizes, seed=0)


@pytest.mark.parametrize(("oracle", "reference"), ORACLES)
@pytest.mark.parametrize("code", CODES)
def test_gates_program_and_numpy_agree_with_the_definition(oracle, reference, code):
    checks, rng = CODES[code], np.random.default_rng(1)
    errors = rng.random((200, checks.shape[1])) < np.linspace(0, 0.5, 200)[:, None]
    syndromes = errors @ checks.T % 2
    expected = reference(checks, syndromes, 4)
    decoder = pickle.loads(
        pickle.dumps(oracle(4).build_program(qc.Instance.from_checks(checks, 2)))
    )
    program = qc.Program(lambda s: {"e": decoder.function(s)}, {"s": (len(checks), 2)})
    assert np.array_equal(decoder.in_numpy(syndromes), expected)
    assert np.array_equal(program.run(s=syndromes)["e"], expected)
    for aim in "toffoli", "qubits":
        assert np.array_equal(qc.evaluate(program.compile(aim), s=syndromes)["e"], expected)


@pytest.mark.parametrize(("oracle", "reference"), ORACLES)
def test_p_is_the_mass_of_the_errors_that_are_corrected(oracle, reference):
    checks, errors = CODES["light"], np.array(list(product((0, 1), repeat=12)))
    weights = errors[(reference(checks, errors @ checks.T % 2, 2) == errors).all(axis=1)].sum(1)
    found = qc.analyze(qc.Instance.from_checks(checks, 2), "bernoulli:0.1", oracle=oracle(2))
    assert found.p == pytest.approx((0.1**weights * 0.9 ** (12 - weights)).sum(), abs=1e-12)


def test_min_sum_corrects_what_bit_flipping_cannot():
    code = qc.Instance.from_checks(gallager_checks(600, 3, 6, 1), 2)
    p = [qc.analyze(code, "bernoulli:0.04", oracle=name).p for name in ("bit-flip", "min-sum")]
    assert p[0] < 0.1 and p[1] > 0.85


def test_the_flag_and_the_aim_reach_the_circuit(tmp_path, capsys):
    np.savetxt(path := tmp_path / "checks.txt", CODES["regular"], fmt="%d")

    def qubits(more):
        given = f"estimate isis --matrix {path} -q 2 --checks --amplitude bernoulli:0.05 --json"
        assert main(f"{given} {more}".split()) == 0
        return json.loads(capsys.readouterr().out)["qubits"]

    # A state is three bits on each of 108 edges.
    assert qubits("--iterations 7") - qubits("--oracle min-sum --iterations 6") == 324
    assert qubits("--iterations 7 --aim qubits") == qubits("--iterations 3 --aim qubits") + 324
    assert qubits("--oracle bit-flip --iterations 7") < 7 * 324 / 4


@pytest.mark.parametrize(
    ("instance", "message"),
    [
        (qc.Instance([[1, 1, 1]], 2), "given by its sparse checks"),
        (qc.Instance.from_checks([[1, 1, 1]], 3), "binary codes, not q = 3"),
    ],
)
def test_other_instances_are_refused(instance, message):
    with pytest.raises(qc.InputError, match=message):
        qc.analyze(instance, "uniform:0", oracle="min-sum")


def test_bad_arguments_are_refused():
    with pytest.raises(qc.InputError, match="at least 1"):
        qc.MinSumOracle(0)
    with pytest.raises(qc.InputError, match="goes with `checks`"):
        qc.Decoder(list, in_numpy=abs)
    decoder = qc.Decoder(list, checks=[[1, 1, 1]], in_numpy=abs)
    with pytest.raises(qc.InputError, match="array of shape"):
        qc.analyze(qc.Instance.from_checks([[1, 1, 1]], 2), "bernoulli:0.1", oracle=decoder)
