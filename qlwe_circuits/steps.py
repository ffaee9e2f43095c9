"""Compiles and costs the public parts by the names that the command line gives them."""

import warnings
from dataclasses import replace
from functools import partial
from typing import Any

from qlwe_circuits.algebra.arguments import checked_instance, one_of
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.amplitudes import AmplitudeLike
from qlwe_circuits.analysis.estimate import Estimate, estimate_part
from qlwe_circuits.circuit.compiled import Compiled, block_of, check_listable
from qlwe_circuits.circuit.goal import t_per_rotation
from qlwe_circuits.errors import InputError, QlweWarning
from qlwe_circuits.problems.base import Problem, studies, with_progress
from qlwe_circuits.problems.options import AMPLITUDE, ORACLE, SECRET, SOLVER
from qlwe_circuits.problems.steps import Step
from qlwe_circuits.reductions.basic_parts import add_syndrome, edcp_state, encode, qft, slwe_state
from qlwe_circuits.reductions.filter_parts import filter_sample
from qlwe_circuits.reductions.fitting import fitting_solver
from qlwe_circuits.reductions.given_oracles import OracleLike
from qlwe_circuits.reductions.given_solvers import SolverLike, check_buildable
from qlwe_circuits.reductions.oracle_parts import symmetrize
from qlwe_circuits.reductions.setting import ACTIONS, setting_for
from qlwe_circuits.reductions.solver_parts import extractor, iclwe, isis_solver, slwe_from_iclwe


def _qft(instance: Instance, **goal: Any) -> Compiled:
    return qft(instance.q, instance.m, **goal)


def _filter(instance: Instance, amplitude: AmplitudeLike | None, **goal: Any) -> Compiled:
    f = setting_for(None, instance, amplitude).amplitude
    return filter_sample(instance.q, f, **goal)


def _slwe_solver(
    solver: SolverLike | None, instance: Instance, amplitude: AmplitudeLike | None, **others: Any
) -> Compiled:
    if solver is None:
        amplitude = setting_for(None, instance, amplitude).amplitude
        solver = fitting_solver(None, instance, amplitude)
    return slwe_from_iclwe(solver, instance, amplitude=amplitude, **others)


def _oracle(oracle: OracleLike, amplitude: AmplitudeLike | None, **others: object) -> Compiled:
    if amplitude is None and not isinstance(oracle, Compiled):
        amplitude = "binary"
    return symmetrize(oracle, amplitude=amplitude, **others)  # type: ignore[arg-type]


_STATE, _REVERSE = (SECRET, AMPLITUDE), (SOLVER, AMPLITUDE)
_PARTS: dict[str, tuple] = {
    "qft": (_qft, ()),
    "encode": (encode, ()),
    "syndrome": (add_syndrome, ()),
    "state": (slwe_state, _STATE),
    "edcp-state": (edcp_state, _STATE),
    "extractor": (extractor, _REVERSE),
    "solver": (isis_solver, _REVERSE),
    "iclwe": (iclwe, _REVERSE),
    "edcp-solver": (partial(_slwe_solver, edcp=True), _REVERSE),
    "slwe-solver": (_slwe_solver, _REVERSE),
    "oracle": (_oracle, (ORACLE, AMPLITUDE)),
    "filter": (_filter, (AMPLITUDE,)),
}
STEPS = {name: Step(part, ACTIONS[name], options) for name, (part, options) in _PARTS.items()} | {
    name: each.step for name, each in studies().items() if isinstance(each, Problem) and each.step
}


def compile_step(
    step: str,
    instance: Instance | None = None,
    *,
    aim: str | None = None,
    error: float | None = None,
    **options: Any,
) -> Compiled:
    """Compile one step by its name, as `qlwe compile` does.

    Args:
        step: The name of a step, such as "iclwe". `choices()` lists them.
        instance: The matrix A and the modulus. A step that makes its own takes none.
        aim: The cost to keep low: "gates" (CX), "depth", "qubits" or "toffoli" (T gates). By
            default that of a compiled solver or oracle, or else "gates".
        error: The 2-norm error that the whole circuit may have. By default that granted to a
            compiled solver or oracle, or else 0.
        **options: The arguments of the step's own function, such as `amplitude`, `solver` or
            `oracle`. It warns of any that belongs to another step.

    Returns:
        What that function returns. A circuit past the limit `gates` is refused.
    """
    name = _checked_step(step, instance, options)
    if STEPS[name].takes("solver"):
        check_buildable(options.get("solver"), checked_instance(instance))
    part = _step_part(name, instance, aim, error, options)
    check_listable(block_of(part))
    return part


