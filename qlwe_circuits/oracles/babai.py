"""Babai's decoders on a reduced basis of the lattice of words, as an oracle."""

from functools import partial

from numpy.typing import ArrayLike

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.instance import Instance, checked_vector
from qlwe_circuits.algebra.modular import Vector, as_shown
from qlwe_circuits.algebra.reduced_bases import DualBases, checked_bases, reduced_bases
from qlwe_circuits.algebra.values import quoted, whole_array, whole_number
from qlwe_circuits.errors import InputError
from qlwe_circuits.programs.babai import nearest_plane_error, rounded_error
from qlwe_circuits.programs.decoder import Decoder


class BabaiOracle:
    """Babai's nearest plane, or his rounding, on the lattice of words A^T s + q Z^m.

    It decodes syndromes, with gates that grow as m^2 log^2 q.

    The Gram-Schmidt coefficients are rounded to so many binary places that the decoder differs from
    the exact one on at most about 1% of uniform words, ties aside. The limits `lattice_dimension`
    and `block_size` apply to the reduction. For `rounding`, the dual lattice is reduced.

    Args:
        basis: A basis of that lattice, with a vector in each of its m rows. It is used as it is.
            By default fpylll reduces one, which needs the extra `lattice`.
        block_size: Reduce by BKZ with this block size, in time exponential in it. By default the
            reduction is LLL.
        rounding: Round all coordinates at once, which takes fewer gates and corrects less noise.

    Attributes:
        name: `babai`.
        basis: The basis that was given, or None.
        block_size: The block size, or None.
        rounding: Whether it rounds.
    """

    name = "babai"

    def __init__(
        self,
        basis: ArrayLike | None = None,
        *,
        block_size: int | None = None,
        rounding: bool = False,
    ) -> None:
        if basis is not None and block_size is not None:
            raise InputError("give `basis` or `block_size`, not both: a basis is used as it is")
        if rounding not in (True, False):
            raise InputError(f"`rounding` must be true or false, not {quoted(rounding)}")
        self.basis = None if basis is None else whole_array(basis, "`basis`", 2).copy()
        self.block_size = (
            None if block_size is None else whole_number(block_size, "`block_size`", 2)
        )
        self.rounding = bool(rounding)
        self._last: tuple[tuple, DualBases] | None = None

    def build_program(self, instance: Instance, amplitude: Amplitude | None = None) -> Decoder:
        """Make the decoder.

        Args:
            instance: The matrix A and the modulus.
            amplitude: The noise amplitude, on which the decoder does not depend.

        Returns:
            A decoder of syndromes, whose checks are the dual basis.
        """
        bases = self._bases(instance)
        function = rounded_error if self.rounding else nearest_plane_error
        decoder = Decoder(partial(function, basis=bases.words), checks=bases.checks)
        decoder.name = self.name
        return decoder

    def baseline(self, instance: Instance, syndrome: ArrayLike) -> Vector:
        """Solve Ax = y classically with the same basis, by the nearest plane on its dual.

        Args:
            instance: The matrix A and the modulus.
            syndrome: y.

        Returns:
            x, centred. For y = 0 it is the shortest vector of the dual basis that is not 0 mod q.
        """
        y = checked_vector(syndrome, instance.n, instance.q, "the syndrome")
        x = self._bases(instance).short_solution(instance, y)
        return tuple(as_shown(x, instance.q).tolist())

    def _bases(self, instance: Instance) -> DualBases:
        if self.basis is not None:
            return checked_bases(instance, self.basis)
        key = instance, self.block_size, self.rounding
        if self._last is None or self._last[0] != key:
            # Rounding is right when every check is short, so it is their lattice that is reduced.
            self._last = key, reduced_bases(instance, self.block_size, by_checks=self.rounding)
        return self._last[1]
