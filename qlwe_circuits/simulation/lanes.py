"""Runs gates that permute basis states on many of them at once: a row a qubit, a bit a lane."""

from collections.abc import Sequence
from math import tau

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.simulation import kernel as k
from qlwe_circuits.simulation.netlist import AND, CZ, NO_QUBIT, PHASE, RCCX, UNAND, H, Netlist

Bits = NDArray[np.uint8]
Rows = Sequence[int] | NDArray[np.integer]

TILE_LANES = 64 * k.TILE_WORDS
_TILE_BYTES = 8 * k.TILE_WORDS
_CACHE_LINE = 64
# Phases that are all multiples of 2 pi / 2^10 are looked up, which is much quicker than `exp`.
_ROOT_BITS = 10
_ROOTS = np.exp(1j * tau * np.arange(1 << _ROOT_BITS) / (1 << _ROOT_BITS))
_ROUNDING = 1e-15


class InvalidAnd(Exception):
    """The target of the `and` or `unand` at `position` did not hold what that gate needs."""

    def __init__(self, position: int) -> None:
        self.position = position


class Instructions:
    """A netlist in the kernel's form. Gates that leave the basis must be skipped when it is run.

    With `checked`, temporary ANDs must be valid; without, they act as their unitary, `rccx`.
    """

    def __init__(self, gates: Netlist, *, checked: bool) -> None:
        kinds, table = gates.kinds, gates.table
        # Row -1 is all ones, so a missing control is always on. Row `width` holds the signs.
        self.code = table[:, :4].copy()
        operations = np.full(H + 3, k.FLIP)
        operations[[RCCX, AND, UNAND]] = k.SIGNED_FLIP
        if checked:
            operations[[AND, UNAND]] = k.COMPUTE, k.ERASE
        self.code[:, 0] = operations[kinds]
        turns = np.array([angles[0] / tau if angles else 0.5 for angles in gates.angles])
        # A phase is a fraction of a turn in 64 bits, so that sums wrap round with no rounding.
        nearest = np.round(turns * len(_ROOTS)) / len(_ROOTS)
        turns = np.where(np.abs(turns - nearest) < _ROUNDING, nearest, turns)
        self.angles = np.round((turns - np.round(turns)) * 2.0**63).astype(np.int64) << 1
        diagonal = np.flatnonzero((kinds >= PHASE) & (kinds < H))
        places = table[diagonal, 4]
        negates = (kinds[diagonal] == CZ) | (np.abs(turns[places]) == 0.5)
        self.code[diagonal, 0] = np.where(negates, k.FLIP, k.TURN)
        self.code[diagonal, 1:3] = table[diagonal, 2:4]
        self.code[diagonal, 3] = np.where(negates, gates.width, places)
        self.turns = int(np.count_nonzero(~negates))

    def __len__(self) -> int:
        return len(self.code)

    def gather(self, qubits: Rows, target: int) -> None:
        """Add steps that set `target` in every lane in which one of `qubits` is 1."""
        steps = np.tile(np.array([k.MARK, NO_QUBIT, 0, target], np.int32), (len(qubits), 1))
        steps[:, 2] = qubits
        self.code = np.vstack([self.code, steps])


