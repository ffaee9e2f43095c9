"""Runs optimal polynomial intersection (OPI)."""

from qiskit import QuantumCircuit

from qlwe_circuits.algebra.opi import Opi, random_sets
from qlwe_circuits.algebra.seeds import chosen_seed
from qlwe_circuits.backends.devices.device import Backend
from qlwe_circuits.backends.execute import checked_shots, execute
from qlwe_circuits.backends.runs import Experiment, circuit_or_deferred
from qlwe_circuits.backends.simulation.wide.plan import AMPLITUDE_BYTES
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.experiments.opi_result import OpiResult, decode_opi, opi_task
from qlwe_circuits.limits import check_limit
from qlwe_circuits.reductions.forward import MEASURED
from qlwe_circuits.reductions.opi import opi_block
from qlwe_circuits.specs.opi import SetsLike, as_opi


def solve_opi(
    q: int,
    k: int,
    sets: SetsLike | None = None,
    *,
    errors: int | None = None,
    density: float | None = None,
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
        q: An odd prime.
        k: The number of coefficients, from 1 to q - 2.
        sets: The allowed residues for each of the points 1 to q - 1, or a file with a row for
            each. All sets have one size. By default they are `random_sets(q, seed)`.
        errors: The number L of errors that the decoder corrects, up to k // 2. By default it is
            (k - 1) // 2.
        density: Use a product amplitude, under which each coordinate is in error with this
            probability. By default the amplitude is the best one of weight at most L.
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
    shots, seed, goal = checked_shots(shots), chosen_seed(seed), Goal(aim, error)
    problem = as_opi(q, k, random_sets(q, seed) if sets is None else sets, errors, density)
    experiment = experiment_of(problem, goal)
    (run,) = execute(
        [experiment], backend, shots=shots, seed=seed, timeout=timeout, progress=progress
    )
    return decode_opi(experiment.task, run)


def opi_experiment(
    q: int,
    k: int,
    sets: SetsLike,
    *,
    errors: int | None = None,
    density: float | None = None,
    aim: str = "gates",
    error: float = 0.0,
) -> Experiment:
    """Build the circuit of `solve_opi`, to run later.

    Args:
        q: An odd prime.
        k: The number of coefficients, from 1 to q - 2.
        sets: The allowed residues for each of the points 1 to q - 1, or a file of them.
        errors: The number of errors that the decoder corrects. By default it is (k - 1) // 2.
        density: Use a product amplitude with this chance of an error on each coordinate.
        aim: The cost to keep low: "gates" (CX), "depth", "qubits" or "toffoli" (T gates).
        error: The 2-norm error that the whole circuit may have.

    Returns:
        An experiment for `run` or `preflight`.
    """
    return experiment_of(as_opi(q, k, sets, errors, density), Goal(aim, error))


def experiment_of(problem: Opi, goal: Goal) -> Experiment:
    # Checked before any work. A circuit past this has hundreds of qubits, too many for any device.
    check_limit(
        "memory",
        AMPLITUDE_BYTES * problem.q**problem.k,
        f"simulating OPI on {problem.q}^{problem.k} polynomials",
        "cost it with `estimate()`, take a smaller `k`",
    )
    block = opi_block(problem, goal)
    compiled = Compiled(block, MEASURED)

    def build() -> QuantumCircuit:
        compiled.circuit.metadata = {}
        return compiled.circuit

    circuit = circuit_or_deferred(build, MEASURED, block)
    return Experiment(circuit, opi_task(problem, compiled.error), lambda: [block], "check")