@with_progress
def estimate(
    step: str | Compiled,
    instance: Instance | None = None,
    *,
    aim: str | None = None,
    error: float | None = None,
    rotation_error: float | None = None,
    physical: bool = False,
    progress: bool = False,
    **options: Any,
) -> Estimate:
    """Cost a circuit without listing its gates, so at sizes that cannot be built.

    Args:
        step: The name of a step, as for `compile_step`, or a compiled part, which is costed as
            it stands.
        instance: The matrix A and the modulus. A compiled part takes none, nor does a step
            that makes its own.
        aim: The cost to keep low: "gates" (CX), "depth", "qubits" or "toffoli" (T gates). By
            default that of a compiled solver or oracle, or else "gates".
        error: The 2-norm error that the whole circuit may have. By default that granted to a
            compiled solver or oracle, or else 0.
        rotation_error: The precision of each rotation in the T count. By default it is 1e-10, or
            with the aim "toffoli" and an `error`, what keeps all rotations within that error.
        physical: Whether to add the cost on a surface code. This needs the extra `physical`.
        progress: Whether to show progress on standard error.
        **options: As for `compile_step`. A secret, a syndrome or sets that are not given are
            fixed random ones.

    Returns:
        The counts, and their shares by block.
    """
    if rotation_error is not None:
        t_per_rotation(rotation_error)
    if isinstance(step, Compiled):
        if options or error is not None or aim is not None or instance not in (None, step.instance):
            raise InputError(
                f"{step.name} is compiled already, so it takes no instance, aim, error or option"
            )
        return estimate_part(step, rotation_error, physical)
    name = _checked_step(step, instance, options)
    options |= drawn_vectors(name, instance, options, 0, "estimate") | STEPS[name].drawn(options, 0)
    found = estimate_part(_step_part(name, instance, aim, error, options), rotation_error, physical)
    return found if instance is None else replace(found, n=instance.n, m=instance.m)


def drawn_vectors(
    name: str, instance: Instance | None, options: dict[str, Any], seed: int, label: str = ""
) -> dict[str, Any]:
    """The secret or syndrome that a step lacks. y is 0 for a code that is given by its checks."""
    drawn = {}
    for vector in "secret", "syndrome":
        if STEPS[name].takes(vector) and options.get(vector) is None:
            given = checked_instance(instance)
            drawn[vector] = stream(seed, label or vector).integers(0, given.q, given.n)
            drawn[vector] *= not given.by_checks
    return drawn


def _step_part(
    name: str, instance: Instance | None, aim: str | None, error: float | None, options: dict
) -> Compiled:
    step = STEPS[name]
    given = {option.name: options.get(option.name) for option in step.options}
    if step.takes_instance:
        given["instance"] = checked_instance(instance)
    goal = {"aim": aim, "error": error}
    return step.part(**given, **{key: value for key, value in goal.items() if value is not None})


def _checked_step(step: str, instance: Instance | None, options: dict[str, Any]) -> str:
    name = one_of(step, STEPS, "step")
    if instance is not None and not STEPS[name].takes_instance:
        needed = [option for option in STEPS[name].options if option.required]
        own = " and ".join(f"`{option.name}`" for option in needed or STEPS[name].options[:1])
        raise InputError(f"the step {name} takes {own} in place of an instance")
    known = sorted({option.name for each in STEPS.values() for option in each.options})
    for option, value in options.items():
        one_of(option, known, "option")
        if not STEPS[name].takes(option) and value is not None and value is not False:
            warnings.warn(f"the step {name} takes no {option}; ignoring it", QlweWarning, 3)
    return name
