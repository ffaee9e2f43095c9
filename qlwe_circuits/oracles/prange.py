"""Prange's decoder: hope for the likeliest noise on an information set, and solve for s."""

import numpy as np

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.elimination import Systematic, systematic_form
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray, coordinate_bits, matmul_mod
from qlwe_circuits.algebra.rates import Rate, if_affordable
from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.blocks.arithmetic.linear import add_constant
from qlwe_circuits.blocks.arithmetic.vector import Word
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.errors import InputError
from qlwe_circuits.oracles.base import SyndromeDecoder, remembered


class PrangeOracle:
    """guess = A_I^(-T) (c_I - e_I), on the information set I with the most predictable noise."""

    name = "prange"

    def decode_word(self, instance: Instance, amplitude: Amplitude, goal: Goal) -> Compiled:
        form, noise, _ = self._plan(instance, amplitude)
        builder, q, k = BlockBuilder("prange"), instance.q, coordinate_bits(instance.q)
        word = Word(builder, builder.input("word", instance.m * k), q, goal)
        guess = word.add_into(builder.input("guess", instance.n * k), form.transform.T, form.pivots)
        if noise.any():
            correction = add_constant(-matmul_mod(noise, form.transform, q) % q, q, goal)
            guess = builder.call(correction, word=guess)["word"]
        return Compiled(builder.finish(word=word.qubits(), guess=guess))

    def decode_syndrome(
        self, instance: Instance, amplitude: Amplitude, goal: Goal
    ) -> SyndromeDecoder:
        """It guesses the same noise whatever the syndrome."""
        form, noise, _ = self._plan(instance, amplitude)
        builder, q, k = BlockBuilder("prange"), instance.q, coordinate_bits(instance.q)
        syndrome = builder.input("syndrome", len(form.others) * k)
        held = builder.input("noise", len(noise) * k)
        left = builder.call(add_constant(-noise % q, q, goal), word=held)["word"]
        erase = builder.finish(syndrome=syndrome, noise=left)
        return SyndromeDecoder(form.checks(q), form.pivots, Compiled(erase))

    def success(self, instance: Instance, amplitude: Amplitude) -> Rate:
        form, _, mass = self._plan(instance, amplitude)
        if mass is not None:
            return Rate.exact(mass)
        trials = min(max(2**22 // instance.m, 100), 100_000)
        errors = amplitude.sample(trials, stream(0, "noise"))[:, form.pivots]
        return Rate.sampled(int((~errors.any(axis=1)).sum()), trials)

    @remembered
    def _plan(
        self, instance: Instance, amplitude: Amplitude
    ) -> tuple[Systematic, IntArray, float | None]:
        """The information set, the likeliest noise on it, and that noise's probability."""
        q, n = instance.q, instance.n
        form = systematic_form(instance.matrix, q, [f.likeliest[1] for f in amplitude.factors])
        if not form.is_complete:
            raise InputError(
                f"prange needs {n} columns of A that are invertible mod {q}, and found only "
                f"{len(form.pivots)}; use the oracle pgm or lookup"
            )
        # Where the values of f are too costly, it hopes for no noise.
        likeliest = if_affordable(lambda: amplitude.likeliest(form.pivots))
        noise, mass = likeliest or (np.zeros(n, np.int64), None)
        return form, noise, mass
