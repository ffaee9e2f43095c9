"""Success against size on three fake devices: `python -m benchmarks.devices`."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean
from time import perf_counter
from typing import Any

from benchmarks.baselines import one_qubit_success, prange_success
from benchmarks.table import print_table
from qlwe_circuits import (
    Device,
    Experiment,
    Instance,
    QlweWarning,
    isis_experiment,
    run,
    slwe_experiment,
)
from qlwe_circuits.backends.execute import execute

DEVICES = ("fake_boston", "fake_kingston", "fake_fez")
SHOTS = 1000
# A solver, (n, m, q), and the seeds of its random matrices.
SIZES = (
    ("heralded", (1, 8, 4), range(1, 4)),
    ("heralded", (2, 16, 4), range(1, 6)),
    ("recursive", (2, 16, 4), range(1, 4)),
    ("heralded", (3, 25, 4), range(1, 3)),
    ("heralded", (2, 40, 8), range(1, 2)),
    ("recursive", (3, 25, 4), range(1, 2)),
)
CHECKED = (("heralded", (2, 16, 4)), ("heralded", (3, 25, 4)), ("recursive", (2, 16, 4)))
CHECKED_SHOTS = 2000
NEVER_ABORTS = Instance([[1, 1, 2, 1]], 4)
CODES = {
    "[3, 1] repetition": [[1, 1, 0], [0, 1, 1]],
    "[5, 2] shortened Hamming": [[1, 1, 1, 0, 0], [1, 0, 0, 1, 0], [0, 1, 0, 0, 1]],
    "[7, 4] Hamming": [[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]],
}
COLUMNS = ("qubits", "two-qubit gates", "chance", "noiseless", *DEVICES, "slowest run (s)")


def measure(experiments: list[Experiment]) -> list[Any]:
    """One row of `COLUMNS`, as means over the experiments. Sizes are those on the first device."""
    results: dict[str, list[dict[str, Any]]] = {device: [] for device in DEVICES}
    slowest = 0.0
    for device in DEVICES:
        for seed, experiment in enumerate(experiments):
            start = perf_counter()
            results[device].append(run(experiment, device, shots=SHOTS, seed=seed).to_dict())
            slowest = max(slowest, perf_counter() - start)

    def mean(key: str, device: str = DEVICES[0]) -> float:
        return fmean(result[key] for result in results[device])

    shared = map(mean, ("qubits", "two_qubit_gates", "chance_rate", "predicted_rate"))
    return [*shared, *(mean("success_rate", device) for device in DEVICES), slowest]


def slwe_rows() -> Iterator[list[Any]]:
    first = measure([slwe_experiment(NEVER_ABORTS, [3])])
    yield ["heralded", "1, 4, 4", 1, one_qubit_success(NEVER_ABORTS, [3]), *first]
    for solver, (n, m, q), seeds in SIZES:
        instances = [Instance.random(n, m, q, seed) for seed in seeds]
        experiments = [slwe_experiment(each, [q - 1] * n, solver=solver) for each in instances]
        baseline = fmean(one_qubit_success(each, [q - 1] * n) for each in instances)
        yield [solver, f"{n}, {m}, {q}", len(seeds), baseline, *measure(experiments)]


def isis_rows() -> Iterator[list[Any]]:
    for name, checks in CODES.items():
        instance, y = Instance(checks, 2), list(max(zip(*checks, strict=True), key=sum))
        # Under the default target, nearly every solution of Ax = y would count as short.
        experiment = isis_experiment(
            instance, y, oracle="lookup", amplitude="bernoulli:0.1", target="weight:1"
        )
        yield [name, prange_success(instance, y, 1), *measure([experiment])]


def work_check_rows() -> Iterator[list[Any]]:
    """The matrices of seed 1. A plain run is the baseline, since checking may add gates."""
    for solver, (n, m, q) in CHECKED:
        experiment = slwe_experiment(Instance.random(n, m, q, 1), [q - 1] * n, solver=solver)
        for name in DEVICES[0], DEVICES[-1]:
            plain, checked = (
                execute([experiment], Device(name, check_work=on), shots=CHECKED_SHOTS, seed=1)[0]
                for on in (False, True)
            )
            every = replace(checked, counts=checked.unfiltered)
            rates = (
                each.tally("guess")[q**n - 1,] / each.shots for each in (plain, every, checked)
            )
            gates = plain.two_qubit_gates, checked.two_qubit_gates
            yield [solver, f"{n}, {m}, {q}", name, *gates, *rates, checked.shots / every.shots]


def main() -> None:
    warnings.simplefilter("ignore", QlweWarning)
    header = ("solver", "n, m, q", "device", "gates, plain", "gates, checked", "plain")
    print_table(
        f"S|LWE> with `check_work`: the share of {CHECKED_SHOTS:,} shots that give the secret",
        (*header, "checked, all shots", "checked, kept shots", "share kept"),
        work_check_rows(),
    )
    print_table(
        f"S|LWE>: the share of {SHOTS:,} shots that give the secret",
        ("solver", "n, m, q", "matrices", "no entanglement", *COLUMNS),
        slwe_rows(),
    )
    print_table(
        "ISIS with `lookup` and `bernoulli:0.1`: the share of accepted shots with x of weight 1",
        ("code", "one Prange trial", *COLUMNS),
        isis_rows(),
    )


if __name__ == "__main__":
    main()
