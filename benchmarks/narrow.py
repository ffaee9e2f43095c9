"""The narrow form of polynomial intersection: its cost beside the published one, and its runs.

Name tables to make only those: `python -m benchmarks.narrow published forms runs`.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import qlwe
from benchmarks.table import print_table
from benchmarks.wide import cpu_seconds
from qlwe_circuits import Compiled, opi
from qlwe_circuits.algebra.binary_fields import binary_field
from qlwe_circuits.circuit.compiled import block_of
from qlwe_circuits.simulation.outcomes import exact_outcomes

VECTORS = Path(__file__).parents[1] / "tests" / "data" / "opi_binary.json"
# Toffoli gates, qubits and Clifford gates (Khattar et al., arXiv:2510.10967, Table VI).
PUBLISHED = {
    (1024, 100): (6_710_000, 2170, 86_800_000),
    (4096, 70): (5_720_000, 1885, 152_000_000),
    (4096, 100): (9_750_000, 2606, 241_000_000),
}
BEFORE_THE_DECODER = ("choose the positions", "choose the values", "syndrome")


def timed(line: str, files: dict | None = None) -> tuple[dict, list[float]]:
    before = cpu_seconds()
    run = qlwe(f"{line} --seed 1 --json", files)
    return run.json, [cpu_seconds() - before, run.megabytes]


def cost(q: int, k: int, flags: str) -> tuple[dict, list[float]]:
    return timed(f"estimate opi -q {q} -k {k} --errors {k // 2} {flags} --aim toffoli --error 1e-3")


def published() -> Iterator[list]:
    for (q, k), (toffoli, qubits, clifford) in PUBLISHED.items():
        found, used = cost(q, k, "--narrow --sets quadric")
        first = sum(found["blocks"][name]["t_count"] for name in BEFORE_THE_DECODER)
        gates = -(-found["t_count"] // 4), toffoli, -(-first // 4)
        others = found["qubits"], qubits, found["clifford_gates"], clifford
        score = f"{found['predicted_satisfied']:.1f}", f"{found['prange_trials']:.2g}"
        yield [q, k, *gates, *others, *score, *used]


def forms() -> Iterator[list]:
    """Random sets of q // 2 values."""
    for q, k in (1021, 100), (1024, 100):
        for form, flags in ("wide", ""), ("narrow", "--narrow"):
            found, used = cost(q, k, flags)
            yield [q, k, form, -(-found["t_count"] // 4), found["qubits"], *used]


def runs() -> Iterator[list]:
    for case in json.loads(VECTORS.read_text()).values():
        q, k, sets = case["q"], case["k"], case["sets"]
        for form, flags in ("wide", ""), ("narrow", "--narrow"):
            found, used = timed(f"opi -q {q} -k {k} --sets sets.json {flags}", {"sets.json": sets})
            means = f"{found['mean_satisfied']:.3f}", f"{case['mean_satisfied']:.3f}"
            part = opi(q, k, sets, narrow=bool(flags))
            yield [q, k, form, part.qubits, *means, gap(case, part), *used]


def gap(case: dict, part: Compiled) -> float:
    """The largest distance of an exact probability of the gates from the stored one."""
    field, k = binary_field(case["q"]), case["k"]
    exact = exact_outcomes(block_of(part), ["solution"], seconds=60)
    coefficients, masses = field.from_bits(exact.bits["solution"].T), exact.weights
    scores = sum(
        np.isin(field.matmul(coefficients, field.power(point, np.arange(k))), allowed)
        for point, allowed in enumerate(case["sets"], 1)
    )
    gaps = [*np.bincount(scores, masses, field) - case["probability_by_satisfied"]]
    for each in case["some"]:
        is_it = (coefficients == each["coefficients"]).all(axis=1)
        gaps.append(masses[is_it].sum() - each["probability"])
    return float(np.abs(gaps).max())


USED = ["CPU (s)", "MB"]
TABLES = {
    "published": (
        "Quadric sets, L = k/2 and an error of 1e-3",
        "q, k, T/4, published, before the decoder, qubits, published, Clifford, published, score, "
        "Prange trials",
        published,
    ),
    "forms": ("Random sets, likewise", "q, k, form, T/4, qubits", forms),
    "runs": ("Whole commands, 1,000 shots", "q, k, form, qubits, mean, stored, gap", runs),
}


def main() -> None:
    for name in sys.argv[1:] or TABLES:
        title, header, rows = TABLES[name]
        print_table(title, [*header.split(", "), *USED], rows())


if __name__ == "__main__":
    main()
