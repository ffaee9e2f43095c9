"""A solver beyond the paper's, whose S|LWE> circuit never gives a wrong secret unflagged."""

from qlwe_circuits.algebra.arguments import checked_instance
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.solvers.planned import PlannedSolver, best_plan
from qlwe_circuits.solvers.sieve.heralded import heralded_plans


class HeraldedSolver(PlannedSolver):
    """An ISIS solver and extractor for q = 2^l and x in {0, 1}^m that keeps y out of its matrices.

    Whether it aborts depends on the tape alone, so every shot that does not abort gives s.

    Args:
        instance: The matrix A, whose modulus is a power of two.
    """

    name = "heralded"

    def __init__(self, instance: Instance) -> None:
        instance = checked_instance(instance)
        super().__init__(best_plan(instance, heralded_plans(instance)))
