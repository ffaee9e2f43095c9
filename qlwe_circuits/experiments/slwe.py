"""Prepares |psi_s>, and runs a solver that was built from A alone."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from qlwe_circuits.algebra.arguments import checked_instance
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import pack_vector
from qlwe_circuits.algebra.rates import if_affordable
from qlwe_circuits.algebra.seeds import chosen_seed
from qlwe_circuits.backends.devices.device import Backend
from qlwe_circuits.backends.ensemble import Ensemble
from qlwe_circuits.backends.execute import checked_shots, execute
from qlwe_circuits.backends.runs import Experiment, circuit_or_deferred
from qlwe_circuits.backends.watch import Watch
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import in_sequence
from qlwe_circuits.circuit.compiled import Compiled, block_of
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.errors import InputError, QlweWarning
from qlwe_circuits.experiments.filter_result import decode_filter
from qlwe_circuits.experiments.filtered import filter_experiment
from qlwe_circuits.experiments.slwe_result import SlweResult, decode_slwe
from qlwe_circuits.experiments.slwe_setup import describe, joined, secret_or_random
from qlwe_circuits.experiments.staged import check_default_stages, solve_slwe_staged
from qlwe_circuits.parts.basic import slwe_state
from qlwe_circuits.parts.reverse import slwe_from_iclwe
from qlwe_circuits.reductions.reverse import Iclwe
from qlwe_circuits.simulation.dense import check_dense, final_state, read_register
from qlwe_circuits.solvers.sieve.forecast import Forecast
from qlwe_circuits.specs.amplitudes import AmplitudeLike
from qlwe_circuits.specs.fitting import fitting_solver, needs_stages
from qlwe_circuits.specs.setting import setting_for
from qlwe_circuits.specs.solvers import SolverLike, as_iclwe, check_buildable, is_filter

# The noiseless rate is a side result, so it gets only this part of a limit.
_SHARE = 8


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
    if isinstance(experiment, Ensemble):
        # Outcomes that were paid for are not given up.
        watch.activity = "solving the equations"
        return decode_filter(experiment.task, run, None if run.job_id else watch.check)
    return decode_slwe(experiment.task, run)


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
    if is_filter(solver):
        return filter_experiment(setting, s)
    check_buildable(solver, instance)
    unitary = as_iclwe(solver, instance, f)

    def halves(unitary: Iclwe, aim: str, error: float) -> tuple[Compiled, Compiled]:
        """Only the first is given the secret."""
        return (
            slwe_state(instance, s, f, aim=aim, error=error / 2),
            slwe_from_iclwe(unitary, amplitude=f, aim=aim, error=error / 2),
        )

    def alternatives() -> Iterator[Block]:
        yield in_sequence("slwe", block_of(state), block_of(solving))
        # Another synthesis of an approximate circuit would have another law.
        if spent:
            return
        # QFTs for few T gates share a phase gradient, which ties all the coordinates together.
        if erase := unitary.shortcut(Goal("toffoli"), True):
            again = halves(replace(unitary, shortcut=lambda goal, flags: erase), "gates", 0)
        else:
            again = halves(unitary, "toffoli", 0)
        yield in_sequence("slwe", *map(block_of, again))

    state, solving = halves(unitary, setting.goal.aim, setting.goal.error)
    spent, blocks = state.error + solving.error, (block_of(state), block_of(solving))
    circuit = circuit_or_deferred(lambda: joined(state, solving), solving.measured, *blocks)
    task = describe("slwe", instance, f, s, unitary.name) | {
        **_predictions(unitary.forecast(s, True), spent),
        "solver_qubits": solving.qubits,
        "solver_cx": solving.two_qubit_gates,
        "error": spent,
    }
    if spent:
        guess = pack_vector(s, instance.q)
        task |= if_affordable(lambda: _simulated_rates(state, solving, guess)) or {}
    return Experiment(circuit, task, alternatives)


def _predictions(rates: Forecast | None, error: float) -> dict[str, float | None]:
    """A forecast is for the exact circuit. Of an approximate one it gives only a range."""
    exact = None if error else rates
    return {
        "predicted_rate": exact.success if exact else None,
        "predicted_abort_rate": exact.abort_rate if exact else None,
        "predicted_from_tapes": exact.samples if exact else None,
        **({"exact_rate": rates.success if rates else None} if error else {}),
    }


def _simulated_rates(state: Compiled, solving: Compiled, guess: int) -> dict[str, float]:
    width, gates = max(state.qubits, solving.qubits), state.cost.cx + solving.two_qubit_gates
    check_dense(width, gates, "the noiseless rate", _SHARE)
    masses = np.abs(final_state(joined(state, solving))) ** 2
    guesses, aborts = (
        read_register(np.arange(len(masses)), solving.outputs.get(name, ()))
        for name in ("guess", "abort")
    )
    return {
        "predicted_rate": min(1.0, float(masses[guesses == guess].sum())),
        "predicted_abort_rate": min(1.0, float(masses[aborts != 0].sum())),
    }
