"""Prepares |psi_s>, and runs a solver that was built from A alone."""

import warnings
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from qlwe_circuits.algebra.arguments import checked_instance
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import pack_vector
from qlwe_circuits.algebra.rates import if_affordable
from qlwe_circuits.algebra.seeds import chosen_seed
from qlwe_circuits.amplitudes import AmplitudeLike
from qlwe_circuits.backends.devices.device import Backend
from qlwe_circuits.backends.ensemble import Ensemble
from qlwe_circuits.backends.execute import checked_shots, execute
from qlwe_circuits.backends.runs import Experiment
from qlwe_circuits.backends.watch import Watch
from qlwe_circuits.circuit.compiled import Compiled, block_of
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.errors import InputError, QlweWarning
from qlwe_circuits.problems.base import decode, with_progress
from qlwe_circuits.problems.slwe.filter_result import decode_filter
from qlwe_circuits.problems.slwe.filtered import filter_experiment
from qlwe_circuits.problems.slwe.result import SlweResult
from qlwe_circuits.problems.slwe.staged import check_default_stages, solve_slwe_staged
from qlwe_circuits.problems.slwe.task import Joined, describe, secret_or_random
from qlwe_circuits.reductions.basic_parts import slwe_state
from qlwe_circuits.reductions.fitting import fitting_solver, needs_stages
from qlwe_circuits.reductions.given_solvers import SolverLike, as_solver, check_buildable
from qlwe_circuits.reductions.setting import Setting, setting_for
from qlwe_circuits.reductions.solver_parts import solver_part
from qlwe_circuits.simulation.outcomes import exact_outcomes
from qlwe_circuits.simulation.work import side_seconds
from qlwe_circuits.solvers.sieve.forecast import Forecast


@with_progress
def solve_slwe(
    instance: Instance,
    secret: ArrayLike | None = None,
    *,
    solver: SolverLike | None = None,
    amplitude: AmplitudeLike | None = None,
    aim: str | None = None,
    error: float | None = None,
    backend: Backend = "aer",
    shots: int | None = None,
    seed: int | None = None,
    timeout: float | None = None,
    progress: bool = False,
) -> SlweResult:
    """Prepare |psi_s> and recover s through the reverse reduction.

    Args:
        instance: The matrix A and the modulus.
        secret: s, with n entries, or None to draw it from the seed. Only the state depends on it.
        solver: "heralded", "recursive", "filter", "pgm", a `Solver`, or an IC|LWE> unitary:
            compiled, from Qiskit, or in a file. By default it is one that fits q and f.
        amplitude: The noise amplitude f; "binary" by default.
        aim: The cost to keep low: "gates" (CX), "depth", "qubits" or "toffoli" (T gates). By
            default that of a compiled solver or oracle, or else "gates".
        error: The 2-norm error that the whole circuit may have. By default that granted to a
            compiled solver or oracle, or else 0.
        backend: Where to run: "aer", a device or its name, a noise model or a sampler.
        shots: How often to run the circuit: by default 1,000, or 1 for the filter solver.
        seed: Fixes every random choice. By default one is drawn, and the result carries it.
        timeout: The most seconds to wait for the run.
        progress: Whether to show progress on standard error.

    Returns:
        The guesses and their rates.
    """
    seed, shots = chosen_seed(seed), None if shots is None else checked_shots(shots)
    if solver is None:
        amplitude = setting_for(None, checked_instance(instance), amplitude, aim, error).amplitude
        if needs_stages(instance, amplitude):
            check_default_stages(backend, shots)
            if error or aim not in (None, "gates"):
                warnings.warn("a staged run takes no `aim` or `error`", QlweWarning, stacklevel=2)
            return solve_slwe_staged(
                instance, secret, amplitude=amplitude, seed=seed, timeout=timeout, progress=progress
            )
    experiment = slwe_experiment(
        instance, secret, solver=solver, amplitude=amplitude, aim=aim, error=error, seed=seed
    )
    watch = Watch(timeout, progress=False)
    (run,) = execute(
        [experiment], backend, shots=shots, seed=seed, timeout=timeout, progress=progress
    )
    # Outcomes that were paid for are not given up.
    if isinstance(experiment, Ensemble) and not run.job_id and run.unfiltered is None:
        watch.activity = "solving the equations"
        return decode_filter(experiment.task, run, watch.check)
    return cast(SlweResult, decode(experiment.task, run))


