"""The reverse reduction: whole runs, growth with m, staged runs, and the largest estimates.

Name some of `TABLES` as arguments to measure only those.
"""

import sys
from collections.abc import Iterator, Sequence
from time import perf_counter

from benchmarks.measure import qlwe
from benchmarks.table import print_table
from qlwe_circuits import Instance, compile_step

Row = Sequence[object]


def instance(n: int, m: int, q: int, seed: int = 1) -> str:
    return f"--random {n} {m} -q {q} --seed {seed} --json"


def runs() -> Iterator[Row]:
    sizes = (2, 16, 4), (1, 4, 4), (2, 25, 4), (3, 25, 4), (1, 27, 8), (6, 12, 2)
    for size in sizes:
        tried = [qlwe(f"slwe {instance(*size, seed)} --solver recursive") for seed in range(1, 11)]
        ran = [run.json for run in tried if run.status != 2]
        yield (
            size,
            f"{sum(run.status == 0 for run in tried)} of {len(ran)}",
            len(tried) - len(ran),
            min(result["success_rate"] for result in ran),
            min(result["success_rate"] - 1 + result["predicted_abort_rate"] for result in ran),
            max(run.seconds for run in tried),
        )


def growth() -> Iterator[Row]:
    sizes = [(w // 2, w * w, 4) for w in (4, 8, 16, 32)]
    sizes += [(2, 64, 8), (4, 216, 8), (6, 729, 8), (8, 1728, 8)]
    steps = "edcp-solver", "extractor"
    # The commands go first, since a child's peak memory starts from its parent's.
    commands = {
        (size, step): qlwe(f"compile {step} {instance(*size)} --solver recursive -o step.qpy")
        for size in sizes
        for step in steps
    }
    for size in sizes:
        row: list[object] = [size]
        for step in steps:
            start, run = perf_counter(), commands[size, step]
            gates = compile_step(
                step, Instance.random(*size, 1), solver="recursive"
            ).two_qubit_gates
            row += [run.json["qubits"], gates, perf_counter() - start, run.seconds, run.megabytes]
        yield row


def staged() -> Iterator[Row]:
    for size in (8, 2500, 16), (16, 20000, 16), (16, 80000, 16), (16, 320000, 16), (32, 220000, 16):
        run = qlwe(f"slwe {instance(*size)} --staged")
        found = "yes" if run.status == 0 else "no"
        per_column = 1e6 * run.seconds / size[1]
        yield size, found, run.json["m_needed"], run.seconds, per_column, run.megabytes


def estimates() -> Iterator[Row]:
    cases = [
        ("encode", (512, 1024, 3329)),
        ("encode", (40, 1600, 1601)),
        ("edcp-solver --solver heralded", (16, 160000, 16)),
        ("edcp-solver --solver recursive", (16, 160000, 16)),
    ]
    for step, size in cases:
        run = qlwe(f"estimate {step} {instance(*size)}")
        counts = (
            run.json[key] for key in ("qubits", "two_qubit_gates", "toffoli_gates", "t_count")
        )
        yield f"`{step}`", size, *counts, run.seconds, run.megabytes


_SIZE, _EACH = "n, m, q", ["CX", "s", "command s", "MB"]
TABLES = {
    "runs": (runs, [_SIZE, "recovered", "refused", "least success", "least margin", "most s"]),
    "staged": (staged, [_SIZE, "recovered", "m advised", "s", "microseconds a column", "MB"]),
    "estimates": (estimates, ["step", _SIZE, "qubits", "CX", "Toffoli", "T", "s", "MB"]),
    "start": (lambda: [("`qlwe --help`", qlwe("--help").seconds)], ["command", "s"]),
    "growth": (growth, [_SIZE, "`edcp-solver` qubits", *_EACH, "`extractor` qubits", *_EACH]),
}


def main() -> None:
    for name in sys.argv[1:] or TABLES:
        rows, header = TABLES[name]
        print_table(name, header, rows())


if __name__ == "__main__":
    main()
