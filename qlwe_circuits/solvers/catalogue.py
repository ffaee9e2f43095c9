"""The in-place solvers, by name."""

from collections.abc import Callable
from typing import Any

from qlwe_circuits.errors import InputError
from qlwe_circuits.lattice.amplitudes import Amplitude
from qlwe_circuits.lattice.instance import Instance
from qlwe_circuits.solvers.base import Solver
from qlwe_circuits.solvers.heralded import HeraldedSolver
from qlwe_circuits.solvers.recursive import RecursiveSolver

SOLVERS: dict[str, Callable[[Instance], Solver]] = {
    "heralded": HeraldedSolver,
    "recursive": RecursiveSolver,
}
DEFAULT_SOLVER = "heralded"


def as_solver(spec: str | Solver, instance: Instance, amplitude: Amplitude) -> Solver:
    """The solver of that name, or the given one, if it suits the instance and the amplitude."""
    if not amplitude.is_binary:
        name = spec if isinstance(spec, str) else spec.name
        raise InputError(
            f"the {name} solver needs the amplitude binary, not {amplitude.label}; "
            "pgm takes any product amplitude"
        )
    if isinstance(spec, str):
        return SOLVERS[spec](instance)
    check_same_matrix(spec, instance)
    return spec


def check_same_matrix(solver: Any, instance: Instance) -> None:
    if solver.instance != instance:
        raise InputError(f"{solver} was made for another matrix")
