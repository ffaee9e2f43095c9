"""A state as a list of basis states with amplitudes, in one branch for each measurement record."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.simulation.bits import (
    Amplitudes,
    Bits,
    Indices,
    distinct,
    ranked,
    rows_of,
    taken,
    unpacked,
)
from qlwe_circuits.simulation.lanes import TILE_LANES, Lanes, Stretch, Wires
from qlwe_circuits.simulation.operators import Columns, Operator
from qlwe_circuits.simulation.work import Meter

# Integers for shots, and floats for probabilities.
Weights = NDArray

# An amplitude below this is rounding.
NOTHING = 1e-12
# The predicted time to split and merge one term, and what each of its rows adds.
TERM_SECONDS, ROW_SECONDS = 1e-7, 1e-9
_CALL_SECONDS = 3e-4
_CHUNK_BYTES, _PRODUCTS_AT_ONCE = 1 << 21, 1 << 20


def terms_bytes(count: int, rows: int) -> int:
    """The memory that it takes to work on a list of terms."""
    return count * (120 + rows // 2)


@dataclass(frozen=True)
class Terms:
    """`rows` has a packed row for each of the sorted `wires`. Every other wire is 0.

    Term i belongs to the branch `branches[i]`. Each branch is a state of norm 1, and has one of
    the `weights`: a number of shots, or a probability.
    """

    wires: Indices
    rows: Bits
    amplitudes: Amplitudes
    branches: Indices
    weights: Weights

    @classmethod
    def zero(cls, weight: float = 1) -> "Terms":
        nothing = np.zeros(0, np.intp), np.zeros((0, 1), np.uint8)
        return cls(*nothing, np.ones(1, complex), np.zeros(1, np.intp), np.array([weight]))

    @classmethod
    def apart(cls, count: int) -> "Terms":
        """So many branches, each in |0>."""
        nothing = np.zeros(0, np.intp), np.zeros((0, -(-count // 8)), np.uint8)
        return cls(*nothing, np.ones(count, complex), np.arange(count), np.ones(count))

    def __len__(self) -> int:
        return len(self.amplitudes)

    @property
    def bits(self) -> Bits:
        return unpacked(self.rows, len(self))

    def read(self, wires: Wires) -> Bits:
        places = self.wires.searchsorted(wires)
        is_held = np.append(self.wires, -1)[places] == wires
        rows = np.zeros((len(places), self.rows.shape[1]), np.uint8)
        rows[is_held] = self.rows[places[is_held]]
        return rows

    def without(self, wires: Wires) -> "Terms":
        kept = ~np.isin(self.wires, wires)
        return replace(self, wires=self.wires[kept], rows=self.rows[kept])

    def with_rows(self, wires: Wires, rows: Bits) -> "Terms":
        """The same with these rows in place of the former ones."""
        kept, is_used = ~np.isin(self.wires, wires), rows.any(axis=1)
        added = np.asarray(wires, np.intp)[is_used]
        both = np.union1d(self.wires[kept], added)
        joined = np.empty((len(both), rows.shape[1]), np.uint8)
        joined[both.searchsorted(self.wires[kept])] = self.rows[kept]
        joined[both.searchsorted(added)] = rows[is_used]
        return replace(self, wires=both, rows=joined)

    def take(self, which: Indices, amplitudes: Amplitudes | None = None) -> "Terms":
        amplitudes = self.amplitudes[which] if amplitudes is None else amplitudes
        rows = taken(self.rows, len(self), which)
        return Terms(self.wires, rows, amplitudes, self.branches[which], self.weights)

    def of_branches(self, start: int, stop: int) -> "Terms":
        part = self.take(np.flatnonzero((start <= self.branches) & (self.branches < stop)))
        return replace(part, branches=part.branches - start, weights=self.weights[start:stop])

    def after(self, stage: Stretch | Operator, meter: Meter) -> "Terms":
        meter.spend(_CALL_SECONDS)
        if isinstance(stage, Stretch):
            return self._permuted(stage, meter)
        settings = stage.settings(self.read, len(self), meter)
        columns, setting_of, which = stage.columns_in_use(self.read, settings, meter)
        amplitudes = (
            self.amplitudes if settings.phases is None else self.amplitudes * settings.phases
        )
        rest = replace(self.without((*stage.wires, *stage.copies)), amplitudes=amplitudes)
        may_meet = len(self) > len(self.weights)
        if may_meet and (stage.copies or columns.overlap(setting_of)):
            rest, outputs = rest._merged(columns, which, len(stage.wires), meter)
        elif len(columns.outputs) > len(columns.sizes):
            rest, outputs = rest._spread(columns, which, len(stage.wires), meter)
        else:
            meter.spend(len(self) * TERM_SECONDS / 4)
            rest = replace(rest, amplitudes=amplitudes * columns.amplitudes[which])
            outputs = columns.outputs[which]
        return rest.with_rows(stage.wires, rows_of(outputs, len(stage.wires)))

    def _account(self, count: int, more: int, meter: Meter) -> None:
        meter.reserve(terms_bytes(count, len(self.wires) + more))
        meter.spend(count * (TERM_SECONDS + ROW_SECONDS * len(self.wires)))

    def _spread(
        self, columns: Columns, which: Indices, width: int, meter: Meter
    ) -> tuple["Terms", Indices]:
        """Each term becomes several, no two of which are the same basis state."""
        sizes = columns.sizes[which]
        self._account(total := int(sizes.sum()), width, meter)
        entries = (columns.starts[which + 1] - np.cumsum(sizes)).repeat(sizes)
        entries += np.arange(total)
        amplitudes = self.amplitudes.repeat(sizes)
        amplitudes *= columns.amplitudes[entries]
        return self.take(np.arange(len(self)).repeat(sizes), amplitudes), columns.outputs[entries]

    def _merged(
        self, columns: Columns, which: Indices, width: int, meter: Meter
    ) -> tuple["Terms", Indices]:
        """Terms that agree outside the operator interfere."""
        from scipy.sparse import csr_array

        self._account(len(self), width, meter)
        places, rests = distinct(self.rows, len(self), self.branches)
        shape = len(columns.sizes), 1 << width
        state = csr_array((self.amplitudes, (rests, which)), shape=(len(places), shape[0]))
        matrix = csr_array((columns.amplitudes, columns.outputs, columns.starts), shape=shape)
        # Most products may cancel, so only a part of them is held at a time.
        reached = len(ranked(columns.outputs)[0])
        meter.spend(int(columns.sizes[which].sum()) * ROW_SECONDS * 4)
        step, parts, total = max(_PRODUCTS_AT_ONCE // reached, 1), [], 0
        for start in range(0, len(places), step):
            after = (state[start : start + step] @ matrix).tocoo()
            kept = np.abs(after.data) > NOTHING
            parts.append((places[start + after.row[kept]], after.data[kept], after.col[kept]))
            total += len(parts[-1][0])
            meter.reserve(terms_bytes(total, len(self.wires) + width))
            meter.spend(len(after.data) * TERM_SECONDS / 2)
        sources, amplitudes, outputs = map(np.concatenate, zip(*parts, strict=True))
        return self.take(sources, amplitudes), outputs

    def _permuted(self, stretch: Stretch, meter: Meter) -> "Terms":
        """Only a chunk at a time has rows for the work qubits."""
        width, targets, held = (
            stretch.gates.width,
            stretch.targets,
            np.isin(self.wires, stretch.wires),
        )
        step = TILE_LANES * max(8 * _CHUNK_BYTES // TILE_LANES // (len(stretch.wires) + 64), 1)
        amplitudes = self.amplitudes.copy()
        meter.spend(len(self) * ROW_SECONDS * (5 + len(targets) / 16))

        def run(start: int) -> tuple[Indices, Bits]:
            lanes = Lanes(width, min(step, len(self) - start))
            lanes.write(self.wires[held], self.rows[held, start // 8 : (start + step) // 8])
            lanes.run(stretch, meter)
            if (phases := lanes.take_phases()) is not None:
                amplitudes[start : start + step] *= phases
            rows = lanes.read(targets)
            is_used = rows.any(axis=1)
            return targets[is_used], rows[is_used]

        starts = range(0, len(self), step)
        chunks = meter.each(run, starts)
        wires = np.unique(np.concatenate([used for used, _ in chunks]))
        meter.reserve(terms_bytes(len(self), len(wires)))
        rows = np.zeros((len(wires), self.rows.shape[1]), np.uint8)
        for start, (used, part) in zip(starts, chunks, strict=True):
            rows[wires.searchsorted(used), start // 8 : (start + step) // 8] = part
        return replace(self.without(targets), amplitudes=amplitudes).with_rows(wires, rows)