def slwe_experiment(
    instance: Instance,
    secret: ArrayLike | None,
    *,
    solver: SolverLike | None = None,
    amplitude: AmplitudeLike | None = None,
    aim: str | None = None,
    error: float | None = None,
    seed: int | None = None,
) -> Experiment:
    """Build the circuit of `solve_slwe`, to run later.

    Args:
        instance: The matrix A and the modulus.
        secret: s, with n entries, or None to draw it from the seed. Only the state depends on it.
        solver: "heralded", "recursive", "filter", "pgm", a `Solver`, or an IC|LWE> unitary:
            compiled, from Qiskit, or in a file. By default it is one that fits q and f.
        amplitude: The noise amplitude f; "binary" by default.
        aim: The cost to keep low: "gates" (CX), "depth", "qubits" or "toffoli" (T gates). By
            default that of a compiled solver or oracle, or else "gates".
        error: The 2-norm error that the whole circuit may have. By default that granted to a
            compiled solver or oracle, or else 0.
        seed: The seed from which a secret is drawn if none is given.

    Returns:
        An experiment for `run` or `preflight`.
    """
    setting = setting_for(solver, checked_instance(instance), amplitude, aim, error)
    s, f = secret_or_random(instance, secret, seed), setting.amplitude
    if solver is None and needs_stages(instance, f):
        raise InputError(
            "this instance needs `solve_slwe_staged()`, which is no single circuit and has no dry "
            'run; for one circuit of exponential size, give `solver="pgm"`'
        )
    solver = fitting_solver(solver, instance, f)
    check_buildable(solver, instance)
    chosen = as_solver(solver, instance, f)
    if chosen.filters is not None:
        return filter_experiment(chosen.filters, setting, s)
    aim, error = setting.goal.aim, setting.goal.error / 2
    # Only the first is given the secret.
    state = slwe_state(instance, s, f, aim=aim, error=error)
    solving = solver_part(chosen, Setting(instance, f, Goal(aim, error)))
    whole = Joined(state, solving)
    task = describe("slwe", instance, f, s, chosen.name) | {
        **_predictions(chosen.forecast(s, True), whole.error),
        "solver_qubits": solving.qubits,
        "solver_cx": solving.two_qubit_gates,
        "error": whole.error,
    }
    if whole.error:
        task |= if_affordable(lambda: _simulated_rates(whole, pack_vector(s, instance.q))) or {}
    return Experiment(whole, task)


def _predictions(rates: Forecast | None, error: float) -> dict[str, float | None]:
    """A forecast is for the exact circuit. Of an approximate one it gives only a range."""
    exact = None if error else rates
    return {
        "predicted_rate": exact.success if exact else None,
        "predicted_abort_rate": exact.abort_rate if exact else None,
        "predicted_from_tapes": exact.samples if exact else None,
        **({"exact_rate": rates.success if rates else None} if error else {}),
    }


def _simulated_rates(whole: Compiled, guess: int) -> dict[str, float]:
    found = exact_outcomes(block_of(whole), whole.measured, seconds=side_seconds())
    wanted = np.array([guess >> place & 1 for place in range(len(found.bits["guess"]))])
    is_right = (wanted == found.bits["guess"].T).all(axis=1)
    aborts = found.weights[found.bits["abort"].any(axis=0)].sum() if "abort" in found.bits else 0
    return {
        "predicted_rate": min(1.0, float(found.weights[is_right].sum())),
        "predicted_abort_rate": min(1.0, float(aborts)),
    }
