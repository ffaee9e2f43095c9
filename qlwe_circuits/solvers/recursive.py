"""The paper's solver."""

from collections.abc import Sequence

from qlwe_circuits.algebra.arguments import checked_instance, one_of
from qlwe_circuits.algebra.gf2 import parities, pick_basis
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.errors import InputError
from qlwe_circuits.solvers.planned import PlannedSolver, best_plan
from qlwe_circuits.solvers.sieve.recursive import checked_widths, plan_in_order, reordered_plans


class RecursiveSolver(PlannedSolver):
    """The paper's detailed ISIS solver and its extractor, for q = 2^l and x in {0, 1}^m.

    The tape has m - n l bits and runs from the top level down. A level lists its shares y_1 to
    y_(m'-1), then its u_1 to u_m', then any columns left over. One abort in any block aborts the
    run, so with many blocks even widths abort nearly always: give the second level more width.

    Args:
        instance: The matrix A, whose modulus is a power of two.
        widths: The block width of every level, or one for each level from the top. By default
            they are as even as m allows, from n + 1 up to n + 8. Columns left over join the tape.
        reorder: Whether it may choose the column order, so that the top blocks have full rank.
        extension: How blocks below the top are extended to square matrices: by the
            "elimination" that the circuits use, or by the "appendix"'s MatExtend, which is for
            classical runs only.

    Attributes:
        widths: The block width of each level.
        order: The columns of A, in the order in which it uses them.
    """

    name = "recursive"

    def __init__(
        self,
        instance: Instance,
        widths: int | Sequence[int] | None = None,
        *,
        reorder: bool = True,
        extension: str = "elimination",
    ) -> None:
        instance = checked_instance(instance)
        scan = one_of(extension, ("elimination", "appendix"), "extension") == "appendix"
        if reorder:
            plan = best_plan(instance, reordered_plans(instance, widths))
            top = plan.levels[0]
            self.widths = tuple(len(level.groups[0].columns) for level in plan.levels)
            self.order = (*(column for g in top.groups for column in g.columns), *top.spare)
        else:
            self.widths = checked_widths(instance, widths)
            self.order = tuple(range(instance.m))
        self._reordered = reorder
        super().__init__(plan_in_order(instance, self.widths, self.order, scan=scan))

    def extractor_block(self, goal: Goal) -> Block:
        self._check_compilable()
        return super().extractor_block(goal)

    def shifted_extractor_block(self, goal: Goal, flags: bool) -> Block:
        self._check_compilable()
        return super().shifted_extractor_block(goal, flags)

    def _check_compilable(self) -> None:
        top, *lower = self._plan.levels
        if lower and lower[0].groups[0].scan:
            raise InputError('circuits need `extension="elimination"`; the other is classical only')
        if self._reordered:
            return
        vectors, n = parities(self.instance.matrix), self.instance.n
        for index, group in enumerate(top.groups):
            if len(pick_basis(vectors, group.columns, n)) < n:
                raise InputError(
                    f"in the given column order, top block {index} has rank below {n} mod 2, so "
                    "every run aborts; let the solver reorder the columns"
                )
