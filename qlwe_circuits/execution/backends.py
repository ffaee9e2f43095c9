"""Runs experiments on any backend."""

from collections.abc import Sequence
from typing import Any

from qlwe_circuits.errors import InputError
from qlwe_circuits.execution.runs import Experiment, Run
from qlwe_circuits.execution.simulation.aer import noiseless_methods, sample
from qlwe_circuits.execution.watch import Watch
from qlwe_circuits.lattice.seeds import chosen_seed, stream
from qlwe_circuits.lattice.values import whole_number
from qlwe_circuits.limits import check_limit


def execute(
    experiments: Sequence[Experiment],
    backend: Any = "aer",
    *,
    shots: int = 1000,
    seed: int | None = None,
    timeout: float | None = None,
    progress: bool = False,
) -> list[Run]:
    """The raw outcomes of each experiment."""
    shots, seed = whole_number(shots, "shots", 1), chosen_seed(seed)
    check_limit("shots", shots, "this run")
    if backend != "aer":
        raise InputError(f"unknown backend {backend!r}")
    runs = []
    with Watch(timeout, progress) as watch:
        for i, experiment in enumerate(experiments):
            circuit = experiment.circuit
            methods = noiseless_methods(circuit, shots)
            raw, method = sample(methods, shots, stream(seed, f"shots {i}"), watch)
            places = [[circuit.find_bit(bit).index for bit in r] for r in circuit.cregs]
            counts = {
                tuple(sum((v >> b & 1) << j for j, b in enumerate(p)) for p in places): c
                for v, c in sorted(raw.items())
            }
            names = tuple(register.name for register in circuit.cregs)
            size = circuit.num_qubits, circuit.count_ops().get("cx", 0), circuit.depth()
            runs.append(Run("aer", seed, False, *size, names, counts, method))
    return runs
