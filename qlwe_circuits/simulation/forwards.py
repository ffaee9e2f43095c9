"""Follows a list of terms through any stages, and measures each wire as early as it can."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qlwe_circuits.limits import check_limit
from qlwe_circuits.simulation.bits import Bits, Indices, distinct, ranked, rows_of, taken, unpacked
from qlwe_circuits.simulation.ending import Ends, measured, sparse_levels
from qlwe_circuits.simulation.fusion import Stage
from qlwe_circuits.simulation.operators import Operator
from qlwe_circuits.simulation.records import Chance, Outcomes, shares, streams
from qlwe_circuits.simulation.stages import changed_by, last_layer, split, unmeasurable
from qlwe_circuits.simulation.terms import ROW_SECONDS, TERM_SECONDS, Terms, terms_bytes
from qlwe_circuits.simulation.work import Meter

# Branches go on separately once they have more terms than this.
_MANY_TERMS = 1 << 18
_FEW_AMPLITUDES = 1 << 14


class FalseReleaseError(Exception):
    """A work qubit was taken for a new one in |0>, but it had not been returned to |0>."""


@dataclass(frozen=True)
class Question:
    """Which wires are read. Where `postselect` is not zero, the other registers mean nothing.

    The `retired` wires stand for work qubits that were used again, and so must end in |0>.
    """

    registers: Mapping[str, tuple[int, ...]]
    postselect: tuple[int, ...] = ()
    retired: tuple[int, ...] = ()


class Forwards:
    """The stages in three parts: the `body`, the last `layer` of operators, and the `readout`."""

    def __init__(self, stages: Sequence[Stage], width: int, question: Question) -> None:
        self.width, self.question = width, question
        self.layer = last_layer(stages, width)
        after, self.body = split(stages, width, set(self.layer), 1)
        self.readout = [stage for stage in after if not isinstance(stage, Operator)]
        self.register = [wire for operator in self.layer for wire in operator.wires]
        self._stages = [*self.body, *after]

    @cached_property
    def marks(self) -> list[bytes]:
        return unmeasurable(self.body, self.width, self.register)

    @cached_property
    def check_from(self) -> int:
        """The first stage before which `postselect` has its final value."""
        wires = set(self.question.postselect)
        changes = (i + 1 for i, stage in enumerate(self._stages) if wires & changed_by([stage]))
        return max(changes, default=0) if wires else len(self._stages) + 1

    def outcomes(self, terms: Terms, rng: Chance, meter: Meter, start: int = 0) -> list[Outcomes]:
        """From the stage `start` on. Except at 0, all that can be measured there has been."""
        found: list[Outcomes] = []
        for at in range(start, len(self.body) + 1):
            if at > start or not start:
                terms = self._measured(terms, at, rng, meter, found)
            if not len(terms):
                return found
            if len(terms) > _MANY_TERMS and len(terms.weights) > 1:
                return found + self._in_parts(terms, at, rng, meter)
            if at < len(self.body):
                terms = terms.after(self.body[at], meter)
        return found + self._ended(terms, rng, meter)

    def _in_parts(self, terms: Terms, at: int, rng: Chance, meter: Meter) -> list[Outcomes]:
        edges = np.unique(np.linspace(0, len(terms.weights), 9).astype(int))
        parts = list(zip(edges[:-1], edges[1:], streams(rng, len(edges) - 1), strict=True))

        def follow(part: tuple[int, int, Chance]) -> list[Outcomes]:
            return self.outcomes(terms.of_branches(*part[:2]), part[2], meter, at)

        size = 4 * terms_bytes(len(terms), len(terms.wires))
        return [each for part in meter.each(follow, parts, size) for each in part]

    def _measured(
        self, terms: Terms, at: int, rng: Chance, meter: Meter, found: list[Outcomes]
    ) -> Terms:
        marks = np.frombuffer(self.marks[at], bool)
        is_new = ~marks
        if at:
            is_touched = np.frombuffer(self.marks[at - 1], bool).copy()
            is_touched[list(changed_by(self.body[at - 1 : at]))] = True
            is_new &= is_touched
        if len(terms) > len(terms.weights) and is_new[terms.wires].any():
            meter.spend(len(terms) * (TERM_SECONDS + ROW_SECONDS * len(terms.wires)))
            places, ranks = distinct(terms.rows[is_new[terms.wires]], len(terms), terms.branches)
            order = np.argsort(terms.branches[places], kind="stable")
            masses = np.bincount(ranks, terms.amplitudes.real**2 + terms.amplitudes.imag**2)
            weights = np.empty(len(order), terms.weights.dtype)
            weights[order] = shares(
                terms.weights, terms.branches[places][order], masses[order], rng
            )
            amplitudes = terms.amplitudes / np.sqrt(masses)[ranks]
            terms = _kept(Terms(terms.wires, terms.rows, amplitudes, ranks, weights), weights > 0)
        check = list(self.question.postselect)
        if at >= self.check_from and not marks[check].any():
            is_wrong = unpacked(np.bitwise_or.reduce(terms.read(check)), len(terms)).view(bool)
            if is_wrong.any():
                examples = ranked(terms.branches)[0]
                is_rejected = is_wrong[examples]
                found.append(self.read(_one_each(terms, examples[is_rejected]), is_final=False))
                terms = _kept(terms, ~is_rejected)
        return terms

    def _ended(self, terms: Terms, rng: Chance, meter: Meter) -> list[Outcomes]:
        if not self.layer:
            return [self.read(_one_each(terms, ranked(terms.branches)[0]))]
        count, rows = len(terms), len(terms.weights)
        if rows > 1:
            size = rows * len(distinct(terms.read(self.register), count)[0])
            if size > max(4 * count, _FEW_AMPLITUDES):
                halves = terms.of_branches(0, rows // 2), terms.of_branches(rows // 2, rows)
                return [each for half in halves for each in self._ended(half, rng, meter)]
        levels, places = sparse_levels(self.layer, terms.read, count, meter)
        states = np.zeros((rows, int(places.max()) + 1), complex)
        states[terms.branches, places] = terms.amplitudes
        outside = terms.without(self.register).take(ranked(terms.branches)[0])
        ends = measured(states, terms.weights, levels, rng, meter)
        return [self.read_ends(outside.wires, outside.rows, rows, ends, meter)]

    def read_ends(
        self, wires: Indices, rows: Bits, count: int, ends: Ends, meter: Meter
    ) -> Outcomes:
        """The registers, given the rows outside the last layer in each of `count` branches."""
        origins, values, weights = ends
        meter.reserve(terms_bytes(len(origins), 2 * len(wires)))
        each, ones = np.arange(len(origins)), np.ones(len(origins), complex)
        terms = Terms(wires, taken(rows, count, origins), ones, each, weights)
        outputs = (rows_of(v, len(op.wires)) for op, v in zip(self.layer, values, strict=True))
        terms = terms.with_rows(self.register, np.vstack(list(outputs)))
        for stage in self.readout:
            terms = terms.after(stage, meter)
        return self.read(terms)

    def read(self, terms: Terms, is_final: bool = True) -> Outcomes:
        """The registers of terms that are each a branch."""
        if is_final and self.question.retired:
            is_dirty = unpacked(terms.read(self.question.retired), len(terms)).any(axis=0)
            if terms.weights[is_dirty].sum() > 1e-15:
                raise FalseReleaseError
        if terms.weights.dtype == float:
            check_limit("table", len(terms), "listing every outcome")
        registers = self.question.registers.items()
        return Outcomes(
            {r: unpacked(terms.read(on), len(terms)) for r, on in registers}, terms.weights
        )


def _kept(terms: Terms, is_kept: np.ndarray) -> Terms:
    """Only these branches."""
    if is_kept.all():
        return terms
    terms = terms.take(np.flatnonzero(is_kept[terms.branches]))
    branches = (np.cumsum(is_kept) - 1)[terms.branches]
    return replace(terms, branches=branches, weights=terms.weights[is_kept])


def _one_each(terms: Terms, examples: Indices) -> Terms:
    terms = terms.take(examples)
    return replace(terms, branches=np.arange(len(terms)), weights=terms.weights[terms.branches])
