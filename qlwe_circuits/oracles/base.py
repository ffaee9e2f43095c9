"""What the reductions need of an S|LWE> oracle."""

from collections.abc import Callable
from dataclasses import dataclass

from qlwe_circuits.blocks.block import Block
from qlwe_circuits.lattice.windows import Window


@dataclass(frozen=True)
class Oracle:
    """A unitary that takes |psi_s> to a guess of s, built from A and f alone.

    `block` has the outputs `guess` and `rest`. Its one input is `word`, or, where `windows` is
    given, `dual`: the transform of |psi_s>, held in those windows. `success()` is the exact p,
    the mean over s, or None where that is too costly to compute.
    """

    name: str
    block: Block
    success: Callable[[], float | None]
    windows: tuple[Window, ...] | None = None
