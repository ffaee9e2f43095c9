"""Both reductions run whole, beside other simulators.

`python -m benchmarks.wide` prints every table. Name some to get only those: `commands`, `peers`,
`success`, `evaluate` or `cores`. Any other word picks the rows that have it, as `Golay` does.
"""

import os
import resource
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, process_time

import numpy as np

import qlwe_circuits as qc
from benchmarks.measure import qlwe
from benchmarks.simulators import PEERS, peer_seconds
from benchmarks.table import print_table
from benchmarks.unambiguous import Unambiguous
from qlwe_circuits.backends.execute import execute
from qlwe_circuits.simulation.work import cores

# A peer is stopped at ten times our time, or at this many CPU seconds.
PEER_SECONDS = int(os.environ.get("PEER_SECONDS", 600))


def cyclic_code(q: int, length: int, generator: list[int]) -> dict[str, object]:
    """A generator matrix, from the coefficients of the generator polynomial, constant first."""
    row = np.pad(generator, (0, length - len(generator)))
    return {"q": q, "A": [np.roll(row, i).tolist() for i in range(length - len(generator) + 1)]}


FILES = {
    "golay2.json": cyclic_code(2, 23, [1, 0, 1, 0, 1, 1, 1, 0, 0, 0, 1, 1]),
    "golay3.json": cyclic_code(3, 11, [2, 0, 1, 2, 1, 1]),
    "bch.json": cyclic_code(2, 31, [1, 1, 1, 1, 0, 1, 0, 1, 1, 1, 1, 1, 0, 0, 0, 1]),
}


def in_order(n: int, m: int, q: int, width: int, seed: int = 1) -> str:
    """The paper's solver on the columns as they come, which needs top blocks of full rank."""
    solver = f"--solver recursive --widths {width} --keep-order"
    return f"slwe --random {n} {m} -q {q} {solver} --seed {seed}"


def by_lookup(file: str, n: int, rate: float) -> str:
    syndrome = ",".join("1011"[i % 4] for i in range(n))
    noise = f"--amplitude bernoulli:{rate} --oracle lookup"
    return f"isis --matrix {file} --syndrome {syndrome} {noise} --seed 1"


RUNS = {
    "(5, 121, 4), the paper's order": in_order(5, 121, 4, 11),
    "(8, 289, 4), the paper's order": in_order(8, 289, 4, 17),
    "(3, 343, 8), the paper's order": in_order(3, 343, 8, 7, seed=19),
    "(12, 625, 4), the paper's order": in_order(12, 625, 4, 25) + " --shots 10",
    "(8, 100, 4), heralded": "slwe --random 8 100 -q 4 --seed 1",
    "binary [23, 12] Golay code": by_lookup("golay2.json", 12, 0.08),
    "ternary [11, 6] Golay code": by_lookup("golay3.json", 6, 0.1),
    "[31, 16] BCH code": by_lookup("bch.json", 16, 0.06),
}
KEYS = ("shots", "method", "qubits", "two_qubit_gates", "success_rate", "predicted_rate")


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def runs(wanted: list[str]) -> Iterator[list]:
    for name, line in RUNS.items():
        if not wanted or any(word in name for word in wanted):
            before = cpu_seconds()
            run = qlwe(f"{line} --json", FILES)
            result = run.json if run.output else {"method": f"exit status {run.status}"}
            times = run.seconds, cpu_seconds() - before
            yield [name, *map(result.get, KEYS), *times, run.megabytes]


def reverse(n: int, m: int, q: int, width: int | None, seed: int, aim: str) -> qc.Experiment:
    instance = qc.Instance.random(n, m, q, seed)
    solver = qc.RecursiveSolver(instance, widths=width, reorder=False) if width else None
    return qc.slwe_experiment(instance, None, solver=solver, aim=aim, seed=seed)


def code(file: str, rate: float, aim: str) -> qc.Experiment:
    instance = qc.Instance(FILES[file]["A"], FILES[file]["q"])
    syndrome, noise = ([1, 0, 1, 1] * instance.n)[: instance.n], f"bernoulli:{rate}"
    return qc.isis_experiment(instance, syndrome, oracle="lookup", amplitude=noise, aim=aim)


