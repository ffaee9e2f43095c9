"""From a sample with any amplitude to an EDCP-bar qubit, for q = 2^l.

The sample's transform is the sum of f^(x) w^(bx) |x>. A measurement finds which pair {x, x + d}
holds it, and the larger amplitude is cut to the smaller. What passes is |0> + w^(bd) |1>.

Two points are paired when they differ by the XOR of one odd mask, so d is odd, and the mask that
passes most often is taken. A sample passes with probability the sum of 2 min(|f^(x)|^2, |f^(x +
d)|^2) over the pairs.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.factors import Factor
from qlwe_circuits.algebra.filters import distinct_factors
from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit

_STEPS = 10**7


@dataclass(frozen=True, eq=False)
class Pairing:
    """The value v of the factor's window is paired with v XOR `mask`, which is odd, as d then is.

    `gains` multiplies each value in a sample that passes, and is NaN where f^ is 0.
    """

    mask: int
    gains: NDArray
    pass_rate: float

    def differences(self, pairs: IntArray) -> IntArray:
        """d for each measured pair, whose number is half its even member."""
        return (2 * pairs ^ self.mask) - 2 * pairs


class Pairings(NamedTuple):
    """Coordinate i has the factor and the pairing numbered `kinds[i]`."""

    factors: list[Factor]
    each: list[Pairing]
    kinds: IntArray
    pass_rate: float


def pairings(amplitude: Amplitude) -> Pairings:
    if not amplitude.factors:
        raise InputError(f"a staged run needs a product amplitude, and {amplitude.label} is none")
    factors, kinds = distinct_factors(amplitude)
    each = [_pairing(factor) for factor in factors]
    rate = float(np.array([pairing.pass_rate for pairing in each])[kinds].mean())
    if not rate:
        raise InputError(
            f"the transform of the amplitude {amplitude.label} lies on even points only or on odd "
            "points only, so the state hides the top bits of the secret from any solver"
        )
    return Pairings(factors, each, kinds, 1.0 if amplitude.is_binary else rate)


def _pairing(factor: Factor) -> Pairing:
    """The mask that passes most often. The mask 1 pairs neighbours, and wins a tie."""
    check_limit("truth_table", 1 << factor.window.bits, "the table that levels each pair")
    dual = factor.dual.inside(factor.window)
    sizes, values = np.abs(dual), np.arange(len(dual))

    def levelled(mask: int) -> NDArray[np.float64]:
        return np.minimum(sizes, sizes[values ^ mask])

    masks = range(1, min(len(dual), 2 * _STEPS // len(dual)), 2)
    mask = max(masks, key=lambda mask: round(float((levelled(mask) ** 2).sum()), 12))
    gains = np.divide(levelled(mask), dual, out=np.full_like(dual, np.nan), where=sizes > 0)
    return Pairing(mask, gains, min(1.0, float((levelled(mask) ** 2).sum())))
