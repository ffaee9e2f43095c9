"""A program that finds the noise from its syndrome, in each form that an oracle has."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.amplitudes import Amplitude, listed
from qlwe_circuits.algebra.echelon import Systematic
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray, all_vectors, coordinate_bits, matmul_mod
from qlwe_circuits.algebra.rates import Rate
from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.blocks.toffoli.matrix import add_matrix_product
from qlwe_circuits.blocks.toffoli.residues import add_mod
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates, side_by_side
from qlwe_circuits.oracles.base import OracleForms, SyndromeDecoder, classical_forms
from qlwe_circuits.programs import runs
from qlwe_circuits.programs.functions import matmul
from qlwe_circuits.programs.program import Program
from qlwe_circuits.programs.structure import section
from qlwe_circuits.programs.values import Residue

Residues = list[Residue]


class SyndromeProgram:
    """`subtract(noise, checks @ e)` takes its guess of e off `noise`, at the pivots of `form`.

    The noise on an information set fixes the secret, so no other position is worked out.
    """

    def __init__(
        self,
        name: str,
        instance: Instance,
        form: Systematic,
        checks: IntArray,
        subtract: Callable[[Residues, Residues], Residues],
    ) -> None:
        q = instance.q
        self._instance, self._form, self._basis = instance, form, form.checks(q)

        def erase(syndrome: Residues, noise: Residues) -> dict[str, Residues]:
            # The basis is the identity beside the pivots, so `checks` is this matrix times it.
            with section("syndrome"):
                own = matmul(checks[:, form.others], syndrome)
            return {"noise": subtract(noise, own)}

        registers = {"syndrome": (len(self._basis), q), "noise": (instance.n, q)}
        self._program = Program(erase, registers, name)
        self._effort = self._program.effort + self._basis.size // 8

    def forms(self, rate: Callable[[], Rate]) -> OracleForms:
        framed = SyndromeDecoder(self._basis, self._form.pivots, self._program.block)
        return classical_forms(self._on_words, rate, lambda: framed)

    @cached_property
    def _on_words(self) -> Block:
        """Correct a copy of the word at the pivots, where it is A^T s, and turn that into s."""
        q, n, form = self._instance.q, self._instance.n, self._form
        builder, k = BlockBuilder(self._program.name), coordinate_bits(q)
        word, guess = builder.input("word", self._instance.m * k), builder.input("guess", n * k)
        entries = coordinates(word, k)
        kept, others = (sum((entries[i] for i in part), ()) for part in (form.pivots, form.others))
        to_syndrome = add_matrix_product(self._basis[:, form.pivots], q)
        builder.call(side_by_side("copy", [add_mod(q)] * n), source=kept, target=guess)
        builder.call(to_syndrome, source=kept, target=others)
        guess = builder.call(self._program.block, syndrome=others, noise=guess)["noise"]
        builder.call(to_syndrome.inverse(), source=kept, target=others)
        if not np.array_equal(form.transform, np.eye(n)):
            encoded, guess = guess, builder.fresh(n * k)
            encoding = add_matrix_product(self._instance.matrix[:, form.pivots].T, q)
            builder.call(add_matrix_product(form.transform.T, q), source=encoded, target=guess)
            builder.call(encoding.inverse(), source=guess, target=encoded)
            builder.release(encoded)
        return builder.finish(word=word, guess=guess)

    def _is_right(self, noise: IntArray) -> NDArray[np.bool_]:
        syndromes = matmul_mod(noise, self._basis.T, self._instance.q)
        left = self._program.run(syndrome=syndromes, noise=noise[:, self._form.pivots])["noise"]
        return np.count_nonzero(left, axis=1) == 0

    def exact_rate(self, amplitude: Amplitude) -> Rate | None:
        """p over all the noise or all syndromes, or None if both are too many."""
        q, n, m = self._instance.q, self._instance.n, self._instance.m
        pieces, pivots = amplitude.pieces(dual=False), self._form.pivots
        if not runs.can_list(min(runs.support_size(pieces), q ** (m - n)), m, self._effort):
            return None
        if runs.support_size(pieces) <= q ** (m - n):
            noise, masses = listed(pieces, "the success of the decoder")
            return Rate.exact(masses[self._is_right(noise)].sum())
        # Each syndrome has just one error that is decoded rightly.
        syndromes, noise = all_vectors(m - n, q), np.zeros((q ** (m - n), m), np.int64)
        noise[:, pivots] = -self._program.run(syndrome=syndromes, noise=[0] * n)["noise"]
        noise[:, self._form.others] = syndromes - matmul_mod(noise, self._basis.T, q)
        return Rate.exact(runs.mass_at(pieces, noise % q, q).sum())

    def trials(
        self, amplitude: Amplitude, count: int | None = None, seed: int = 0
    ) -> tuple[IntArray, NDArray[np.bool_]]:
        """The weight of each error drawn, and whether it was decoded rightly."""
        pieces, rng = amplitude.pieces(dual=False), stream(seed, "noise")
        weights, right = [], []
        for batch in runs.batches(count or runs.default_trials(self._effort), self._instance.m):
            noise = runs.draw(pieces, batch.stop - batch.start, rng)
            weights.append(np.count_nonzero(noise, axis=1))
            right.append(self._is_right(noise))
        return np.concatenate(weights), np.concatenate(right)
