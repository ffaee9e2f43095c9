"""What a user brings goes as far as what is built in: a problem, a decoder, a part, a circuit."""

import json
import pickle
import shutil
import stat
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit

import qlwe_circuits as qc
from qlwe_circuits.cli.main import main
from tests.problems.cuts import MaxCut

pytestmark = pytest.mark.usefixtures("empty_folder")
CHECKS = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
HAMMING = qc.Instance(np.hstack([np.eye(4), CHECKS[:, :4].T]), 2)
DECODER = f"""
import qlwe_circuits as qc

CHECKS = {CHECKS.tolist()}

@qc.decoder(checks=CHECKS)
def hamming(syndrome):
    return [qc.count([s == c for s, c in zip(syndrome, column)]) > 2 for column in zip(*CHECKS)]
"""


def hamming_p(rate):
    return (1 - rate) ** 7 + 7 * rate * (1 - rate) ** 6


@qc.decoder
def majority(word):
    return qc.count(word) > len(word) // 2


def test_an_outside_problem_runs_saves_and_plots():
    result = MaxCut().solve(vertices=6, seed=1)
    edges = result.task["edges"]
    best = max(sum(x[a] != x[b] for a, b in edges) for x in product((0, 1), repeat=6))
    assert result.scores["best_cut"] == best and result.scores["mean_cut"] > len(edges) / 2 + 1
    qc.save(result, "cut.json")
    assert qc.load("cut.json") == result and "mean_cut" in repr(result)
    names = [label.get_text() for label in qc.plot(result, "cut.png").axes[1].get_yticklabels()]
    assert names == list(result.scores)


def test_an_outside_problem_is_a_command_and_a_sweep(capsys):
    shutil.copy(Path(__file__).with_name("cuts.py"), "mine.py")
    assert main(["mine.py:MaxCut", "--vertices", "4", "--seed", "2", "--json"]) == 0
    single = json.loads(capsys.readouterr().out)
    command = "sweep mine.py:MaxCut --vertices 4 --density 0.1..0.2:0.1 --seed 2 --workers 1"
    assert main([*command.split(), "-o", "cuts.csv", "--plot", "cuts.png"]) == 0
    table = qc.load_sweep("cuts.csv")
    assert [row["density"] for row in table.rows] == [0.1, 0.2]
    assert table.rows[0]["mean_cut"] == pytest.approx(single["mean_cut"])
    assert qc.plot(table).axes[0].get_xlabel() == "density"


def test_one_command_sweeps_a_users_decoder_over_noise_on_the_users_code():
    Path("mine.py").write_text(DECODER)
    np.savetxt("checks.txt", CHECKS, fmt="%d")
    command = "sweep analyze --matrix checks.txt --checks -q 2 --oracle mine.py:hamming --workers 1"
    argv = [*command.split(), "--amplitude", "bernoulli:0.02..0.2:0.02", "-o", "p.csv"]
    assert main(argv) == 0
    rates = np.arange(1, 11) / 50
    panel = qc.plot(qc.load_sweep("p.csv")).axes[0]
    assert panel.get_xlabel() == "bernoulli parameter"
    np.testing.assert_allclose(panel.lines[0].get_xydata(), np.c_[rates, hamming_p(rates)])
    assert main(argv) == 0
    Path("mine.py").write_text(DECODER.replace("> 2", "> 1"))
    assert main(argv) == 2  # its rows came from another decoder


def test_a_sweep_takes_objects_and_says_why_a_row_or_a_cell_is_empty():
    code = qc.Instance([[1] * 7], 2)
    other = qc.slwe_oracle("prange", qc.Instance([[1, 0] + [1] * 5], 2), amplitude="bernoulli:0.1")
    with qc.override_limits(table_steps=1), pytest.warns(qc.QlweWarning, match="1 of 2 rows"):
        table = qc.sweep(
            "analyze", instance=code, oracle=[majority, other], amplitude="bernoulli:0.1", workers=1
        )
    own, foreign = table.rows
    assert (own["oracle"], own["instance"], own["p_max"]) == ("majority", code.digest, None)
    assert own["p_low"] < 0.997272 < own["p_high"] and "table_steps" in own["blanks"]
    assert "another matrix" in foreign["failure"]


@pytest.mark.parametrize(
    ("source", "name", "message"),
    [
        ("x = 1", "mine.py:y", "defines no y.*one of x"),
        ("x = 1\n1 / 0", "mine.py:x", "mine.py, line 2: ZeroDivisionError"),
        ("x = 1", "gone.py:x", "cannot read gone.py"),
    ],
)
def test_a_bad_python_file_gets_one_line(source, name, message):
    Path("mine.py").write_text(source)
    with pytest.raises(qc.InputError, match=message):
        qc.analyze(HAMMING, "bernoulli:0.1", oracle=name)


def test_a_stored_result_never_runs_the_file_that_it_names():
    Path("mine.py").write_text("open('ran', 'w')")
    qc.save(qc.solve_isis(HAMMING, [1] * 4, oracle="lookup", amplitude="bernoulli:0.1"), "r.json")
    Path("r.json").write_text(Path("r.json").read_text().replace('"lookup"', '"mine.py:x"'))
    assert qc.plot(qc.load("r.json")) and not Path("ran").exists()


