"""The algebraic decoder of a generalised Reed-Solomon code, as an oracle."""

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.echelon import systematic_form
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.rates import Rate, wilson_interval
from qlwe_circuits.algebra.reed_solomon import check_sizes, parity_checks, powers
from qlwe_circuits.algebra.values import whole_number
from qlwe_circuits.circuit.goal import EXACT, Goal
from qlwe_circuits.oracles.base import OracleForms, TunedOracle
from qlwe_circuits.oracles.syndrome_program import SyndromeProgram
from qlwe_circuits.programs.reed_solomon import corrected
from qlwe_circuits.programs.values import Residue

# Noise with less mass than this past the radius is all decoded, as far as a float can tell.
_NEGLIGIBLE = 1e-15


class ReedSolomonOracle(TunedOracle):
    """Corrects every error of weight up to a radius, if the rows of A span a Reed-Solomon code.

    The code may be generalised, and in any basis. q must be prime. The gates grow as m^2 log^2 q.

    Args:
        radius: The weight to correct. By default it is the most that is unique, (m - n) // 2.
            A smaller one takes fewer gates.

    Attributes:
        name: `reed-solomon`.
        radius: The radius that was asked for, or None.
    """

    name = "reed-solomon"

    def __init__(self, radius: int | None = None) -> None:
        self.radius = None if radius is None else whole_number(radius, "`radius`", 0)
        self._last: tuple[Instance, SyndromeProgram] | None = None

    def __reduce__(self) -> tuple:
        return ReedSolomonOracle, (self.radius,)

    def forms(self, instance: Instance, amplitude: Amplitude, goal: Goal = EXACT) -> OracleForms:
        """The oracle in each form that the reductions use. Users call `build`."""
        check_sizes(instance.n, instance.m, instance.q)
        most = (instance.m - instance.n) // 2
        what = f"for m - n = {instance.m - instance.n}, `radius`"
        radius = most if self.radius is None else whole_number(self.radius, what, 0, most)
        # A search for the error budget asks again and again, and no goal changes the program.
        if self._last is None or self._last[0] != instance:
            self._last = instance, _decoder(self.name, instance, radius)
        decoder = self._last[1]
        return decoder.forms(lambda: _rate(decoder, amplitude, radius))


def _decoder(name: str, instance: Instance, radius: int) -> SyndromeProgram:
    form = systematic_form(instance.matrix, instance.q)
    code = parity_checks(instance, form)
    points, multipliers = ([values[i] for i in form.pivots] for values in code)

    def subtract(noise: list[Residue], syndrome: list[Residue]) -> list[Residue]:
        return corrected(noise, syndrome, points, multipliers, radius)

    checks = powers(*code, max(2 * radius, 1), instance.q)
    return SyndromeProgram(name, instance, form, checks, subtract)


def _rate(decoder: SyndromeProgram, amplitude: Amplitude, radius: int) -> Rate:
    """The chance of a light error, plus that of a heavier one which happens to give the secret.

    The first comes from the law of the weight. Only the second is ever sampled.
    """
    law = _weight_law(amplitude)
    light, heavy = float(law[: radius + 1].sum()), float(law[radius + 1 :].sum())
    if heavy < _NEGLIGIBLE:
        return Rate.exact(1.0)
    if (exact := decoder.exact_rate(amplitude)) is not None:
        return exact
    weights, right = decoder.trials(amplitude)
    lucky = right[weights > radius]
    low, high = wilson_interval(int(lucky.sum()), len(lucky))
    share = float(lucky.mean()) if len(lucky) else 0.0
    return Rate(light + heavy * share, (light + heavy * low, min(light + heavy * high, 1.0)))


def _weight_law(amplitude: Amplitude) -> NDArray[np.float64]:
    law = np.ones(1)
    for _, points, masses in amplitude.pieces(dual=False):
        law = np.convolve(law, np.bincount(np.count_nonzero(points, axis=1), masses))
    return law
