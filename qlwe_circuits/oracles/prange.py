"""Prange's decoder: hope for the likeliest noise on an information set, and solve for s."""

import numpy as np

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.echelon import Systematic, systematic_form
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray, coordinate_bits, matmul_mod
from qlwe_circuits.algebra.rates import Rate
from qlwe_circuits.blocks.arithmetic.linear import add_constant
from qlwe_circuits.blocks.arithmetic.vector import Word
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.goal import EXACT, Goal
from qlwe_circuits.errors import InputError
from qlwe_circuits.oracles.base import OracleForms, SyndromeDecoder, TunedOracle, classical_forms


class PrangeOracle(TunedOracle):
    """guess = A_I^(-T) (c_I - e_I), on the information set I with the most predictable noise."""

    name = "prange"

    def forms(self, instance: Instance, amplitude: Amplitude, goal: Goal = EXACT) -> OracleForms:
        q, n = instance.q, instance.n
        form = systematic_form(instance.matrix, q, [f.likeliest[1] for f in amplitude.factors])
        if not form.is_complete:
            raise InputError(
                f"prange needs {n} columns of A that are invertible mod {q}, and found only "
                f"{len(form.pivots)}; use the oracle pgm or lookup"
            )
        noise, success = _likeliest_noise(amplitude, form.pivots)
        builder = BlockBuilder("prange")
        word = Word(builder, builder.input("word", instance.m * coordinate_bits(q)), q, goal)
        guess = word.add_into(
            builder.input("guess", n * coordinate_bits(q)), form.transform.T, form.pivots
        )
        if noise.any():
            correction = add_constant(-matmul_mod(noise, form.transform, q) % q, q, goal)
            guess = builder.call(correction, word=guess)["word"]
        return classical_forms(
            builder.finish(word=word.qubits(), guess=guess),
            lambda: Rate.exact(success),
            lambda: _syndrome_decoder(form, noise, q, goal),
        )


def _syndrome_decoder(form: Systematic, noise: IntArray, q: int, goal: Goal) -> SyndromeDecoder:
    """It guesses the same noise whatever the syndrome."""
    builder, k = BlockBuilder("prange"), coordinate_bits(q)
    syndrome = builder.input("syndrome", len(form.others) * k)
    held = builder.input("noise", len(noise) * k)
    left = builder.call(add_constant(-noise % q, q, goal), word=held)["word"]
    erase = builder.finish(syndrome=syndrome, noise=left)
    return SyndromeDecoder(form.checks(q), form.pivots, erase)


def _likeliest_noise(amplitude: Amplitude, columns: list[int]) -> tuple[IntArray, float]:
    if amplitude.factors:
        values, masses = zip(*(amplitude.factors[i].likeliest for i in columns), strict=True)
        return np.array(values), float(np.prod(masses))
    (piece,) = amplitude.pieces(dual=False)
    points, places = np.unique(piece.points[:, columns], axis=0, return_inverse=True)
    marginal = np.bincount(places.ravel(), piece.masses)
    return points[marginal.argmax()], float(marginal.max())
