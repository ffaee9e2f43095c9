"""Iterative decoders for binary codes with sparse checks, as oracles."""

from collections.abc import Callable
from functools import partial
from typing import Any

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.arguments import checked_instance
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.values import whole_number
from qlwe_circuits.errors import InputError
from qlwe_circuits.oracles import ldpc_arrays
from qlwe_circuits.oracles.base import remembered
from qlwe_circuits.programs.decoder import Decoder
from qlwe_circuits.programs.ldpc import bit_flip, min_sum


class _IterativeOracle:
    name: str
    _forms: tuple[Callable[..., Any], Callable[..., Any]]

    def __init__(self, iterations: int | None = None) -> None:
        self.iterations = (
            None if iterations is None else whole_number(iterations, "`iterations`", 1)
        )

    def build_program(self, instance: Instance, amplitude: Amplitude | None = None) -> Decoder:
        """Make the decoder.

        Args:
            instance: A binary instance that was given by its checks.
            amplitude: The noise amplitude, on which the decoder does not depend.

        Returns:
            A decoder of syndromes, with the instance's checks.
        """
        if checked_instance(instance).q != 2:
            raise InputError(f"the oracle {self.name} decodes binary codes, not q = {instance.q}")
        if not instance.by_checks:
            raise InputError(
                f"the oracle {self.name} needs an instance that is given by its sparse checks, and "
                "this one is given by A; give the matrix of checks, with `checks`"
            )
        return self._decoder(instance, self.iterations or default_iterations(instance.m))

    @remembered
    def _decoder(self, instance: Instance, iterations: int) -> Decoder:
        checks = instance.checks
        function, twin = (partial(f, checks=checks, iterations=iterations) for f in self._forms)
        decoder = Decoder(function, checks=checks, in_numpy=twin)
        decoder.name = self.name
        return decoder


def default_iterations(m: int) -> int:
    """A longer code bears noise nearer to the threshold, where decoding takes longer."""
    return max(3 * m.bit_length() // 2 - 7, 3)


class BitFlipOracle(_IterativeOracle):
    """Parallel bit flipping: flip each position at which more than half the checks fail.

    It takes far fewer gates than min-sum, and corrects far fewer errors.

    Args:
        iterations: How many times. The default is that of `MinSumOracle`.

    Attributes:
        name: `bit-flip`.
        iterations: The number that was given, or None.
    """

    name, _forms = "bit-flip", (bit_flip, ldpc_arrays.bit_flip)


class MinSumOracle(_IterativeOracle):
    """Layered min-sum, with messages of three bits and a fixed prior.

    It takes about 50 Toffoli gates and 3 qubits for each entry of the checks in each iteration.
    The aim "qubits" holds the messages of only floor(log2 `iterations`) + 1 iterations at once.

    Args:
        iterations: How many times each check is updated. By default it grows as log m, from 3
            through 9 at m = 1,200 to 17 at m = 60,000.

    Attributes:
        name: `min-sum`.
        iterations: The number that was given, or None.
    """

    name, _forms = "min-sum", (min_sum, ldpc_arrays.min_sum)
