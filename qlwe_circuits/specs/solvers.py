"""An ISIS solver or an IC|LWE> unitary, from a name, an object, a circuit or its file."""

import os
import warnings
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.arguments import name_in, one_of, takes
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import coordinate_bits, is_power_of_two
from qlwe_circuits.circuit.compiled import origin_of
from qlwe_circuits.errors import InputError, QlweWarning
from qlwe_circuits.interop.sources import (
    IN_MEMORY,
    CircuitLike,
    as_noted_block,
    check_same_matrix,
    with_ports,
)
from qlwe_circuits.limits import check_limit
from qlwe_circuits.reductions.reverse import Iclwe, ReverseOracle, optimal_iclwe, theorem_3
from qlwe_circuits.solvers.base import Solver, TunedSolver
from qlwe_circuits.solvers.custom import CustomSolver
from qlwe_circuits.solvers.heralded import HeraldedSolver
from qlwe_circuits.solvers.recursive import RecursiveSolver

SOLVERS: dict[str, Callable[[Instance], TunedSolver]] = {
    "heralded": HeraldedSolver,
    "recursive": RecursiveSolver,
}
DEFAULT_SOLVER = "heralded"
SOLVER_NAMES = (*SOLVERS, "pgm", "filter")

# A name, a solver, or the circuit of an extractor or of an IC|LWE> unitary.
SolverLike: TypeAlias = Solver | CircuitLike


def as_iclwe(spec: SolverLike | Iclwe | None, instance: Instance, amplitude: Amplitude) -> Iclwe:
    """The unitary itself, or the one that Theorem 3 makes of a solver."""
    given = origin_of(spec).recipe or spec
    given = given.unitary if isinstance(given, ReverseOracle) else given
    if isinstance(given, Iclwe):
        check_same_matrix(f"the IC|LWE> unitary of {given.name}", given.instance, instance)
        if amplitude.is_same(given.amplitude):
            return given
        raise InputError(
            f"the IC|LWE> unitary was made for the amplitude {given.amplitude.label}, but is used "
            f"with {amplitude.label}"
        )
    if isinstance(given, Solver):
        return theorem_3(_tuned(given, instance), amplitude)
    if isinstance(spec, (*IN_MEMORY, os.PathLike)) or _names_a_file(spec):
        return _from_circuit(spec, instance, amplitude)
    if hasattr(spec, "build"):
        raise InputError(f"a solver needs a `name` and an `instance`, but {spec!r:.80} lacks one")
    name = one_of(DEFAULT_SOLVER if spec is None else spec, SOLVER_NAMES, "solver")
    if name == "filter":
        raise InputError(
            "filter measures the samples directly, so it has no ISIS solver, extractor or IC|LWE> "
            "unitary; its steps are filter, slwe-solver and edcp-solver, or `filter_sample()` and "
            "`filter_solver()` in Python"
        )
    if name == "pgm":
        return optimal_iclwe(instance, amplitude)
    return theorem_3(SOLVERS[name](instance), amplitude)


def is_filter(spec: object) -> bool:
    return name_in(spec) == "filter"


def with_tape(unitary: Iclwe) -> TunedSolver:
    """The solver behind a unitary."""
    if unitary.solver is None:
        raise InputError(
            f"{unitary.name} is an IC|LWE> unitary with no tape, so it has no solver and "
            f"extractor; choose {' or '.join(SOLVERS)}, or a solver of your own"
        )
    return unitary.solver


def check_buildable(spec: object, instance: Instance) -> None:
    """Refuse at once a named solver whose planning alone would take long, only to be refused.

    A group in qubits takes 16 n^3 gates or more. Even columns can spare most such groups.
    """
    n, levels = instance.n, coordinate_bits(instance.q)
    name = DEFAULT_SOLVER if spec is None else name_in(spec)
    if name not in SOLVERS or levels < 3 or not is_power_of_two(instance.q):
        return
    if np.count_nonzero(~(instance.matrix & 1).any(axis=0)) < n * levels:
        groups = min(instance.m // (n + 1) ** 2, (n + 8) * (n + 1) ** (levels - 3))
        advice = "cost it with `estimate()`, recover s with `solve_slwe_staged()`"
        check_limit("gates", 16 * n**3 * groups, f"by a rough count, the {name} solver", advice)


def _tuned(solver: Solver, instance: Instance) -> TunedSolver:
    if not takes(solver.build, 1):
        raise InputError(f"`build` of the solver {solver.name} must take one argument, the goal")
    tuned = solver if isinstance(solver, TunedSolver) else CustomSolver(solver.instance, solver)
    check_same_matrix(f"the solver {tuned.name}", tuned.instance, instance)
    return tuned


def _names_a_file(spec: object) -> bool:
    if not isinstance(spec, str) or name_in(spec) in SOLVER_NAMES:
        return False
    return bool(os.path.splitext(spec)[1] or os.path.dirname(spec) or os.path.isfile(spec))


def _from_circuit(source: CircuitLike, instance: Instance, amplitude: Amplitude) -> Iclwe:
    k, what = coordinate_bits(instance.q), "IC|LWE> unitary"
    syndrome, word = {"syndrome": instance.n * k}, {"word": instance.m * k}
    block, _, label = as_noted_block(
        source, what, syndrome | word, inputs=syndrome, instance=instance
    )
    if label not in (None, amplitude.label):
        warnings.warn(
            f"the {what} was compiled for the amplitude {label}, but is used with "
            f"{amplitude.label}; give the `amplitude` that you mean",
            QlweWarning,
            stacklevel=4,
        )
    if "bits" in block.inputs and "syndrome" in block.outputs:
        return theorem_3(CustomSolver(instance, block), amplitude)
    unitary = with_ports(block, what, syndrome, syndrome | word)
    return Iclwe("custom", instance, amplitude, amplitude.windows, lambda goal: unitary)
