"""A program that finds the noise from its syndrome, in each form that an oracle has."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.elimination import Systematic
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray, all_vectors, coordinate_bits, matmul_mod
from qlwe_circuits.algebra.rates import Rate, if_affordable
from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.algebra.sparse import Matrix
from qlwe_circuits.blocks.toffoli.matrix import add_matrix_product
from qlwe_circuits.blocks.toffoli.residues import add_mod
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates, side_by_side
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.goal import EXACT, Goal
from qlwe_circuits.oracles.base import SyndromeDecoder, remembered
from qlwe_circuits.programs import runs
from qlwe_circuits.programs.decoder import Guesser
from qlwe_circuits.programs.functions import matmul
from qlwe_circuits.programs.program import Program, block_for
from qlwe_circuits.programs.structure import section
from qlwe_circuits.programs.values import Residue

Residues = list[Residue]
Subtract = Callable[[Residues, Residues], Residues]


class SyndromeProgram:
    """`subtract(noise, checks @ e)` takes its guess of e off `noise`, which is e at `columns`.

    A `guesser` gives that guess on integers, so that the program is traced only for its gates.
    """

    def __init__(
        self,
        name: str,
        q: int,
        checks: Matrix,
        columns: list[int],
        subtract: Subtract,
        guesser: Guesser | None = None,
    ) -> None:
        self._name, self._q, self._checks, self._columns = name, q, checks, columns
        self._subtract, self._guesser = subtract, guesser
        self._effort = (guesser or self._program).effort + checks.size // 8

    @cached_property
    def _program(self) -> Program:
        return Program(
            lambda syndrome, noise: {"noise": self._subtract(noise, syndrome)},
            {"syndrome": (self._checks.shape[0], self._q), "noise": (len(self._columns), self._q)},
            self._name,
        )

    @property
    def framed(self) -> SyndromeDecoder:
        return self.framed_for(EXACT)

    def framed_for(self, goal: Goal) -> SyndromeDecoder:
        part = Compiled(block_for(self._program, goal))
        return SyndromeDecoder(self._checks, self._columns, part)

    def exact_rate(self, amplitude: Amplitude) -> Rate | None:
        """p over all the noise or all syndromes, or None if both are too many."""
        q, (rows, m), size = self._q, self._checks.shape, if_affordable(amplitude.support_size)
        if size is None or not runs.can_list(min(size, q**rows), m, self._effort):
            return None
        if size <= q**rows:
            noise, masses = amplitude.support()
            return Rate.exact(masses[self._is_right(noise)].sum())
        # Each syndrome has at most one error that is decoded rightly.
        syndromes, noise = all_vectors(rows, q), np.zeros((q**rows, m), np.int64)
        noise[:, self._columns] = -self._left(syndromes, noise[:1, self._columns]) % q
        missing = (syndromes - matmul_mod(noise, self._checks.T, q)) % q
        if others := sorted(set(range(m)).difference(self._columns)):
            noise[:, others] = missing
        else:
            noise = noise[~missing.any(axis=1)]
        return Rate.exact((np.abs(amplitude.values(noise)) ** 2).sum())

    def trials(
        self, amplitude: Amplitude, count: int | None = None, seed: int = 0
    ) -> tuple[IntArray, NDArray[np.bool_]]:
        """The weight of each error drawn, and whether it was decoded rightly."""
        rng, weights, right = stream(seed, "noise"), [], []
        for batch in runs.batches(count or runs.default_trials(self._effort), amplitude.m):
            noise = amplitude.sample(batch.stop - batch.start, rng)
            weights.append(np.count_nonzero(noise, axis=1))
            right.append(self._is_right(noise))
        return np.concatenate(weights), np.concatenate(right)

    def _is_right(self, noise: IntArray) -> NDArray[np.bool_]:
        syndromes = matmul_mod(noise, self._checks.T, self._q)
        return np.count_nonzero(self._left(syndromes, noise[:, self._columns]), axis=1) == 0

    def _left(self, syndromes: IntArray, noise: IntArray) -> IntArray:
        """The noise less the guess, which need not be reduced mod q."""
        if self._guesser is not None:
            return noise - self._guesser(syndromes)
        return self._program.run(syndrome=syndromes, noise=noise)["noise"]


class PivotProgram(SyndromeProgram):
    """The noise at the pivots of `form` fixes the secret, so no other position is worked out."""

    def __init__(
        self, name: str, instance: Instance, form: Systematic, checks: Matrix, subtract: Subtract
    ) -> None:
        self._instance, self._form = instance, form

        def from_basis(noise: Residues, syndrome: Residues) -> Residues:
            # The basis is the identity beside the pivots, so `checks` is this matrix times it.
            with section("syndrome"):
                own = matmul(checks[:, form.others], syndrome)
            return subtract(noise, own)

        super().__init__(name, instance.q, form.checks(instance.q), form.pivots, from_basis)

    @property
    def on_words(self) -> Compiled:
        return self.on_words_for(EXACT)

    def on_words_for(self, goal: Goal) -> Compiled:
        return self._on_words(block_for(self._program, goal))

    @remembered
    def _on_words(self, decode: Block) -> Compiled:
        """Correct a copy of the word at the pivots, where it is A^T s, and turn that into s."""
        q, n, form = self._instance.q, self._instance.n, self._form
        builder, k = BlockBuilder(self._program.name), coordinate_bits(q)
        word, guess = builder.input("word", self._instance.m * k), builder.input("guess", n * k)
        entries = coordinates(word, k)
        kept, others = (sum((entries[i] for i in part), ()) for part in (form.pivots, form.others))
        to_syndrome = add_matrix_product(self._checks[:, form.pivots], q)
        builder.call(side_by_side("copy", [add_mod(q)] * n), source=kept, target=guess)
        builder.call(to_syndrome, source=kept, target=others)
        guess = builder.call(decode, syndrome=others, noise=guess)["noise"]
        builder.call(to_syndrome.inverse(), source=kept, target=others)
        if not np.array_equal(form.transform, np.eye(n)):
            encoded, guess = guess, builder.fresh(n * k)
            encoding = add_matrix_product(self._instance.matrix[:, form.pivots].T, q)
            builder.call(add_matrix_product(form.transform.T, q), source=encoded, target=guess)
            builder.call(encoding.inverse(), source=guess, target=encoded)
            builder.release(encoded)
        return Compiled(builder.finish(word=word, guess=guess))
