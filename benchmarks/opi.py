"""Optimal polynomial intersection: whole runs, the exact distribution of the gates, and the cost.

Name tables to make only those: `python -m benchmarks.opi runs distributions costs`.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import qlwe
from benchmarks.reed_solomon import PUBLISHED
from benchmarks.table import print_table
from benchmarks.wide import cpu_seconds
from qlwe_circuits import opi_experiment
from qlwe_circuits.circuit.compiled import block_of
from qlwe_circuits.simulation.outcomes import exact_outcomes

VECTORS = Path(__file__).parents[1] / "tests" / "data" / "opi.json"


def timed(line: str) -> tuple[dict, list[float]]:
    before = cpu_seconds()
    run = qlwe(f"{line} --seed 1 --json")
    return run.json, [run.seconds, cpu_seconds() - before, run.megabytes]


def runs() -> Iterator[list]:
    for q, k in (7, 3), (11, 5), (13, 5), (17, 5):
        result, used = timed(f"opi -q {q} -k {k}")
        means = (result[f"{name}_satisfied"] for name in ("mean", "predicted", "prange", "chance"))
        sizes = result["qubits"], result["two_qubit_gates"]
        yield [q, k, *sizes, *(f"{mean:.3f}" for mean in means), result["best_satisfied"], *used]


def distributions() -> Iterator[list]:
    """How far the circuit's exact probabilities are from the stored ones."""
    for case in json.loads(VECTORS.read_text()).values():
        q, k, bits = case["p"], case["k"], case["p"].bit_length()
        experiment = opi_experiment(q, k, case["sets"])
        exact = exact_outcomes(
            block_of(experiment.part), ["solution"], given_zero="check", seconds=60
        )
        found = (1 << np.arange(bits)) @ exact.bits["solution"].reshape(k, bits, -1)
        scores = sum(
            np.isin(np.polyval(found[::-1], point) % q, allowed)
            for point, allowed in enumerate(case["sets"], 1)
        )
        by_score = np.bincount(scores, exact.weights) - case["probability_by_satisfied"]
        singles = [
            exact.weights[np.equal(found.T, each["coefficients"]).all(1)].sum()
            - each["probability"]
            for each in case["some_polynomials"]
        ]
        mean = exact.weights @ scores - case["mean_satisfied"]
        yield [q, k, *(float(np.abs(gap).max()) for gap in (mean, by_score, singles))]


def costs() -> Iterator[list]:
    for (q, k), published in PUBLISHED.items():
        cost, used = timed(
            f"estimate opi -q {q} -k {k} --errors {k // 2} --aim toffoli --error 1e-3"
        )
        total = cost["t_count"]
        shares = (
            f"{name} {share['t_count'] / total:.1%}" for name, share in cost["blocks"].items()
        )
        yield [q, k, *published, -(-total // 4), cost["qubits"], *used[:2], ", ".join(shares)]


USED = ["wall (s)", "CPU (s)", "MB"]
TABLES = {
    "runs": (
        "Whole commands, 1,000 shots",
        ["q", "k", "qubits", "CX", "mean", "formula", "Prange", "chance", "best", *USED],
        runs,
    ),
    "distributions": (
        "The largest difference from the stored vectors",
        ["q", "k", "mean", "probability of a score", "of a polynomial"],
        distributions,
    ),
    "costs": (
        "T gates over 4, for L = k/2 and an error of 1e-3",
        [
            "q",
            "k",
            "published",
            "its qubits",
            "whole algorithm",
            "qubits",
            *USED[:2],
            "shares",
        ],
        costs,
    ),
}


def main() -> None:
    for name in sys.argv[1:] or TABLES:
        title, header, rows = TABLES[name]
        print_table(title, header, rows())


if __name__ == "__main__":
    main()
