"""Max-XORSAT with LDPC decoders: a whole run, and the score and cost of large instances.

Name tables to make only those: `python -m benchmarks.linsat run costs largest irregular`.
"""

import sys
from collections.abc import Iterator

import numpy as np

from benchmarks.measure import qlwe
from benchmarks.table import print_table
from benchmarks.wide import cpu_seconds

COSTED = "--aim toffoli --error 1e-3"
# The percentage of constraints with each number of variables. It is about that of the smallest
# irregular matrix in the repository matanninio/dqi-mcmc.
IRREGULAR = {3: 17, 4: 12, 5: 9, **dict.fromkeys(range(6, 18), 1), 18: 50}


def timed(line: str, **files: object) -> tuple[dict, list[float]]:
    before = cpu_seconds()
    done = qlwe(f"{line} --seed 1 --json", files)
    return done.json, [cpu_seconds() - before, done.megabytes]


def scores(found: dict) -> list[str]:
    m, mean = found["m"], found["predicted_satisfied"]
    spread = np.ptp(found["predicted_interval"] or [0]) / 2 / m
    chosen = f"density {found['density']}" if found["density"] else f"L = {found['errors']}"
    baselines = (f"{found[f'{name}_satisfied'] / m:.3f}" for name in ("prange", "annealing"))
    return [chosen, f"{found['p']:.2f}", f"{mean / m:.3f} ± {spread:.3f}", *baselines]


def run() -> Iterator[list]:
    found, used = timed("linsat --ldpc 60 2 5 --oracle min-sum --errors 3")
    measured = f"{found['accept_rate']:.2f}", f"{found['mean_satisfied'] / 60:.3f}"
    yield [*scores(found), *measured, found["qubits"], *used]


def cost(options: str, **files: object) -> list:
    found, used = timed(f"estimate linsat {options}", **files)
    name = options.replace(COSTED, "").replace("--error 1e-3", "").strip()
    return [f"`{name}`", *scores(found), -(-found["t_count"] // 4), found["qubits"], *used]


def costs() -> Iterator[list]:
    yield cost(f"--ldpc 1200 3 6 --iterations 6 {COSTED}")
    yield cost("--ldpc 1200 3 6 --iterations 6 --aim qubits --error 1e-3")
    yield cost(f"--ldpc 1200 3 6 --iterations 6 --errors 74 {COSTED}")
    yield cost(f"--ldpc 1200 3 6 --oracle bit-flip {COSTED}")


def largest() -> Iterator[list]:
    yield cost(f"--ldpc 60000 3 6 {COSTED}")


def irregular() -> Iterator[list]:
    """1,000 constraints with those weights on 624 variables, which each chooses uniformly."""
    rng, weights = np.random.default_rng(1), np.repeat([*IRREGULAR], [*IRREGULAR.values()])
    matrix = rng.permuted(np.arange(624) < np.repeat(weights, 10)[:, None], axis=1)
    yield cost(f"--matrix irregular {COSTED}", irregular={"q": 2, "B": matrix.astype(int).tolist()})


SCORES = ["amplitude", "p", "predicted", "Prange", "annealing"]
COSTS = ["options", *SCORES, "T/4", "qubits", "CPU (s)", "MB"]
TABLES = {
    "run": ([*SCORES, "accepted", "measured", "qubits", "CPU (s)", "MB"], run),
    "costs": (COSTS, costs),
    "largest": (COSTS, largest),
    "irregular": (COSTS, irregular),
}


def main() -> None:
    for name in sys.argv[1:] or TABLES:
        header, rows = TABLES[name]
        print_table(f"{name}: scores as shares of the constraints", header, rows())


if __name__ == "__main__":
    main()
