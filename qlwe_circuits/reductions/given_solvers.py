"""A solver or an IC|LWE> unitary, from a name, an object, a circuit or its file."""

import os
import warnings
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.arguments import name_in, one_of, takes
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import coordinate_bits, is_power_of_two
from qlwe_circuits.errors import InputError, QlweWarning
from qlwe_circuits.interop.sources import (
    IN_MEMORY,
    CircuitLike,
    as_block_with_metadata,
    check_same_matrix,
    with_ports,
)
from qlwe_circuits.limits import check_limit
from qlwe_circuits.oracles.bound import OraclePart, oracle_of
from qlwe_circuits.oracles.filter import FilterSolver
from qlwe_circuits.oracles.solver import SlweSolver
from qlwe_circuits.reductions.reverse import CircuitIclwe, Iclwe, OptimalIclwe, SolverIclwe
from qlwe_circuits.solvers.base import BaseSolver, Solver, SolverPart, solver_of
from qlwe_circuits.solvers.custom import CustomSolver
from qlwe_circuits.solvers.heralded import HeraldedSolver
from qlwe_circuits.solvers.recursive import RecursiveSolver
from qlwe_circuits.user_code import resolved

ISIS_SOLVERS: dict[str, Callable[[Instance], BaseSolver]] = {
    "heralded": HeraldedSolver,
    "recursive": RecursiveSolver,
}
# These recover s with no ISIS solver behind them.
_DIRECT: dict[str, Callable[[Instance, Amplitude], SlweSolver]] = {
    "pgm": OptimalIclwe,
    "filter": FilterSolver,
}
DEFAULT_SOLVER = "heralded"
SOLVER_NAMES = (*ISIS_SOLVERS, *_DIRECT)

# A name, a solver, or the circuit of an extractor or of an IC|LWE> unitary.
SolverLike: TypeAlias = Solver | CircuitLike


def as_solver(spec: SolverLike | None, instance: Instance, amplitude: Amplitude) -> SlweSolver:
    """An ISIS solver becomes an S|LWE> solver by Theorems 3 and 2, and a unitary by Theorem 2."""
    spec = resolved(spec)
    if isinstance(made := solver_behind(spec), SlweSolver):
        check_same_matrix(f"the solver {made.name}", made.instance, instance)
        if amplitude.is_same(made.amplitude):
            return made
        raise InputError(
            f"the solver {made.name} was made for the amplitude {made.amplitude.label}, but is "
            f"used with {amplitude.label}"
        )
    if made is not None:
        return SolverIclwe(_complete(made, instance), amplitude)
    if isinstance(spec, (*IN_MEMORY, os.PathLike)) or _names_a_file(spec):
        return _from_circuit(spec, instance, amplitude)
    if hasattr(spec, "build"):
        raise InputError(f"a solver needs a `name` and an `instance`, but {spec!r:.80} lacks one")
    if callable(spec):
        return as_solver(_made_for(spec, instance), instance, amplitude)
    name = one_of(DEFAULT_SOLVER if spec is None else spec, SOLVER_NAMES, "solver")
    if name in _DIRECT:
        return _DIRECT[name](instance, amplitude)
    return SolverIclwe(ISIS_SOLVERS[name](instance), amplitude)


def solver_behind(spec: object) -> SlweSolver | Solver | None:
    """The solver that an object is, or that a part was compiled from."""
    if isinstance(spec, SolverPart):
        return solver_of(spec)
    if isinstance(spec, OraclePart) and oracle_of(spec).bare is oracle_of(spec):
        source = oracle_of(spec).source
        return source if isinstance(source, SlweSolver) else None
    return spec if isinstance(spec, Solver | SlweSolver) and not isinstance(spec, type) else None


def as_iclwe(spec: SolverLike | None, instance: Instance, amplitude: Amplitude) -> Iclwe:
    if not isinstance(solver := as_solver(spec, instance, amplitude), Iclwe):
        raise InputError(
            f"{solver.name} measures the samples directly, so it has no ISIS solver, extractor or "
            "IC|LWE> unitary; its steps are filter, slwe-solver and edcp-solver, or "
            "`filter_sample()` and `filter_solver()` in Python"
        )
    return solver


def as_isis_solver(spec: SolverLike | None, instance: Instance, f: Amplitude) -> BaseSolver:
    if not isinstance(unitary := as_iclwe(spec, instance, f), SolverIclwe):
        raise InputError(
            f"{unitary.name} is an IC|LWE> unitary with no tape, so it has no solver and "
            f"extractor; choose {' or '.join(ISIS_SOLVERS)}, or a solver of your own"
        )
    return unitary.solver


def check_buildable(spec: object, instance: Instance) -> None:
    """Refuse at once a named solver whose planning alone would take long, only to be refused.

    A group in qubits takes 16 n^3 gates or more. Even columns can spare most such groups.
    """
    n, levels = instance.n, coordinate_bits(instance.q)
    name = DEFAULT_SOLVER if spec is None else name_in(spec)
    if name not in ISIS_SOLVERS or levels < 3 or not is_power_of_two(instance.q):
        return
    if np.count_nonzero(~(instance.matrix & 1).any(axis=0)) < n * levels:
        groups = min(instance.m // (n + 1) ** 2, (n + 8) * (n + 1) ** (levels - 3))
        advice = "cost it with `estimate()`, recover s with `solve_slwe_staged()`"
        check_limit("gates", 16 * n**3 * groups, f"by a rough count, the {name} solver", advice)


def _complete(solver: Solver, instance: Instance) -> BaseSolver:
    if not takes(solver.build, 1):
        raise InputError(f"`build` of the solver {solver.name} must take one argument, the goal")
    whole = solver if isinstance(solver, BaseSolver) else CustomSolver(solver.instance, solver)
    check_same_matrix(f"the solver {whole.name}", whole.instance, instance)
    return whole


def _made_for(make: Callable[..., object], instance: Instance) -> Solver:
    """A solver is tied to its matrix, so a sweep or a command line takes a way to make one."""
    if not takes(make, 1) or not isinstance(solver := make(instance), Solver):
        raise InputError("a solver that is a class or a function must make a Solver of an instance")
    return solver


def _names_a_file(spec: object) -> bool:
    if not isinstance(spec, str) or name_in(spec) in SOLVER_NAMES:
        return False
    return bool(os.path.splitext(spec)[1] or os.path.dirname(spec) or os.path.isfile(spec))


def _from_circuit(source: CircuitLike, instance: Instance, amplitude: Amplitude) -> Iclwe:
    k, what = coordinate_bits(instance.q), "IC|LWE> unitary"
    syndrome, word = {"syndrome": instance.n * k}, {"word": instance.m * k}
    block, _, label = as_block_with_metadata(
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
        return SolverIclwe(CustomSolver(instance, block), amplitude)
    unitary = with_ports(block, what, syndrome, syndrome | word)
    return CircuitIclwe(unitary, instance, amplitude)
