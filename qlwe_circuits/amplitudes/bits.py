"""An amplitude over GF(2^b) as one over Z_2, with b coordinates for each symbol."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.binary_fields import BinaryField
from qlwe_circuits.algebra.listings import Listing
from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.amplitudes.base import Preparable, preparable
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.goal import Goal


@dataclass(frozen=True, eq=False, repr=False)
class _Bits(Preparable):
    symbols: Preparable
    field: BinaryField

    def block(self, goal: Goal) -> Block:
        return self.symbols.block(goal)

    def listings(self) -> Sequence[Listing]:
        own = self.symbols.listings()
        return [Listing(2, self.field.to_bits(each.points), each.values) for each in own]

    def support_size(self) -> int:
        return self.symbols.support_size()

    def _sample(self, count: int, rng: np.random.Generator) -> IntArray:
        return self.field.to_bits(self.symbols.sample(count, rng))


def on_coordinates(amplitude: Amplitude) -> Amplitude:
    """The amplitude as an oracle takes it: over GF(2^b) on bits, and otherwise as it is."""
    if not isinstance(field := amplitude.q, BinaryField):
        return amplitude
    return _Bits(2, amplitude.m * field.bits, amplitude.label, preparable(amplitude), field)
