"""A user's `Decoder` as an oracle, with its success p from runs on integers."""

import numpy as np

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.elimination import Systematic, systematic_form
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray, all_vectors, matmul_mod, reduced_matrix
from qlwe_circuits.algebra.rates import Rate, if_affordable
from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.algebra.sparse import Matrix
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.errors import InputError
from qlwe_circuits.oracles.base import SyndromeDecoder, remembered
from qlwe_circuits.oracles.checks import are_its_own, check_annihilates
from qlwe_circuits.oracles.phases import by_program
from qlwe_circuits.oracles.syndrome_program import PivotProgram, SyndromeProgram
from qlwe_circuits.programs import runs
from qlwe_circuits.programs.decoder import Decoder, Guesser, checked_answer
from qlwe_circuits.programs.functions import matmul
from qlwe_circuits.programs.program import Program, block_for
from qlwe_circuits.programs.values import Residue


class ProgramOracle:
    """The gates of a program, whose size is polynomial if the program's is."""

    def __init__(self, decoder: Decoder) -> None:
        self._decoder, self.name = decoder, decoder.name

    def decode_word(self, instance: Instance, amplitude: Amplitude, goal: Goal) -> Compiled:
        if self._decoder.checks is None:
            return Compiled(block_for(self._words(instance), goal))
        return self._on_pivots(instance).on_words_for(goal)

    def decode_syndrome(
        self, instance: Instance, amplitude: Amplitude, goal: Goal
    ) -> SyndromeDecoder | None:
        return None if self._decoder.checks is None else self._syndromes(instance).framed_for(goal)

    @remembered
    def decode_phase(
        self, instance: Instance, amplitude: Amplitude, goal: Goal
    ) -> SyndromeDecoder | None:
        """The same frame as `decode_syndrome`, with the guess as a phase."""
        decoder, q, m = self._decoder, instance.q, instance.m
        if decoder.checks is None:
            return None
        own, form = reduced_matrix(decoder.checks, q), None
        checks, columns = own, list(range(m))
        if not are_its_own(own, instance):
            form = _pivots(decoder.name, own, instance)
            checks, columns = form.checks(q), form.pivots

        def guess(syndrome: list[Residue]) -> list[Residue]:
            given = syndrome if form is None else matmul(own[:, form.others], syndrome)
            error = checked_answer(decoder.function(given), self.name, q, m, "the noise")
            return [error[column] for column in columns]

        part = by_program(self.name, q, checks.shape[0], guess, goal)
        return SyndromeDecoder(checks, columns, part)

    def success(self, instance: Instance, amplitude: Amplitude) -> Rate:
        decoder = self._decoder
        if decoder.checks is None:
            return _word_rate(decoder, self._words(instance), instance, amplitude)
        program = self._syndromes(instance)
        if (exact := program.exact_rate(amplitude)) is not None:
            return exact
        _, right = program.trials(amplitude, decoder.trials, decoder.seed)
        return Rate.sampled(int(right.sum()), len(right))

    @remembered
    def _words(self, instance: Instance) -> Program:
        return _on_words(self._decoder, instance)

    @remembered
    def _on_pivots(self, instance: Instance) -> PivotProgram:
        return _on_syndromes(self._decoder, instance)

    @remembered
    def _syndromes(self, instance: Instance) -> SyndromeProgram:
        decoder, q, m = self._decoder, instance.q, instance.m
        if not are_its_own(reduced_matrix(decoder.checks, q), instance):
            return self._on_pivots(instance)

        # An information set would make the checks dense, so the guess is checked everywhere.
        def subtract(noise: list[Residue], syndrome: list[Residue]) -> list[Residue]:
            error = checked_answer(decoder.function(syndrome), self.name, q, m, "the noise")
            for place, value in enumerate(error):
                noise[place] -= value
            return noise

        guesser = None if decoder.in_numpy is None else Guesser(decoder, q)
        return SyndromeProgram(self.name, q, instance.checks, list(range(m)), subtract, guesser)


def _on_words(decoder: Decoder, instance: Instance) -> Program:
    q, n = instance.q, instance.n

    def decode(word: list[Residue], guess: list[Residue]) -> dict[str, list[Residue]]:
        answer = checked_answer(decoder.function(word), decoder.name, q, n, "the secret")
        for place, value in enumerate(answer):
            guess[place] += value
        return {"guess": guess}

    return Program(decode, {"word": (instance.m, q), "guess": (n, q)}, decoder.name)


def _pivots(name: str, checks: Matrix, instance: Instance) -> Systematic:
    q, m = instance.q, instance.m
    check_annihilates(checks, instance, name)
    form = systematic_form(instance.matrix, q)
    if not form.is_complete or m == instance.n:
        raise InputError(
            f"the syndrome decoder {name} needs m > n, and {instance.n} columns of A that are "
            f"invertible mod {q}; found {len(form.pivots)} of {m}"
        )
    return form


def _on_syndromes(decoder: Decoder, instance: Instance) -> PivotProgram:
    q, m, name = instance.q, instance.m, decoder.name
    checks = reduced_matrix(decoder.checks, q)
    form = _pivots(name, checks, instance)

    def subtract(noise: list[Residue], syndrome: list[Residue]) -> list[Residue]:
        error = checked_answer(decoder.function(syndrome), name, q, m, "the noise")
        for place, column in enumerate(form.pivots):
            noise[place] -= error[column]
        return noise

    return PivotProgram(name, instance, form, checks, subtract)


def _word_rate(
    decoder: Decoder, program: Program, instance: Instance, amplitude: Amplitude
) -> Rate:
    """Over all words, or else all secrets and noise, or else a sample of those."""
    q, n, m = instance.q, instance.n, instance.m
    size, effort = if_affordable(amplitude.support_size), program.effort + n * m // 8

    def guesses(words: IntArray) -> IntArray:
        return program.run(word=words, guess=[0] * n)["guess"]

    def is_right(secrets: IntArray, noise: IntArray) -> IntArray:
        return (guesses(matmul_mod(secrets, instance.matrix, q) + noise) == secrets).all(axis=1)

    pairs = size and q**n * size
    if pairs and q**m <= pairs and runs.can_list(q**m, m, effort):
        words = all_vectors(m, q)
        implied = (words - matmul_mod(guesses(words), instance.matrix, q)) % q
        return Rate.exact((np.abs(amplitude.values(implied)) ** 2).sum() / q**n)
    if pairs and runs.can_list(pairs, m, effort):
        noise, masses = amplitude.support()
        secrets = np.repeat(all_vectors(n, q), len(noise), axis=0)
        right = is_right(secrets, np.tile(noise, (q**n, 1))).reshape(q**n, -1)
        return Rate.exact(right.mean(axis=0) @ masses)
    trials, rng = decoder.trials or runs.default_trials(effort), stream(decoder.seed, "noise")
    sizes = (batch.stop - batch.start for batch in runs.batches(trials, m))
    hits = (is_right(rng.integers(0, q, (k, n)), amplitude.sample(k, rng)).sum() for k in sizes)
    return Rate.sampled(int(sum(hits)), trials)
