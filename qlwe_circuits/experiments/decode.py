"""From outcomes to results, by the decoder that a task names."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from qlwe_circuits.algebra.opi import Opi
from qlwe_circuits.backends.devices.device import Backend
from qlwe_circuits.backends.execute import dry_run, execute
from qlwe_circuits.backends.preflight import Preflight
from qlwe_circuits.backends.runs import Experiment, Run
from qlwe_circuits.circuit.compiled import Compiled, origin_of
from qlwe_circuits.errors import InputError
from qlwe_circuits.experiments.filter_result import decode_filter
from qlwe_circuits.experiments.isis import decode_isis, forward_experiment
from qlwe_circuits.experiments.isis_result import IsisResult
from qlwe_circuits.experiments.opi import experiment_of
from qlwe_circuits.experiments.opi_result import OpiResult, decode_opi
from qlwe_circuits.experiments.slwe_result import SlweResult, decode_slwe
from qlwe_circuits.experiments.staged import decode_staged
from qlwe_circuits.reductions.forward import Forward
from qlwe_circuits.specs.targets import chosen_target

Result: TypeAlias = SlweResult | IsisResult | OpiResult

_DECODERS: dict[str, Callable[[dict[str, Any], Run], Result]] = {
    "slwe": decode_slwe,
    "isis": decode_isis,
    "opi": decode_opi,
    "staged": decode_staged,
    "filter": decode_filter,
}


def decode(task: dict[str, Any], run: Run) -> Result:
    """The result of a run, from its task and outcomes alone."""
    kind = task.get("kind")
    if not isinstance(kind, str) or kind not in _DECODERS:
        kinds = ", ".join(_DECODERS)
        raise InputError(f"cannot decode a task of kind {kind!r}; the kinds are {kinds}")
    return _DECODERS[kind](task, run)


def run(
    experiments: Experiment | Compiled | Iterable[Experiment | Compiled],
    backend: Backend = "aer",
    *,
    shots: int | None = None,
    seed: int | None = None,
    timeout: float | None = None,
    progress: bool = False,
) -> Result | list[Result]:
    """Run one experiment or several, and decode the outcomes.

    Args:
        experiments: An `Experiment`, what `isis_from_slwe` or `opi` returned, or a list of those.
            On IBM's devices a list goes in one batch.
        backend: Where to run: "aer", a device or its name, a noise model or a sampler.
        shots: How often to run the circuit: by default 1,000, or 1 for the filter solver.
        seed: Fixes every random choice. By default one is drawn, and the result carries it.
        timeout: The most seconds to wait for the run.
        progress: Whether to show progress on standard error.

    Returns:
        The result, or a list of them.
    """
    given = experiments if isinstance(experiments, Iterable) else [experiments]
    listed = [_experiment(each) if isinstance(each, Compiled) else each for each in given]
    runs = execute(listed, backend, shots=shots, seed=seed, timeout=timeout, progress=progress)
    results = [decode(each.task, done) for each, done in zip(listed, runs, strict=True)]
    return results if isinstance(experiments, Iterable) else results[0]


def preflight(
    experiment: Experiment | Compiled,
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
    whole = _experiment(experiment) if isinstance(experiment, Compiled) else experiment
    return dry_run(whole, backend, shots=shots, timeout=timeout)


def _experiment(part: Compiled) -> Experiment:
    origin = origin_of(part)
    if isinstance(origin.recipe, Opi):
        return experiment_of(origin.recipe, origin.goal)
    if not isinstance(origin.recipe, Forward):
        raise InputError(
            f"{part.name} is not a whole experiment; give it to `solve_slwe()` as the solver or to "
            "`isis_from_slwe()` as the oracle, or run its circuit with Qiskit"
        )
    return forward_experiment(origin.recipe, origin.goal, chosen_target(origin.recipe.amplitude))
