"""The public parts by the names that `compile_step` and the command line give them."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypedDict, Unpack

from numpy.typing import ArrayLike

from qlwe_circuits.algebra.arguments import checked_instance, one_of
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.circuit.compiled import Compiled, block_of, check_listable
from qlwe_circuits.errors import InputError, QlweWarning
from qlwe_circuits.parts.basic import add_syndrome, edcp_state, encode, qft, slwe_state
from qlwe_circuits.parts.filtering import filter_sample, filter_solver
from qlwe_circuits.parts.forward import isis_from_slwe, symmetrize
from qlwe_circuits.parts.opi import opi
from qlwe_circuits.parts.reverse import extractor, iclwe, isis_solver, slwe_from_iclwe
from qlwe_circuits.specs.amplitudes import AmplitudeLike
from qlwe_circuits.specs.fitting import fitting_solver
from qlwe_circuits.specs.opi import SetsLike
from qlwe_circuits.specs.oracles import OracleLike
from qlwe_circuits.specs.setting import setting_for
from qlwe_circuits.specs.solvers import SolverLike, check_buildable, is_filter


class StepOptions(TypedDict, total=False):
    secret: ArrayLike | None
    amplitude: AmplitudeLike | None
    solver: SolverLike | None
    oracle: OracleLike | None
    syndrome: ArrayLike | None
    literal: bool
    amplify: bool | int
    q: int
    k: int
    sets: SetsLike | None
    errors: int | None
    density: float | None


class Step(NamedTuple):
    """`part` takes as keywords `aim`, `error`, the `options`, and `instance` unless they have q."""

    part: Callable[..., Compiled]
    options: tuple[str, ...] = ()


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
    if is_filter(solver):
        return filter_solver(instance, amplitude, **others)
    return slwe_from_iclwe(solver, instance, amplitude=amplitude, **others)


def _oracle(oracle: OracleLike, amplitude: AmplitudeLike | None, **others: object) -> Compiled:
    if amplitude is None and not isinstance(oracle, Compiled):
        amplitude = "binary"
    return symmetrize(oracle, amplitude=amplitude, **others)  # type: ignore[arg-type]


_STATE, _REVERSE = ("secret", "amplitude"), ("solver", "amplitude")
STEPS = {
    "qft": Step(_qft),
    "encode": Step(encode),
    "syndrome": Step(add_syndrome),
    "state": Step(slwe_state, _STATE),
    "edcp-state": Step(edcp_state, _STATE),
    "extractor": Step(extractor, _REVERSE),
    "solver": Step(isis_solver, _REVERSE),
    "iclwe": Step(iclwe, _REVERSE),
    "edcp-solver": Step(partial(_slwe_solver, edcp=True), _REVERSE),
    "slwe-solver": Step(_slwe_solver, _REVERSE),
    "oracle": Step(_oracle, ("oracle", "amplitude")),
    "filter": Step(_filter, ("amplitude",)),
    "isis": Step(isis_from_slwe, ("syndrome", "amplitude", "oracle", "literal", "amplify")),
    "opi": Step(opi, ("q", "k", "sets", "errors", "density")),
}


def compile_step(
    step: str,
    instance: Instance | None = None,
    *,
    aim: str | None = None,
    error: float | None = None,
    **options: Unpack[StepOptions],
) -> Compiled:
    """Compile one step by its name, as `qlwe compile` does.

    Args:
        step: The name of a step, such as "iclwe". `choices()` lists them.
        instance: The matrix A and the modulus. The step "opi" takes none.
        aim: The cost to keep low: "gates" (CX), "depth", "qubits" or "toffoli" (T gates). By
            default that of a compiled solver or oracle, or else "gates".
        error: The 2-norm error that the whole circuit may have. By default that granted to a
            compiled solver or oracle, or else 0.
        **options: Those of `secret`, `amplitude`, `solver`, `oracle`, `syndrome`, `literal` and
            `amplify` that the step's own function takes, or for "opi" `q`, `k`, `sets`, `errors`
            and `density`. It warns of any other.

    Returns:
        What that function returns. A circuit past the limit `gates` is refused.
    """
    name = checked_step(step, options)
    if "solver" in STEPS[name].options:
        check_buildable(options.get("solver"), checked_instance(instance))
    part = step_part(name, instance, aim, error, options)
    check_listable(block_of(part))
    return part


def step_part(
    name: str, instance: Instance | None, aim: str | None, error: float | None, options: StepOptions
) -> Compiled:
    given = {option: options.get(option) for option in STEPS[name].options}
    if "q" not in given:
        given["instance"] = checked_instance(instance)
    elif instance is not None:
        raise InputError(f"the step {name} takes `q` and `k` in place of an instance")
    goal = {"aim": aim, "error": error}
    return STEPS[name].part(**given, **{k: value for k, value in goal.items() if value is not None})


def checked_step(step: str, options: StepOptions) -> str:
    name = one_of(step, STEPS, "step")
    for option, value in options.items():
        one_of(option, sorted(StepOptions.__optional_keys__), "option")
        if option not in STEPS[name].options and value is not None and value is not False:
            warnings.warn(f"the step {name} takes no {option}; ignoring it", QlweWarning, 3)
    return name
