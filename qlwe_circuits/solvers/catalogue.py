"""The in-place solvers, by name."""

from collections.abc import Callable

from qlwe_circuits.lattice.instance import Instance
from qlwe_circuits.solvers.base import Solver
from qlwe_circuits.solvers.heralded import HeraldedSolver
from qlwe_circuits.solvers.recursive import RecursiveSolver

SOLVERS: dict[str, Callable[[Instance], Solver]] = {
    "heralded": HeraldedSolver,
    "recursive": RecursiveSolver,
}
DEFAULT_SOLVER = "heralded"
