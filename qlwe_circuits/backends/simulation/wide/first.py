"""The state after the first part: a product of independent factors, each a list of terms."""

from dataclasses import dataclass
from math import prod

import numpy as np

from qlwe_circuits.backends.simulation.wide.shape import Wires, pieces
from qlwe_circuits.backends.simulation.wide.terms import Amplitudes, Meter, Terms, final_terms
from qlwe_circuits.simulation.lanes import Lanes, packed
from qlwe_circuits.simulation.netlist import Netlist


@dataclass(frozen=True)
class Product:
    """The wires `ones` are in |1>, and every wire that is neither there nor in a factor in |0>."""

    width: int
    factors: list[tuple[Wires, Terms]]
    ones: Wires

    @property
    def terms(self) -> int:
        return prod(len(terms) for _, terms in self.factors)

    def drawn(self, count: int, rng: np.random.Generator) -> Lanes:
        """What `count` measurements of every wire give."""
        lanes = self._blank(count)
        for wires, terms in self.factors:
            totals = np.cumsum(np.abs(terms.amplitudes) ** 2)
            chosen = totals[:-1].searchsorted(rng.random(count) * totals[-1], "right")
            lanes.write(wires, terms.bits.take(chosen, axis=1))
        return lanes

    def listed(self) -> tuple[Lanes, Amplitudes]:
        """Every term of the product."""
        lanes, amplitudes = self._blank(self.terms), np.ones(1, complex)
        for wires, terms in self.factors:
            for wire, bits in zip(wires, terms.bits, strict=True):
                period = bits.repeat(len(amplitudes))
                lanes.rows[wire] = packed(np.tile(period, lanes.count // len(period)))
            amplitudes = np.outer(terms.amplitudes, amplitudes).ravel()
        return lanes, amplitudes

    def _blank(self, count: int) -> Lanes:
        lanes = Lanes(self.width, count)
        lanes.rows[self.ones] = lanes.ones
        return lanes


def first_state(gates: Netlist, meter: Meter) -> Product:
    """The state that the gates make of |0>, up to a global phase."""
    known: dict[bytes, Terms] = {}
    factors, ones = [], []
    for piece in pieces(gates):
        key = piece.gates.table.tobytes()
        if key not in known:
            known[key] = final_terms(piece.gates, meter)
        terms = known[key]
        always, ever = terms.bits.all(axis=1), terms.bits.any(axis=1)
        ones += piece.wires[always].tolist()
        if (varying := ever & ~always).any():
            factors.append((piece.wires[varying], Terms(terms.bits[varying], terms.amplitudes)))
    return Product(gates.width, factors, np.array(ones, np.intp))
