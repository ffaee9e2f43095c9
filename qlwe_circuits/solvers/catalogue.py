"""The in-place solvers, by name."""

from collections.abc import Callable
from typing import Any

import numpy as np

from qlwe_circuits.errors import InputError
from qlwe_circuits.lattice.amplitudes import Amplitude
from qlwe_circuits.lattice.instance import Instance
from qlwe_circuits.lattice.modular import coordinate_bits, is_power_of_two
from qlwe_circuits.limits import check_limit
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


def check_buildable(spec: Any, instance: Instance) -> None:
    """Refuse at once a named solver whose planning alone would take long, only to be refused.

    A group in qubits takes 16 n^3 gates or more. Even columns can spare most such groups.
    """
    n, levels = instance.n, coordinate_bits(instance.q)
    name = DEFAULT_SOLVER if spec is None else str(spec).strip().lower()
    if name not in SOLVERS or levels < 3 or not is_power_of_two(instance.q):
        return
    if np.count_nonzero(~(instance.matrix & 1).any(axis=0)) < n * levels:
        groups = min(instance.m // (n + 1) ** 2, (n + 8) * (n + 1) ** (levels - 3))
        advice = "cost it with `qlwe estimate`, recover s with --staged"
        check_limit("gates", 16 * n**3 * groups, f"by a rough count, the {name} solver", advice)
