"""An oracle that is one fixed circuit."""

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.interop.sources import CircuitLike, as_block, with_ports


class CircuitOracle:
    """A unitary from `word` to `guess`. Any further register starts in |0>."""

    name = "circuit"

    def __init__(self, source: CircuitLike, instance: Instance) -> None:
        k = coordinate_bits(instance.q)
        word, guess = {"word": instance.m * k}, {"guess": instance.n * k}
        block = as_block(source, "oracle", word | guess, inputs=["word"], instance=instance)
        self._block = with_ports(block, "oracle", word, guess)

    def build(self, instance: Instance, amplitude: Amplitude, goal: Goal) -> Compiled:
        return Compiled(self._block)
