"""Maximum-likelihood syndrome decoding by a table of q^(m - n) rows, so for small codes only."""

import numpy as np

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.elimination import Systematic, systematic_form
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.listings import Piece
from qlwe_circuits.algebra.modular import IntArray, coordinate_bits, matmul_mod
from qlwe_circuits.blocks.arithmetic.vector import Word
from qlwe_circuits.blocks.boolean.tables import NEVER, chained_table, write_table
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.limits import check_limit
from qlwe_circuits.oracles.base import SyndromeDecoder, remembered

_WHAT, _ADVICE = "the table of lookup", "use another `oracle`"


class LookupOracle:
    """Turn the redundant coordinates into the code's syndrome, and look up what to correct."""

    name = "lookup"

    def decode_word(self, instance: Instance, amplitude: Amplitude, goal: Goal) -> Compiled:
        q, k = instance.q, coordinate_bits(instance.q)
        form, corrections, _ = self._table(instance, amplitude)
        pivots, others, rank = form.pivots, form.others, len(form.pivots)
        builder = BlockBuilder("lookup")
        word = Word(builder, builder.input("word", instance.m * k), q, goal)
        guess = builder.input("guess", instance.n * k)
        parities = form.reduced[:rank, others].T
        word.shear(others, parities, pivots, undo=True)
        builder.call(
            write_table(corrections, len(others), q, goal), select=word.qubits(others), value=guess
        )
        guess = word.add_into(guess, form.transform[:rank].T, pivots)
        word.shear(others, parities, pivots)
        return Compiled(builder.finish(word=word.qubits(), guess=guess))

    def decode_syndrome(
        self, instance: Instance, amplitude: Amplitude, goal: Goal
    ) -> SyndromeDecoder | None:
        form, corrections, _ = self._table(instance, amplitude)
        if not form.is_complete:
            return None
        noise = matmul_mod(-corrections, instance.matrix[:, form.pivots], instance.q)
        return tabulated_decoder(
            form, np.where(corrections == NEVER, NEVER, noise), instance.q, goal
        )

    def success(self, instance: Instance, amplitude: Amplitude) -> float:
        return self._table(instance, amplitude)[2]

    @remembered
    def _table(
        self, instance: Instance, amplitude: Amplitude
    ) -> tuple[Systematic, IntArray, float]:
        k = coordinate_bits(instance.q)
        check_limit("truth_table", 1 << k * max(instance.m - instance.n, 0), _WHAT, _ADVICE)
        form = systematic_form(instance.matrix, instance.q)
        check_limit("truth_table", 1 << k * len(form.others), _WHAT, _ADVICE)
        return form, *_coset_leaders(form, amplitude)


def tabulated_decoder(form: Systematic, noise: IntArray, q: int, goal: Goal) -> SyndromeDecoder:
    """The decoder whose row of `noise` for each syndrome is its guess on the information set."""
    table = chained_table(noise, len(form.others), q, goal)
    ports = {"syndrome": table.inputs["select"], "noise": table.inputs["value"]}
    erase = table.relabelled("lookup", ports, ports).inverse()
    return SyndromeDecoder(form.checks(q), form.pivots, Compiled(erase))


def _coset_leaders(form: Systematic, amplitude: Amplitude) -> tuple[IntArray, float]:
    """For each syndrome, what its likeliest noise adds to the guess; and their total mass.

    Viterbi's algorithm. Without n pivots, the coordinates of s that they miss count as flat noise.
    """
    q, (n, m), checks = amplitude.q, form.reduced.shape, len(form.others)
    effects = _effects(form)
    pieces = amplitude.pieces(dual=False)
    for column in range(m, effects.shape[1]):
        pieces.append(Piece(slice(column, column + 1), np.arange(q)[:, None], np.full(q, 1 / q)))
    steps = q**checks * (checks + n) * sum(len(piece.masses) for piece in pieces[1:])
    check_limit("table_steps", steps, _WHAT, _ADVICE)
    leaders, masses = np.zeros((1, checks + n), np.int64), np.ones(1)
    powers = q ** np.arange(checks)
    for columns, points, weights in pieces:
        check_limit("table", len(masses) * len(weights), _WHAT, _ADVICE)
        moves = matmul_mod(points, effects[:, columns].T, q)
        leaders = (leaders[:, None] + moves).reshape(-1, checks + n) % q
        masses = np.outer(masses, weights).ravel()
        order = np.argsort(-masses, kind="stable")
        best = order[np.unique(leaders[order, :checks] @ powers, return_index=True)[1]]
        leaders, masses = leaders[best], masses[best]
    corrections = np.full((q**checks, n), NEVER)
    corrections[leaders[:, :checks] @ powers] = leaders[:, checks:]
    return corrections, float(masses.sum())


def _effects(form: Systematic) -> IntArray:
    """The linear map from (e, the missed part of s) to (syndrome, correction of the guess)."""
    (n, m), pivots, others = form.reduced.shape, form.pivots, form.others
    rank, checks = len(pivots), len(others)
    effects = np.zeros((checks + n, m + n - rank), np.int64)
    both = np.hstack([form.reduced[:, others], form.transform]).T
    effects[:checks, others] = np.eye(checks, dtype=np.int64)
    effects[:, pivots] = -both[:, :rank]
    effects[:, m:] = both[:, rank:]
    return effects