class TrustTheFirstFour:
    """Only a decoder of syndromes, whose checks are not the identity beside its columns."""

    name = "trusting"

    def decode_syndrome(self, instance, amplitude, goal):
        builder = qc.Builder(self.name, 2)
        held = {"syndrome": builder.input("syndrome", 3), "noise": builder.input("noise", 4)}
        return np.tri(3, dtype=int) @ CHECKS % 2, range(4), builder.finish(**held)

    def success(self, instance, amplitude):
        return 0.9**4


def test_an_outside_oracle_has_the_syndrome_frame():
    ours, theirs = (
        qc.solve_isis(HAMMING, [1, 0, 1, 1], oracle=oracle, amplitude="bernoulli:0.1", seed=1)
        for oracle in ("prange", TrustTheFirstFour())
    )
    assert theirs.task["form"] == "syndrome"
    assert theirs.predicted_rate == pytest.approx(ours.predicted_rate, abs=1e-12)
    assert theirs.accept_rate == pytest.approx(0.9**4, abs=0.05)
    with pytest.raises(qc.InputError, match="serves only the syndrome frame"):
        qc.slwe_oracle(TrustTheFirstFour(), HAMMING, amplitude="bernoulli:0.1")


@pytest.mark.parametrize("literal", [False, True])
def test_a_code_given_by_dependent_checks(literal):
    rows = np.vstack([CHECKS, CHECKS[0] ^ CHECKS[1]])
    Path("mine.py").write_text(DECODER.replace("checks=CHECKS", f"checks={rows.tolist()}"))
    code = qc.Instance.from_checks(rows, 2)
    options = {"oracle": "mine.py:hamming", "amplitude": "bernoulli:0.1", "literal": literal}
    result = qc.solve_isis(code, [1, 0, 1, 1], seed=1, **options)
    assert result.p == pytest.approx(hamming_p(0.1))
    assert result.accept_rate == pytest.approx(result.p, abs=0.04)
    assert code.syndrome(result.solutions[0]) == (1, 0, 1, 1)


def test_run_takes_a_circuit_or_a_part_and_runs_its_very_gates():
    circuit = QuantumCircuit(2)
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.measure_all()
    for given in circuit, qc.Experiment(circuit, {}):
        assert set(qc.run(given, seed=1).counts) == {(0,), (3,)}
    state = qc.slwe_state(qc.Instance([[1, 2]], 5), [2], "uniform:0")
    assert qc.run(state, shots=5).counts == {(2 + 4 * 8,): 5}
    with pytest.warns(qc.QlweWarning, match=r"inputs of encode .* start in \|0>"):
        assert qc.run(qc.encode(HAMMING), shots=5).counts == {(0, 0): 5}

    part = qc.isis_from_slwe("prange", [1], qc.Instance([[1, 2, 3]], 5), amplitude="gaussian:2")
    result = qc.run(part, seed=1)
    assert (result.run.qubits, result.run.two_qubit_gates) == (part.qubits, part.two_qubit_gates)
    assert result.found and not result.run.substituted
    part.circuit.data = [each for each in part.circuit.data if each.name == "measure"]
    assert qc.run(part, seed=1).run.counts == {(0, 0): 1000}
    with pytest.raises(qc.InputError, match="kind 'unheard of'"):
        qc.run(qc.Experiment(circuit, {"kind": "unheard of"}), "no such backend")


@pytest.mark.parametrize("oracle", [majority, "pgm"])
def test_an_experiment_pickles(oracle):
    code = qc.Instance([[1] * 5], 2)
    experiment = qc.isis_experiment(code, [1], amplitude="bernoulli:0.1", oracle=oracle)
    assert qc.run(pickle.loads(pickle.dumps(experiment)), seed=1) == qc.run(experiment, seed=1)


@pytest.mark.skipif(sys.platform == "win32", reason="modes are POSIX")
def test_a_saved_secret_is_its_owners_alone():
    qc.save(qc.solve_slwe(qc.Instance([[1, 1, 2, 1]], 4), [3], shots=10), "s.json")
    assert stat.S_IMODE(Path("s.json").stat().st_mode) == 0o600


@pytest.mark.parametrize("where", ["program", "section", "register"])
def test_a_name_with_dollars_is_drawn_as_typed(where):
    names = dict.fromkeys(("program", "section", "register"), "plain") | {where: r"$\x$ 5"}

    def times(v):
        with qc.section(names["section"]):
            product = v[0] * v[1]
        return {names["register"]: [product * v[0]]}

    part = qc.Program(times, {"v": (2, 3)}, name=names["program"]).compile()
    figures = [qc.plot(thing, "p.svg") for thing in (part, qc.estimate(part))]
    texts = [t.get_text() for f in figures for t in f.findobj(lambda t: hasattr(t, "get_text"))]
    assert any(r"\$\x\$ 5" in text for text in texts)
