"""The algebraic decoder of a generalised Reed-Solomon code or a binary BCH code, as an oracle."""

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.binary_codes import AlgebraicCode, algebraic_code
from qlwe_circuits.algebra.binary_fields import BinaryField
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.rates import Rate, wilson_interval
from qlwe_circuits.algebra.values import whole_number
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.goal import EXACT, Goal
from qlwe_circuits.oracles.base import SyndromeDecoder, remembered
from qlwe_circuits.oracles.bound import BoundOracle, word_part
from qlwe_circuits.oracles.phases import by_reed_solomon
from qlwe_circuits.oracles.syndrome_program import PivotProgram
from qlwe_circuits.programs.elements import from_bits, to_bits
from qlwe_circuits.programs.reed_solomon import corrected, corrected_bits
from qlwe_circuits.programs.values import Residue

# Noise with less mass than this past the radius is all decoded, as far as a float can tell.
_NEGLIGIBLE = 1e-15


class ReedSolomonOracle:
    """Corrects every error of weight up to a radius, if the rows of A span a Reed-Solomon code.

    The code may be generalised, and in any basis. q must be prime. The gates grow as m^2 log^2 q.
    For q = 2 it is a BCH code in its cyclic order, or a Reed-Solomon code over GF(2^b) with b
    coordinates a symbol, as `Instance` makes them of galois's codes. The weight counts symbols.

    Args:
        radius: The weight to correct. By default it is the most that is unique, (m - n) // 2,
            or what a BCH code is designed for. A smaller one takes fewer gates.

    Attributes:
        name: `reed-solomon`.
        radius: The radius that was asked for, or None.
    """

    name = "reed-solomon"

    def __init__(self, radius: int | None = None) -> None:
        self.radius = None if radius is None else whole_number(radius, "`radius`", 0)

    def __reduce__(self) -> tuple:
        return ReedSolomonOracle, (self.radius,)

    def build(self, instance: Instance, amplitude: Amplitude, goal: Goal = EXACT) -> Compiled:
        """Make the oracle's circuit.

        Args:
            instance: The matrix A and the modulus.
            amplitude: The noise amplitude f.
            goal: The cost to keep low, and the error that each part of the circuit may have.

        Returns:
            A unitary from `word` to `guess` and `rest`.
        """
        return word_part(self.forms(instance, amplitude), goal)

    def forms(self, instance: Instance, amplitude: Amplitude, goal: Goal = EXACT) -> BoundOracle:
        """The oracle in each form that the reductions use. Users call `build`."""
        return BoundOracle(self, instance, amplitude)

    def decode_word(self, instance: Instance, amplitude: Amplitude, goal: Goal) -> Compiled:
        """The decoder on words, as `Oracle` describes it."""
        return self._program(instance).on_words

    def decode_syndrome(
        self, instance: Instance, amplitude: Amplitude, goal: Goal
    ) -> SyndromeDecoder:
        """The decoder on syndromes, as `Oracle` describes it."""
        return self._program(instance).framed

    @remembered
    def decode_phase(
        self, instance: Instance, amplitude: Amplitude, goal: Goal
    ) -> SyndromeDecoder | None:
        """The decoder of the narrow form. Users give `narrow=True`, and need not call it."""
        code, radius = self._code(instance), self._radius(instance)
        if code.is_bch:  # its checks over GF(2^b) need not be a basis, so it takes the general way
            return None
        block = by_reed_solomon(code.field, *code.at_pivots, code.rows, radius)
        return SyndromeDecoder(code.matrix(code.rows), code.form.pivots, Compiled(block))

    def success(self, instance: Instance, amplitude: Amplitude) -> Rate:
        """p, and its interval if it is sampled."""
        return _rate(self._program(instance), amplitude, self._radius(instance))

    def _radius(self, instance: Instance) -> int:
        code = self._code(instance)
        what = f"{code.rows} checks" if instance.q == 2 else f"m - n = {code.rows}"
        if self.radius is None:
            return code.rows // 2
        return whole_number(self.radius, f"for {what}, `radius`", 0, code.rows // 2)

    @remembered
    def _code(self, instance: Instance) -> AlgebraicCode:
        return algebraic_code(instance)

    @remembered
    def _program(self, instance: Instance) -> PivotProgram:
        return _decoder(self.name, instance, self._code(instance), self._radius(instance))


def _decoder(name: str, instance: Instance, code: AlgebraicCode, radius: int) -> PivotProgram:
    field, (points, multipliers) = code.field, code.at_pivots

    def subtract(noise: list[Residue], syndrome: list[Residue]) -> list[Residue]:
        if not isinstance(field, BinaryField):
            return corrected(noise, syndrome, points, multipliers, radius)
        syndrome = from_bits(syndrome, field)
        if code.is_bch:
            return corrected_bits(noise, syndrome, points, radius)
        symbols = from_bits(noise, field)
        return to_bits(corrected(symbols, syndrome, points, multipliers, radius), field)

    return PivotProgram(name, instance, code.form, code.matrix(max(2 * radius, 1)), subtract)


def _rate(decoder: PivotProgram, amplitude: Amplitude, radius: int) -> Rate:
    """The chance of a light error, plus that of a heavier one which happens to give the secret.

    The first comes from the distribution of the weight. Only the second is ever sampled.
    """
    masses = amplitude.weight_masses()
    light, heavy = float(masses[: radius + 1].sum()), float(masses[radius + 1 :].sum())
    if heavy < _NEGLIGIBLE:
        return Rate.exact(1.0)
    if (exact := decoder.exact_rate(amplitude)) is not None:
        return exact
    weights, right = decoder.trials(amplitude)
    lucky = right[weights > radius]
    low, high = wilson_interval(int(lucky.sum()), len(lucky))
    share = float(lucky.mean()) if len(lucky) else 0.0
    return Rate(light + heavy * share, (light + heavy * low, min(light + heavy * high, 1.0)))
