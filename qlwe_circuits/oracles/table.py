"""A classical decoder given as a plain Python function, compiled as its truth table."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.elimination import systematic_form
from qlwe_circuits.algebra.instance import Instance, checked_vector
from qlwe_circuits.algebra.modular import IntArray, Vector, all_vectors, coordinate_bits, matmul_mod
from qlwe_circuits.algebra.rates import Rate
from qlwe_circuits.blocks.boolean.tables import write_table
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit
from qlwe_circuits.oracles.base import SyndromeDecoder, remembered
from qlwe_circuits.oracles.lookup import tabulated_decoder
from qlwe_circuits.oracles.success import decoder_success

DecoderFunction = Callable[[Vector], ArrayLike | None]


class TableOracle:
    """The function is called on all q^m words, so this is for small sizes only."""

    name = "decoder"

    def __init__(self, decoder: DecoderFunction) -> None:
        self._decoder = decoder

    def decode_word(self, instance: Instance, amplitude: Amplitude, goal: Goal) -> Compiled:
        table = write_table(self._guesses(instance), instance.m, instance.q, goal)
        ports = {"word": table.inputs["select"], "guess": table.inputs["value"]}
        return Compiled(table.relabelled(self.name, ports, ports))

    def decode_syndrome(
        self, instance: Instance, amplitude: Amplitude, goal: Goal
    ) -> SyndromeDecoder | None:
        return _syndrome_decoder(instance, self._guesses(instance), goal)

    def success(self, instance: Instance, amplitude: Amplitude) -> Rate:
        return decoder_success(instance, amplitude, self._guesses(instance))

    @remembered
    def _guesses(self, instance: Instance) -> IntArray:
        q, m = instance.q, instance.m
        advice = "write it as a program with `@decoder`, give it as a circuit"
        rows = 1 << coordinate_bits(q) * m
        check_limit("truth_table", rows, "the table of a Python decoder", advice)
        return np.array([self._guess(tuple(word), instance) for word in all_vectors(m, q).tolist()])

    def _guess(self, word: Vector, instance: Instance) -> Vector:
        try:
            guess = self._decoder(word)
        except Exception as error:
            raise InputError(f"the decoder failed on the word {word}: {error!r}") from error
        if guess is None:
            return (0,) * instance.n
        listed = [guess] if np.isscalar(guess) else guess
        return checked_vector(listed, instance.n, instance.q, f"the decoder's guess for {word}")


def _syndrome_decoder(instance: Instance, guesses: IntArray, goal: Goal) -> SyndromeDecoder | None:
    """The decoder as a table on the syndrome, if the noise that it implies depends on no more."""
    q, m = instance.q, instance.m
    form = systematic_form(instance.matrix, q)
    if not form.is_complete:
        return None
    words = all_vectors(m, q)
    noise = (words - matmul_mod(guesses, instance.matrix, q))[:, form.pivots] % q
    rows = matmul_mod(words, form.checks(q).T, q) @ q ** np.arange(m - instance.n)
    table = np.zeros((q ** (m - instance.n), instance.n), np.int64)
    table[rows] = noise
    return tabulated_decoder(form, table, q, goal) if (table[rows] == noise).all() else None