def opi(q: int, k: int, aim: str) -> qc.Experiment:
    sets = [np.random.default_rng(x).permutation(q)[: q // 2].tolist() for x in range(1, q)]
    return qc.opi_experiment(q, k, sets, aim=aim)


def filtered(n: int, m: int, aim: str) -> qc.Experiment:
    instance, oracle = qc.Instance.random(n, m, 2, seed=1), Unambiguous(0.1)
    return qc.isis_experiment(instance, [1] * n, oracle=oracle, amplitude="bernoulli:0.1", aim=aim)


EXPERIMENTS: dict[str, Callable[[str], qc.Experiment]] = {
    "(5, 121, 4), the paper's order": partial(reverse, 5, 121, 4, 11, 1),
    "(8, 289, 4), the paper's order": partial(reverse, 8, 289, 4, 17, 1),
    "(3, 343, 8), the paper's order": partial(reverse, 3, 343, 8, 7, 19),
    "(12, 625, 4), the paper's order": partial(reverse, 12, 625, 4, 25, 1),
    "(8, 100, 4), heralded": partial(reverse, 8, 100, 4, None, 1),
    "binary [23, 12] Golay code": partial(code, "golay2.json", 0.08),
    "ternary [11, 6] Golay code": partial(code, "golay3.json", 0.1),
    "[31, 16] BCH code": partial(code, "bch.json", 0.06),
    "OPI (11, 5)": partial(opi, 11, 5),
    "filter (5, 15, 2)": partial(filtered, 5, 15),
    "filter (6, 18, 2)": partial(filtered, 6, 18),
}


def timed(work: Callable[[], object], clock: Callable[[], float] = process_time) -> float:
    start = clock()
    work()
    return clock() - start


def peers(wanted: list[str]) -> Iterator[list]:
    """CPU seconds of the simulation alone, once everything is imported and built."""
    execute([opi(7, 3, "gates")], seed=1)
    for name, build in EXPERIMENTS.items():
        if not wanted or any(word in name for word in wanted):
            shots, experiment = 10 if "625" in name else 1000, build("gates")
            ours = timed(partial(execute, [experiment], shots=shots, seed=1))
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
            # Tables and adders are rotations under the aim "gates", which no peer can follow.
            toffoli = build("toffoli") if "code" in name else experiment
            most = min(int(10 * ours) + 1, PEER_SECONDS)
            others = [peer_seconds(peer, toffoli, shots, most) for peer in PEERS]
            yield [name, shots, experiment.part.qubits, ours, peak, *others]


def success() -> Iterator[list]:
    instance, oracle = qc.Instance.random(40, 150, 2, seed=1), Unambiguous(0.1)
    start = process_time()
    part = oracle.build(instance, None, None)
    built = process_time()
    p = qc.analyze(instance, "bernoulli:0.1", oracle=part).p
    yield ["filter (40, 150, 2)", part.qubits, p, built - start, process_time() - built]


def second_evaluation() -> Iterator[list]:
    import kickmix

    step, rng = (
        qc.encode(qc.Instance.random(16, 32, 3329, 1), aim="toffoli"),
        np.random.default_rng(1),
    )
    inputs = {
        "secret": rng.integers(3329, size=(1024, 16)),
        "word": rng.integers(3329, size=(1024, 32)),
    }
    with TemporaryDirectory() as folder:
        qc.export(step, path := Path(folder, "step.kmx"))
        circuit = kickmix.Circuit(path.read_text())

    def in_kickmix() -> np.ndarray:
        simulator = kickmix.Simulator(1024, seed=1)
        simulator.use_same_registers_as(circuit)
        for name, rows in inputs.items():
            bits = (rows[:, :, None] >> np.arange(12) & 1).reshape(1024, -1)
            simulator.write_across_shots(name, np.array(bits.T, bool, order="C"))
        simulator.do(circuit)
        return simulator.read_across_shots("word").T.reshape(1024, -1, 12) @ 2 ** np.arange(12)

    ours = partial(qc.evaluate, step, **inputs)
    first = timed(ours)
    assert np.array_equal(ours()["word"], in_kickmix())
    times = (float(np.median([timed(each) for _ in range(9)])) for each in (ours, in_kickmix))
    yield ["encode (16, 32, 3329)", first, *times]


def on_cores() -> Iterator[list]:
    """Wall seconds, which mean something only on an idle machine. Linux only."""
    experiment, allowed = (
        EXPERIMENTS["(12, 625, 4), the paper's order"]("gates"),
        os.sched_getaffinity(0),
    )
    execute([opi(7, 3, "gates")], seed=1)
    runs, times = [], []
    for chosen in {min(allowed)}, allowed:
        os.sched_setaffinity(0, chosen)
        times.append(
            timed(lambda: runs.extend(execute([experiment], shots=10, seed=1)), perf_counter)
        )
    yield [cores(), *times, times[0] / times[1], runs[0].counts == runs[1].counts]


def main() -> None:
    rows = [
        word
        for word in sys.argv[1:]
        if word not in ("commands", "peers", "success", "evaluate", "cores")
    ]
    sizes = ["run", "shots", "method", "qubits", "two-qubit gates", "success", "predicted"]
    tables = {
        "commands": ([*sizes, "wall (s)", "CPU (s)", "MB"], runs(rows)),
        "peers": (["run", "shots", "qubits", "ours", "peak MB so far", *PEERS], peers(rows)),
        "success": (["oracle", "qubits", "p", "compiling (s)", "p (s)"], success()),
        "evaluate": (
            ["step", "first call (s)", "later calls (s)", "kickmix (s)"],
            second_evaluation(),
        ),
        "cores": (["cores", "on one (s)", "on all (s)", "ratio", "same counts"], on_cores()),
    }
    for name in [name for name in tables if name in sys.argv] or list(tables)[
        : 2 if rows else None
    ]:
        print_table(name, *tables[name])


if __name__ == "__main__":
    main()
