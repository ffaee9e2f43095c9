"""Runs optimal polynomial intersection (OPI)."""

from typing import cast

from qlwe_circuits.algebra.arguments import name_in
from qlwe_circuits.algebra.opi import QUADRIC, drawn_sets, opi_field, opi_sizes, quadric_sets
from qlwe_circuits.algebra.seeds import chosen_seed
from qlwe_circuits.backends.devices.device import Backend
from qlwe_circuits.backends.execute import checked_shots
from qlwe_circuits.backends.runs import Experiment
from qlwe_circuits.limits import check_limit
from qlwe_circuits.problems.base import with_progress
from qlwe_circuits.problems.linsat.sets import SetsLike
from qlwe_circuits.problems.opi.part import opi
from qlwe_circuits.problems.opi.result import OpiResult
from qlwe_circuits.problems.running import as_experiment, run
from qlwe_circuits.reductions.given_oracles import OracleLike

# What the simulator holds for each polynomial: its amplitude, and copies during the QFT.
_BYTES = 64


@with_progress
def solve_opi(
    q: int,
    k: int,
    sets: SetsLike | None = None,
    *,
    oracle: OracleLike | None = None,
    errors: int | None = None,
    density: float | None = None,
    narrow: bool = False,
    aim: str = "gates",
    error: float = 0.0,
    backend: Backend = "aer",
    shots: int = 1000,
    seed: int | None = None,
    timeout: float | None = None,
    progress: bool = False,
) -> OpiResult:
    """Find polynomials of degree below k whose values lie in many of the sets.

    Args:
        q: An odd prime, or 2^b for GF(2^b), whose elements are the integers 0 to q - 1.
        k: The number of coefficients, from 1 to q - 2.
        sets: The allowed values for each of the points 1 to q - 1, or a file with a row for
            each. All sets have one size. By default they are `random_sets(q, seed)`, and with
            "quadric" the seed draws quadrics in GF(2^b).
        oracle: A decoder of your own, as for `opi`.
        errors: The number L of errors that the decoder corrects, up to k // 2. By default it is
            (k - 1) // 2.
        density: Use a product amplitude, under which each coordinate is in error with this
            probability. By default the amplitude is the best one of weight at most L.
        narrow: Whether to measure the noise as it is made, which takes far fewer qubits. There is
            no `check`, so the shots in which the decoder fails count too.
        aim: The cost to keep low: "gates" (CX), "depth", "qubits" or "toffoli" (T gates).
        error: The 2-norm error that the whole circuit may have.
        backend: Where to run: "aer", a device or its name, a noise model or a sampler.
        shots: How often to run the circuit.
        seed: Fixes every random choice. By default one is drawn, and the result carries it.
        timeout: The most seconds to wait for the run.
        progress: Whether to show progress on standard error.

    Returns:
        The polynomials, each scored classically, and their mean score beside its baselines.
    """
    shots, seed = checked_shots(shots), chosen_seed(seed)
    given = runnable_sets(q, k, sets, seed)
    built = opi_experiment(
        q,
        k,
        given,
        oracle=oracle,
        errors=errors,
        density=density,
        narrow=narrow,
        aim=aim,
        error=error,
    )
    return cast(
        OpiResult, run(built, backend, shots=shots, seed=seed, timeout=timeout, progress=progress)
    )


def opi_experiment(
    q: int,
    k: int,
    sets: SetsLike,
    *,
    oracle: OracleLike | None = None,
    errors: int | None = None,
    density: float | None = None,
    narrow: bool = False,
    aim: str = "gates",
    error: float = 0.0,
) -> Experiment:
    """Build the circuit of `solve_opi`, to run later.

    Args:
        q: An odd prime, or 2^b for GF(2^b), whose elements are the integers 0 to q - 1.
        k: The number of coefficients, from 1 to q - 2.
        sets: The allowed values for each of the points 1 to q - 1, or a file of them.
        oracle: A decoder of your own, as for `opi`.
        errors: The number of errors that the decoder corrects. By default it is (k - 1) // 2.
        density: Use a product amplitude with this chance of an error on each coordinate.
        narrow: Whether to measure the noise as it is made, which takes far fewer qubits. There is
            no `check`, so the shots in which the decoder fails count too.
        aim: The cost to keep low: "gates" (CX), "depth", "qubits" or "toffoli" (T gates).
        error: The 2-norm error that the whole circuit may have.

    Returns:
        An experiment for `run` or `preflight`.
    """
    _check_runnable(q, k)
    part = opi(
        q,
        k,
        sets,
        oracle=oracle,
        errors=errors,
        density=density,
        narrow=narrow,
        aim=aim,
        error=error,
    )
    return as_experiment(part)


def runnable_sets(q: int, k: int, sets: SetsLike | None, seed: int) -> SetsLike:
    """The given sets, or else those of the seed, which are drawn only for a run that fits."""
    _check_runnable(q, k)
    if name_in(sets) == QUADRIC:
        return quadric_sets(field := opi_field(q), field - 1, seed)
    return drawn_sets(q, seed) if sets is None else sets


def _check_runnable(q: int, k: int) -> None:
    # A circuit past this has hundreds of qubits, too many for any device.
    q, k = opi_sizes(q, k)
    what, advice = (
        f"simulating OPI on {int(q)}^{k} polynomials",
        "cost it with `estimate()`, take a smaller `k`",
    )
    check_limit("memory", _BYTES * q**k, what, advice)