class Lanes:
    """`count` basis states of `width` qubits, all zero at first, each with a phase."""

    def __init__(self, width: int, count: int) -> None:
        self.width, self.count = width, count
        self._tiles = -(-count // TILE_LANES)
        # An odd number of cache lines a row, or all rows would compete for one set of the cache.
        stride = self._tiles * _TILE_BYTES + _CACHE_LINE
        memory = np.zeros((width + 2) * stride + _CACHE_LINE, np.uint8)
        aligned = memory[-memory.ctypes.data % _CACHE_LINE :][: (width + 2) * stride]
        rows = aligned.reshape(width + 2, stride)[:, : -(-count // 8)]
        self.ones, self.rows, self.signs = rows[0], rows[1:-1], rows[-1]
        self.ones[:] = packed(np.ones(count, np.uint8))
        self._words, self._stride = aligned.view(np.uint64).reshape(width + 2, -1)[1:-1], stride
        self._addresses = aligned.ctypes.data + stride, aligned.ctypes.data + (width + 1) * stride
        self._phases: NDArray[np.int64] | None = None

    def read(self, qubits: Rows) -> Bits:
        """A row of bits for each of these qubits, with a column for each lane."""
        return unpacked(self.rows[np.asarray(qubits, np.intp)], self.count)

    def write(self, qubits: Rows, bits: NDArray) -> None:
        self.rows[np.asarray(qubits, np.intp)] = packed(bits)

    def fill(self, bits: Bits) -> None:
        """Give every qubit its bit from one column in each of as many equal spans of lanes."""
        span = self.count // bits.shape[1]
        if span % 64:
            self.rows[:] = packed(bits.repeat(span, axis=1))
        else:
            words = self._words[:, : self.count // 64].reshape(self.width, bits.shape[1], -1)
            words[:] = -bits.astype(np.uint64)[:, :, None]

    def values(self, qubits: Rows) -> NDArray[np.int64]:
        """The value in each lane of a register of up to 63 qubits, least significant first."""
        values = np.zeros(self.count, np.int64)
        for start in range(0, len(qubits), 8):
            octet = np.zeros(self.count, np.uint8)
            for bits in self.read(qubits[start : start + 8])[::-1]:
                octet += octet
                octet += bits
            values |= octet.astype(np.int64) << start
        return values

    def write_values(self, qubits: Rows, values: NDArray[np.integer]) -> None:
        for start in range(0, len(qubits), 8):
            octet = (values >> start).astype(np.uint8)
            for place, qubit in enumerate(qubits[start : start + 8]):
                self.rows[qubit] = packed(octet & (1 << place))

    def run(self, gates: Instructions, start: int = 0, stop: int | None = None) -> None:
        """Apply the gates from `start` up to `stop`."""
        count = (len(gates) if stop is None else stop) - start
        if count <= 0:
            return
        if gates.turns and self._phases is None:
            self._phases = np.zeros(self._tiles * TILE_LANES, np.int64)
        run, code = k.kernel(), gates.code[start:].ctypes.data
        if run is None:
            return self._run_in_numpy(gates, start, start + count)
        phases = 0 if self._phases is None else self._phases.ctypes.data
        (rows, signs), angles = self._addresses, gates.angles.ctypes.data
        for at in range(0, self._tiles * _TILE_BYTES, _TILE_BYTES):
            done = run(code, count, rows + at, self._stride, signs + at, angles, phases + 64 * at)
            if done < count:
                raise InvalidAnd(start + done)

    def _run_in_numpy(self, gates: Instructions, start: int, stop: int) -> None:
        rows = [*self.rows, self.signs, self.ones]
        for position, (operation, a, b, t) in enumerate(gates.code[start:stop].tolist(), start):
            both = rows[a] & rows[b]
            if operation == k.TURN:
                assert self._phases is not None
                self._phases[: self.count] += unpacked(both, self.count) * gates.angles[t]
            elif operation == k.MARK:
                rows[t] |= both
            else:
                if operation == k.SIGNED_FLIP:
                    self.signs ^= (rows[a] ^ both) & rows[t]
                elif operation != k.FLIP and (rows[t] ^ both * (operation == k.ERASE)).any():
                    raise InvalidAnd(position)
                rows[t] ^= both

    def take_phases(self) -> NDArray[np.complex128] | NDArray[np.int8]:
        """Each lane's phase as a factor of modulus 1. The phases then start again from zero."""
        signs = unpacked(self.signs, self.count)
        self.signs[:] = 0
        phases, self._phases = self._phases, None
        if phases is None:
            return 1 - 2 * signs.view(np.int8)
        phases = phases[: self.count]
        phases ^= signs.astype(np.int64) << 63
        if np.bitwise_or.reduce(phases) << _ROOT_BITS:
            return np.exp(phases * (1j * tau / 2.0**64))
        return _ROOTS.take((phases.view(np.uint64) >> 64 - _ROOT_BITS).view(np.int64))


def lanes_bytes(width: int, count: int) -> int:
    """The memory that `Lanes` takes, with its phases."""
    return (count + TILE_LANES) * (width // 8 + 9)


def packed(bits: NDArray) -> Bits:
    return np.packbits(bits, axis=-1, bitorder="little")


def unpacked(rows: Bits, count: int) -> Bits:
    return np.unpackbits(rows, axis=-1, count=count, bitorder="little")
