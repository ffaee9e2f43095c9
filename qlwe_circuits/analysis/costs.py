"""The cost of a step by its name, or of any compiled part."""

from dataclasses import replace
from functools import partial
from typing import Unpack

from qlwe_circuits.algebra.arguments import checked_instance
from qlwe_circuits.algebra.filter_rates import chances
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.linearisation import filtering
from qlwe_circuits.algebra.opi import checked_prime, random_sets
from qlwe_circuits.algebra.rates import Rate, if_affordable
from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.analysis.estimate import Estimate, estimate_block, t_per_rotation
from qlwe_circuits.circuit.collector import collector_paused
from qlwe_circuits.circuit.compiled import Compiled, Origin, block_of, origin_of
from qlwe_circuits.errors import InputError
from qlwe_circuits.oracles.filter import FilterOracle
from qlwe_circuits.parts.filtering import SampleFilter
from qlwe_circuits.reductions.forward import Forward
from qlwe_circuits.reductions.reverse import Iclwe, ReverseOracle
from qlwe_circuits.reductions.symmetrize import Symmetrized
from qlwe_circuits.solvers.base import TunedSolver, aborts_of
from qlwe_circuits.steps import StepOptions, checked_step, step_part


@collector_paused()
def estimate(
    step: str | Compiled,
    instance: Instance | None = None,
    *,
    aim: str | None = None,
    error: float | None = None,
    rotation_error: float | None = None,
    physical: bool = False,
    **options: Unpack[StepOptions],
) -> Estimate:
    """Cost a circuit without listing its gates, so at sizes that cannot be built.

    Args:
        step: The name of a step, as for `compile_step`, or a compiled part, which is costed as
            it stands.
        instance: The matrix A and the modulus. A compiled part and the step "opi" take none.
        aim: The cost to keep low: "gates" (CX), "depth", "qubits" or "toffoli" (T gates). By
            default that of a compiled solver or oracle, or else "gates".
        error: The 2-norm error that the whole circuit may have. By default that granted to a
            compiled solver or oracle, or else 0.
        rotation_error: The precision of each rotation in the T count. By default it is 1e-10, or
            with the aim "toffoli" and an `error`, what keeps all rotations within that error.
        physical: Whether to add the cost on a surface code. This needs the extra `physical`.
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
        part = step
    elif (name := checked_step(step, options)) == "opi":
        if instance is None and options.get("sets") is None:
            options["sets"] = random_sets(checked_prime(options.get("q")), 0)
        part = step_part(name, instance, aim, error, options)
    else:
        instance = checked_instance(instance)
        typical = stream(0, "estimate").integers(0, instance.q, instance.n)
        for vector in "secret", "syndrome":
            if options.get(vector) is None:
                options[vector] = typical
        part = step_part(name, instance, aim, error, options)
    found = estimate_block(
        block_of(part),
        instance or part.instance or part.q,
        rotation_error,
        goal=origin_of(part).goal,
        measured=bool(part.measured),
        abort_rate=_abort_rate(origin_of(part)),
        physical=physical,
    )
    # Most samples may fail a filter that works well, so this rate gets no warning.
    return (
        replace(found, abort_rate=1 - part.pass_rate) if isinstance(part, SampleFilter) else found
    )


def _abort_rate(origin: Origin) -> Rate | None:
    """The share of runs that abort, for a part that is made of an ISIS solver or of filters."""
    recipe = origin.recipe.oracle if isinstance(origin.recipe, Forward) else origin.recipe
    while isinstance(recipe, Symmetrized):
        recipe = recipe.inner
    if isinstance(origin.recipe, FilterOracle) and origin.instance and origin.amplitude:
        found = if_affordable(partial(chances, filtering(origin.instance, origin.amplitude)))
        return None if found is None else found.aborted
    recipe = recipe.unitary if isinstance(recipe, ReverseOracle) else recipe
    recipe = recipe.solver if isinstance(recipe, Iclwe) else recipe
    return aborts_of(recipe) if isinstance(recipe, TunedSolver) else None
