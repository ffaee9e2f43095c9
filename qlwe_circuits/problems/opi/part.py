"""The circuit for optimal polynomial intersection (OPI)."""

from qlwe_circuits.algebra.opi import Opi
from qlwe_circuits.backends.runs import Experiment
from qlwe_circuits.circuit.collector import collector_paused
from qlwe_circuits.circuit.compiled import Compiled, Origin
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.problems.base import RunnablePart
from qlwe_circuits.problems.opi.circuit import opi_block
from qlwe_circuits.problems.opi.result import opi_task
from qlwe_circuits.problems.opi.sets import SetsLike, as_opi
from qlwe_circuits.reductions.forward import MEASURED
from qlwe_circuits.reductions.setting import described

ACTION = "polynomial intersection; solution holds the coefficients when check is zero"


class OpiPart(RunnablePart):
    def __init__(self, part: Compiled, problem: Opi) -> None:
        vars(self).update(vars(part))
        self._problem = problem

    def _experiment(self) -> Experiment:
        return Experiment(self, opi_task(self._problem, self.error), postselect="check")


@collector_paused()
def opi(
    q: int,
    k: int,
    sets: SetsLike,
    *,
    errors: int | None = None,
    density: float | None = None,
    aim: str = "gates",
    error: float = 0.0,
) -> Compiled:
    """A circuit that samples polynomials whose values lie in many of the given sets.

    It is Algorithm 1 with y = 0 and a Reed-Solomon decoder, which is also known as DQI.

    Args:
        q: An odd prime.
        k: The number of coefficients, from 1 to q - 2. The degree is below k.
        sets: The allowed residues for each of the points 1 to q - 1, or a file with a row for
            each. All sets have one size.
        errors: The number L of errors that the decoder corrects, up to k // 2. By default it is
            (k - 1) // 2.
        density: Use a product amplitude, under which each coordinate is in error with this
            probability. By default the amplitude is the best one of weight at most L.
        aim: The cost to keep low: "gates" (CX), "depth", "qubits" or "toffoli" (T gates).
        error: The 2-norm error that the whole circuit may have.

    Returns:
        A circuit with no input that measures `check` and `solution`, which holds the coefficients,
        constant first. A shot counts when `check` is zero. `run` takes it.
    """
    goal, problem = Goal(aim, error), as_opi(q, k, sets, errors, density)
    origin = Origin(problem.q, problem.instance, None, goal)
    return OpiPart(described("opi", opi_block(problem, goal), origin, MEASURED, ACTION), problem)
