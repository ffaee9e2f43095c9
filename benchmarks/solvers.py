"""The two solvers and `pgm` side by side, over the matrices of seeds 1 to 20."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from statistics import mean

import qlwe_circuits as qc
from benchmarks.table import print_table
from qlwe_circuits.reductions.given_solvers import ISIS_SOLVERS as SOLVERS

SEEDS = range(1, 21)
NAMES = ("heralded", "recursive", "pgm")
GOOD = 0.9


def side_by_side() -> Iterator[Sequence[object]]:
    for size in (1, 4, 4), (2, 16, 4), (3, 25, 4), (2, 40, 8):
        for name in NAMES:
            rows = []
            for seed in SEEDS:
                instance = qc.Instance.random(*size, seed)
                try:
                    solver = SOLVERS[name](instance) if name in SOLVERS else name
                except qc.InputError:
                    continue
                circuit = qc.compile_step("edcp-solver", instance, solver=solver)
                best = qc.analyze(instance, "binary").p_max
                # pgm reaches p_max, and never aborts.
                rates = best, 0.0
                if name in SOLVERS:
                    result = qc.solve_slwe(instance, solver=solver, shots=400, seed=seed)
                    rates = result.success_rate, result.abort_rate
                rows.append((*rates, best, circuit.qubits, circuit.two_qubit_gates))
            means = [float(mean(column)) for column in zip(*rows, strict=True)]
            yield size, name, len(SEEDS) - len(rows), *means, max(row[3] for row in rows)


def no_even_column(seed: int) -> qc.Instance:
    """The first 16 columns of a long uniform matrix that have an odd entry."""
    matrix = qc.Instance.random(2, 200, 4, seed).matrix
    return qc.Instance(matrix[:, (matrix % 2).any(axis=0)][:, :16], 4)


def cases() -> Iterator[Sequence[object]]:
    """At (2, 16, 4), for each kind of matrix, solver and column order."""
    uniform, searched = partial(qc.Instance.random, 2, 16, 4), "searched"
    paper = partial(qc.RecursiveSolver, reorder=False)
    for matrices, draw, name, order, make, seeds in (
        ("no even column", no_even_column, "recursive", "the paper's", paper, range(1, 61)),
        ("no even column", no_even_column, "recursive", searched, qc.RecursiveSolver, SEEDS),
        ("no even column", no_even_column, "heralded", searched, qc.HeraldedSolver, SEEDS),
        ("uniform", uniform, "recursive", "the paper's", paper, range(1, 201)),
        ("uniform", uniform, "recursive", searched, qc.RecursiveSolver, SEEDS),
        ("uniform", uniform, "heralded", searched, qc.HeraldedSolver, SEEDS),
    ):
        rows = []
        for seed in seeds:
            with suppress(qc.InputError):
                solver = make(draw(seed))
                parts = [qc.slwe_from_iclwe(solver, edcp=edcp) for edcp in (True, False)]
                rows.append([qc.estimate(parts[0]).abort_rate, *(p.two_qubit_gates for p in parts)])
        means = [float(mean(column)) for column in zip(*rows, strict=True)]
        yield name, order, matrices, f"{len(rows)} of {len(seeds)}", *means


def kept_share(name: str, instance: qc.Instance) -> float:
    """The share of shots that do not abort, or for pgm p_max. A refusal counts as 0."""
    if name not in SOLVERS:
        return qc.analyze(instance, "binary").p_max
    try:
        return 1 - SOLVERS[name](instance).forecast(None, flags=True).abort_rate
    except qc.InputError:
        return 0.0


def least_m(name: str, n: int, q: int) -> int:
    """The first m, in steps of a tenth, at which the mean share reaches GOOD."""
    m = n * (q.bit_length() - 1)
    while mean(kept_share(name, qc.Instance.random(n, m, q, seed)) for seed in SEEDS[:10]) < GOOD:
        m += max(1, m // 10)
    return m


def main() -> None:
    header = ["solver", "column order", "matrices", "usable", "aborts"]
    print_table("Means at (2, 16, 4)", [*header, "CX from EDCP-bar", "CX from psi_s"], cases())
    header = ["n, m, q", "solver", "refused", "success", "aborts", "p_max", "qubits", "CX"]
    print_table("Means for `edcp-solver`", [*header, "most qubits"], side_by_side())
    sizes = (1, 4), (2, 4), (3, 4), (4, 4), (1, 8), (2, 8)
    rows = (((n, q), *(least_m(name, n, q) for name in NAMES)) for n, q in sizes)
    print_table(f"The m that each needs for {GOOD:.0%}, seeds 1 to 10", ["n, q", *NAMES], rows)


if __name__ == "__main__":
    main()
