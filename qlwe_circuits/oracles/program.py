"""A user's `Decoder` as an oracle, with its success p from runs on integers."""

import numpy as np

from qlwe_circuits.algebra.amplitudes import Amplitude, listed
from qlwe_circuits.algebra.echelon import systematic_form
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray, all_vectors, matmul_mod, reduced
from qlwe_circuits.algebra.rates import Rate
from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.circuit.goal import EXACT, Goal
from qlwe_circuits.errors import InputError
from qlwe_circuits.oracles.base import OracleForms, TunedOracle, classical_forms
from qlwe_circuits.oracles.syndrome_program import SyndromeProgram
from qlwe_circuits.programs import runs
from qlwe_circuits.programs.decoder import Decoder, checked_answer
from qlwe_circuits.programs.program import Program
from qlwe_circuits.programs.values import Residue


class ProgramOracle(TunedOracle):
    """The gates of a program, whose size is polynomial if the program's is."""

    def __init__(self, decoder: Decoder) -> None:
        self._decoder, self.name = decoder, decoder.name

    def forms(self, instance: Instance, amplitude: Amplitude, goal: Goal = EXACT) -> OracleForms:
        decoder = self._decoder
        if decoder.checks is None:
            program = _on_words(decoder, instance)
            return classical_forms(
                program.block, lambda: _word_rate(decoder, program, instance, amplitude)
            )
        own = _on_syndromes(decoder, reduced(decoder.checks, instance.q), instance)

        def rate() -> Rate:
            if (exact := own.exact_rate(amplitude)) is not None:
                return exact
            _, right = own.trials(amplitude, decoder.trials, decoder.seed)
            return Rate.sampled(int(right.sum()), len(right))

        return own.forms(rate)


def _on_words(decoder: Decoder, instance: Instance) -> Program:
    q, n = instance.q, instance.n

    def decode(word: list[Residue], guess: list[Residue]) -> dict[str, list[Residue]]:
        answer = checked_answer(decoder.function(word), decoder.name, q, n, "the secret")
        for place, value in enumerate(answer):
            guess[place] += value
        return {"guess": guess}

    return Program(decode, {"word": (instance.m, q), "guess": (n, q)}, decoder.name)


def _on_syndromes(decoder: Decoder, checks: IntArray, instance: Instance) -> SyndromeProgram:
    q, m, name = instance.q, instance.m, decoder.name
    if checks.shape[1] != m:
        raise InputError(f"`checks` of {name} has {checks.shape[1]} columns, but A has {m}")
    if len(wrong := np.flatnonzero(matmul_mod(checks, instance.matrix.T, q).any(axis=1))):
        raise InputError(f"row {wrong[0] + 1} of `checks` of {name} does not solve Ax = 0 mod {q}")
    form = systematic_form(instance.matrix, q)
    if not form.is_complete or m == instance.n:
        raise InputError(
            f"the syndrome decoder {name} needs m > n, and {instance.n} columns of A that are "
            f"invertible mod {q}; found {len(form.pivots)} of {m}"
        )

    def subtract(noise: list[Residue], syndrome: list[Residue]) -> list[Residue]:
        error = checked_answer(decoder.function(syndrome), name, q, m, "the noise")
        for place, column in enumerate(form.pivots):
            noise[place] -= error[column]
        return noise

    return SyndromeProgram(name, instance, form, checks, subtract)


def _word_rate(
    decoder: Decoder, program: Program, instance: Instance, amplitude: Amplitude
) -> Rate:
    """Over all words, or else all secrets and noise, or else a sample of those."""
    q, n, m = instance.q, instance.n, instance.m
    pieces, effort = amplitude.pieces(dual=False), program.effort + n * m // 8

    def guesses(words: IntArray) -> IntArray:
        return program.run(word=words, guess=[0] * n)["guess"]

    def is_right(secrets: IntArray, noise: IntArray) -> IntArray:
        return (guesses(matmul_mod(secrets, instance.matrix, q) + noise) == secrets).all(axis=1)

    pairs = q**n * runs.support_size(pieces)
    if q**m <= pairs and runs.can_list(q**m, m, effort):
        words = all_vectors(m, q)
        implied = (words - matmul_mod(guesses(words), instance.matrix, q)) % q
        return Rate.exact(runs.mass_at(pieces, implied, q).sum() / q**n)
    if runs.can_list(pairs, m, effort):
        noise, masses = listed(pieces, "the success of the decoder")
        secrets = np.repeat(all_vectors(n, q), len(noise), axis=0)
        right = is_right(secrets, np.tile(noise, (q**n, 1))).reshape(q**n, -1)
        return Rate.exact(right.mean(axis=0) @ masses)
    trials, rng = decoder.trials or runs.default_trials(effort), stream(decoder.seed, "noise")
    sizes = (batch.stop - batch.start for batch in runs.batches(trials, m))
    hits = (is_right(rng.integers(0, q, (k, n)), runs.draw(pieces, k, rng)).sum() for k in sizes)
    return Rate.sampled(int(sum(hits)), trials)
