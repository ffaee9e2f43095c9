"""The S|LWE> solvers that `solve_slwe` runs. Each is an oracle that can also say that it failed."""

from abc import ABC, abstractmethod

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.linearisation import Filtering
from qlwe_circuits.algebra.modular import Vector
from qlwe_circuits.algebra.windows import Window
from qlwe_circuits.blocks.fourier.vector import to_dual
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import in_sequence
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.solvers.sieve.forecast import Forecast


class SlweSolver(ABC):
    """Made for one instance and amplitude. It reads the transform of |psi_s>, held in `windows`."""

    name: str
    instance: Instance
    amplitude: Amplitude
    windows: tuple[Window, ...]

    @abstractmethod
    def solving(self, goal: Goal, flags: bool = True) -> Block:
        """`dual` -> `guess`, `abort`, `rest`. Without `flags`, `abort` is empty."""

    def forecast(self, secret: Vector | None, flags: bool) -> Forecast | None:
        """The rates that `solving` will show, for one secret or on average, if they are known."""
        return None

    @property
    def filters(self) -> Filtering | None:
        """If it can measure each sample alone and solve for s classically, its plan for that."""
        return None

    def build(self, instance: Instance, amplitude: Amplitude, goal: Goal) -> Compiled:
        first = to_dual(instance.q, self.windows, goal)
        return Compiled(in_sequence(self.name, first, self._guessing(goal)))

    def build_dual(self, instance: Instance, amplitude: Amplitude, goal: Goal) -> Compiled | None:
        return Compiled(self._guessing(goal)) if self.windows == amplitude.windows else None

    def _guessing(self, goal: Goal) -> Block:
        block = self.solving(goal, flags=False)
        return block.relabelled(self.name, outputs={r: block.outputs[r] for r in ("guess", "rest")})
