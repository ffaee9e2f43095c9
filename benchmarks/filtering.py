"""The filter solver and staged runs at full size, and the elimination beside that of galois.

Run `python -m benchmarks.filtering --seeds 10`. The exit status is 1 if a target is missed.
"""

import subprocess
import sys
from argparse import ArgumentParser
from collections.abc import Iterator
from math import log2

from benchmarks.measure import qlwe
from benchmarks.table import print_table

RUNS = [
    ((48, 1300, 3), "binary", "--solver filter"),
    ((8, 600, 5), "binary", "--solver filter"),
    ((128, 24000, 17), "uniform:2", "--solver filter"),
    ((16, 45000, 16), "gaussian:4", "--staged"),
]
MOST_SECONDS, MOST_MEGABYTES, ESTIMATE_SECONDS = 60, 2048, 10
# The rows, columns and modulus of the systems that the first three runs solve.
SYSTEMS = [(1300, 1225, 3), (600, 495, 5), (175, 129, 17)]
# Each runs in a new process, as a command does, and so pays for its imports and compiling.
TIMING = """
import numpy, time
from qlwe_circuits.algebra.elimination import Echelon
rows, q = numpy.random.default_rng(1).integers(0, {2}, ({0}, {1})), {2}
times = [time.process_time()]
for _ in range(2):
    {3}
    times.append(time.process_time())
print(*numpy.diff(times))
"""
ELIMINATIONS = (
    "Echelon(rows.shape[1], q).add(rows)",
    "import galois; galois.GF(q)(rows).row_reduce()",
)


def runs(seeds: int, missed: list[str]) -> Iterator[list[object]]:
    for (n, m, q), amplitude, option in RUNS:
        line = f"slwe --random {n} {m} -q {q} --amplitude {amplitude} {option} --json"
        done = [qlwe(f"{line} --seed {seed}") for seed in range(1, seeds + 1)]
        right = sum(not run.status and run.json["recovered"] == run.json["secret"] for run in done)
        seconds, megabytes = max(run.seconds for run in done), max(run.megabytes for run in done)
        if right < seeds or seconds > MOST_SECONDS or megabytes > MOST_MEGABYTES:
            missed.append(line)
        needed = done[0].json["m_needed"] if done[0].output else None
        size = [f"({n}, {m}, {q})", f"`{amplitude}`", int(n * log2(q)), needed]
        yield [*size, f"{right} of {seeds}", seconds, megabytes]


def estimates(missed: list[str]) -> Iterator[list[object]]:
    for aim in "gates", "toffoli":
        line = f"estimate isis --oracle filter --random 16 170 -q 3 --seed 1 --aim {aim} --json"
        done = qlwe(line)
        if done.seconds > ESTIMATE_SECONDS:
            missed.append(line)
        counts = (done.json[key] for key in ("qubits", "two_qubit_gates", "toffoli_gates"))
        yield [f"`{aim}`", *counts, done.json["t_count"], done.seconds]


def eliminations() -> Iterator[list[object]]:
    for system in SYSTEMS:
        row: list[object] = ["{} x {} mod {}".format(*system)]
        for line in ELIMINATIONS:
            command = [sys.executable, "-c", TIMING.format(*system, line)]
            row += map(float, subprocess.check_output(command).split())
        yield row


def main() -> int:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10, help="run seeds 1 to this (default: 10)")
    parser.add_argument("--galois", action="store_true", help="time the two eliminations instead")
    args, missed = parser.parse_args(), list[str]()
    if args.seeds < 1:
        parser.error("--seeds must be at least 1")
    if args.galois:
        header = "System", "Ours", "Ours, again", "galois", "galois, again"
        print_table("CPU seconds to reduce a random matrix", header, eliminations())
        return 0
    columns = "(n, m, q)", "Amplitude", "Bits of s", "m needed", "Recovered", "Most s", "Most MB"
    print_table("Recovering s", columns, runs(args.seeds, missed))
    columns = "Aim", "Qubits", "CX", "Toffoli", "T", "Seconds"
    print_table("Subset sum over F_3 at (16, 170, 3)", columns, estimates(missed))
    for line in missed:
        print(f"missed: qlwe {line}", file=sys.stderr)
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
