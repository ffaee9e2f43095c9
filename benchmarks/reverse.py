"""The reverse reduction: whole runs, growth with m, staged runs, and the largest estimates."""

from collections.abc import Iterator, Sequence

from benchmarks.measure import qlwe
from benchmarks.table import print_table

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
    sizes += [(2, 64, 8), (4, 216, 8), (6, 729, 8), (8, 1728, 8), (12, 4096, 8)]
    for size in sizes:
        row: list[object] = [size]
        for step in "edcp-solver", "extractor":
            run = qlwe(f"compile {step} {instance(*size)} --solver recursive -o step.qpy")
            row += [run.json["qubits"], run.json["two_qubit_gates"], run.seconds, run.megabytes]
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


def main() -> None:
    size = "n, m, q"
    header = [size, "recovered", "refused", "least success", "least margin", "most s"]
    print_table("`slwe --solver recursive`, seeds 1 to 10", header, runs())
    each = ["CX", "s", "MB"]
    header = [size, "`edcp-solver` qubits", *each, "`extractor` qubits", *each]
    print_table("`compile --solver recursive`", header, growth())
    header = [size, "recovered", "m advised", "s", "microseconds a column", "MB"]
    print_table("`slwe --staged`", header, staged())
    print_table(
        "`estimate`", ["step", size, "qubits", "CX", "Toffoli", "T", "s", "MB"], estimates()
    )
    print_table("Start", ["command", "s"], [("`qlwe --help`", qlwe("--help").seconds)])


if __name__ == "__main__":
    main()
