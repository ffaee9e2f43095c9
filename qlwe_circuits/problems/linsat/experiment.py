"""Runs max-LINSAT."""

from typing import Any, cast

from qlwe_circuits.algebra.seeds import chosen_seed
from qlwe_circuits.backends.devices.device import Backend
from qlwe_circuits.backends.execute import checked_shots
from qlwe_circuits.backends.runs import Experiment
from qlwe_circuits.problems.base import with_progress
from qlwe_circuits.problems.linsat.given import MatrixOrFile
from qlwe_circuits.problems.linsat.part import linsat
from qlwe_circuits.problems.linsat.result import LinsatResult
from qlwe_circuits.problems.linsat.sets import SetsLike
from qlwe_circuits.problems.running import as_experiment, run


@with_progress
def solve_linsat(
    matrix: MatrixOrFile | None = None,
    q: int | None = None,
    sets: SetsLike | None = None,
    *,
    backend: Backend = "aer",
    shots: int = 1000,
    seed: int | None = None,
    timeout: float | None = None,
    progress: bool = False,
    **options: Any,
) -> LinsatResult:
    """Find vectors u for which many entries of Bu lie in their sets.

    Args:
        matrix: B, with a row for each constraint, or its file.
        q: A prime, or 2^b for GF(2^b).
        sets: The allowed values for each constraint, or a file of them. At q = 2 this is v.
        backend: Where to run: "aer", a device or its name, a noise model or a sampler.
        shots: How often to run the circuit.
        seed: Fixes every random choice. By default one is drawn, and the result carries it.
        timeout: The most seconds to wait for the run.
        progress: Whether to show progress on standard error.
        **options: The other arguments of `linsat`, such as `ldpc`, `oracle` and `errors`.

    Returns:
        The assignments, each scored classically, and their mean score beside its baselines.
    """
    shots, seed = checked_shots(shots), chosen_seed(seed)
    built = linsat_experiment(matrix, q, sets, seed=seed, **options)
    return cast(
        LinsatResult,
        run(built, backend, shots=shots, seed=seed, timeout=timeout, progress=progress),
    )


def linsat_experiment(
    matrix: MatrixOrFile | None = None,
    q: int | None = None,
    sets: SetsLike | None = None,
    **options: Any,
) -> Experiment:
    """Build the circuit of `solve_linsat`, to run later.

    Args:
        matrix: B, with a row for each constraint, or its file.
        q: A prime, or 2^b for GF(2^b).
        sets: The allowed values for each constraint, or a file of them. At q = 2 this is v.
        **options: The other arguments of `linsat`, such as `ldpc`, `oracle` and `errors`.

    Returns:
        An experiment for `run` or `preflight`.
    """
    return as_experiment(linsat(matrix, q, sets, **options))
