"""Runs experiments, parts and circuits, and decodes their outcomes."""

import warnings
from collections.abc import Iterable
from typing import TypeAlias

from qiskit import QuantumCircuit

from qlwe_circuits.backends.devices.device import Backend
from qlwe_circuits.backends.execute import dry_run, execute
from qlwe_circuits.backends.preflight import Preflight
from qlwe_circuits.backends.runs import Experiment, is_edited
from qlwe_circuits.circuit.compiled import Compiled, block_of
from qlwe_circuits.errors import InputError, QlweWarning
from qlwe_circuits.problems.base import RunnablePart, decode, problem_of, with_progress
from qlwe_circuits.problems.result import Result

Runnable: TypeAlias = Experiment | Compiled | QuantumCircuit


@with_progress
def run(
    experiments: Runnable | Iterable[Runnable],
    backend: Backend = "aer",
    *,
    shots: int | None = None,
    seed: int | None = None,
    timeout: float | None = None,
    progress: bool = False,
) -> Result | list[Result]:
    """Run the very gates of one circuit or several, and decode the outcomes.

    Args:
        experiments: An `Experiment`, a compiled part, a measured `QuantumCircuit`, or a list of
            those. A part that measures nothing has all its outputs measured. On IBM's
            devices a list goes in one batch.
        backend: Where to run: "aer", a device or its name, a noise model or a sampler.
        shots: How often to run the circuit: by default 1,000, or 1 for the filter solver.
        seed: Fixes every random choice. By default one is drawn, and the result carries it.
        timeout: The most seconds to wait for the run.
        progress: Whether to show progress on standard error.

    Returns:
        The result, or a list of them. What belongs to no problem gives a plain `Result`, with
        its `counts`.
    """
    is_list = isinstance(experiments, Iterable)
    listed = list(
        map(as_experiment, experiments if isinstance(experiments, Iterable) else [experiments])
    )
    for each in listed:
        problem_of(each.task)  # outcomes that could not be decoded are not worth a run
    runs = execute(listed, backend, shots=shots, seed=seed, timeout=timeout, progress=progress)
    results = [decode(each.task, done) for each, done in zip(listed, runs, strict=True)]
    return results if is_list else results[0]


def preflight(
    experiment: Runnable,
    backend: Backend = "aer",
    *,
    shots: int | None = None,
    timeout: float | None = None,
) -> Preflight:
    """Compile an experiment for a backend and make every check, but run nothing.

    Args:
        experiment: What would run: anything single that `run` takes.
        backend: Where it would run: a `Device`, or anything that a `Device` takes.
        shots: How many shots would be asked for: by default 1,000, or 1 for the filter solver.
        timeout: The seconds to wait for IBM Quantum's answers. The default is no limit.

    Returns:
        The size and the shots of what would be sent, and on a device its fidelity and time.
    """
    return dry_run(as_experiment(experiment), backend, shots=shots, timeout=timeout)


def as_experiment(given: Runnable) -> Experiment:
    if isinstance(given, Experiment):
        return given
    if isinstance(given, RunnablePart):
        return given._experiment()
    if isinstance(given, QuantumCircuit):
        return Experiment(given, {})
    if not isinstance(given, Compiled):
        raise InputError(
            f"only an experiment, a part or a circuit runs, not {type(given).__name__}"
        )
    if inputs := ", ".join(name for name, qubits in given.inputs.items() if qubits):
        warnings.warn(
            f"the inputs of {given.name} ({inputs}) start in |0>; prepare them with a `Builder`, "
            "or give the part to `solve_slwe()` as the solver or to `solve_isis()` as the oracle",
            QlweWarning,
            stacklevel=3,
        )
    if given.measured or is_edited(given):
        return Experiment(given, {})
    return Experiment(Compiled(block_of(given), list(given.outputs)), {})
