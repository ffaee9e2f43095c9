"""Many basis states as packed rows: a row for each qubit, and a bit for each state."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]
Indices = NDArray[np.intp]
Amplitudes = NDArray[np.complex128]

_MIXER = np.uint64(0x9E3779B97F4A7C15)


def packed(bits: NDArray) -> Bits:
    return np.packbits(bits, axis=-1, bitorder="little")


def unpacked(rows: Bits, count: int | None = None) -> Bits:
    return np.unpackbits(rows, axis=-1, count=count, bitorder="little")


def octets(rows: Bits, count: int) -> Bits:
    """A byte for each state from each eight rows."""
    result = unpacked(rows[::8]).view(np.uint64)
    for place in range(1, min(len(rows), 8)):
        bits = unpacked(rows[place::8]).view(np.uint64)
        bits <<= np.uint64(place)
        result[: len(bits)] |= bits
    return result.view(np.uint8)[:, :count]


def from_octets(bytes_: Bits, height: int) -> Bits:
    rows = np.empty((height, -(-bytes_.shape[1] // 8)), np.uint8)
    for place in range(min(height, 8)):
        rows[place::8] = packed(bytes_[: len(rows[place::8])] & (1 << place))
    return rows


def taken(rows: Bits, count: int, which: Indices) -> Bits:
    """The rows of the states at these places."""
    if not len(rows):
        return np.zeros((0, -(-len(which) // 8)), np.uint8)
    return from_octets(octets(rows, count).take(which, axis=1), len(rows))


def words(rows: Bits, count: int) -> NDArray[np.uint64]:
    """Each state as 64-bit words, a row for each word, the least significant first."""
    result = np.zeros((max(-(-len(rows) // 64), 1), count), "<u8")
    places = result.view(np.uint8).reshape(len(result), count, 8)
    for i, bytes_ in enumerate(octets(rows, count) if len(rows) else ()):
        places[i // 8, :, i % 8] = bytes_
    return result


def values_of(rows: Bits, count: int) -> Indices:
    """Each state of up to 63 qubits as a number, the first row least significant."""
    if 0 < len(rows) <= 8:
        return octets(rows, count)[0].astype(np.intp)
    return words(rows, count)[0].view(np.intp)


def rows_of(values: NDArray[np.integer], height: int) -> Bits:
    bytes_ = [(values >> start).astype(np.uint8) for start in range(0, max(height, 1), 8)]
    return from_octets(np.array(bytes_), height)


def ranked(keys: NDArray[np.integer]) -> tuple[Indices, Indices]:
    """A place of each distinct key, in rising order, and the rank of every key among those."""
    if (top := int(keys.max())) < 2 * len(keys) + 1024:
        keys = keys.astype(np.intp, copy=False)
        places = np.full(top + 1, -1)
        places[keys] = np.arange(len(keys))
        occurs = places >= 0
        return places[occurs], (np.cumsum(occurs) - 1)[keys]
    order = np.argsort(keys)
    ordered = keys[order]
    is_first = np.append(True, ordered[1:] != ordered[:-1])
    ranks = np.empty(len(keys), np.intp)
    ranks[order] = np.cumsum(is_first) - 1
    return order[is_first], ranks


def distinct_columns(table: NDArray[np.uint64]) -> tuple[Indices, Indices]:
    """`ranked` for the columns of a table, in no special order."""
    keys = table[0]
    for row in table[1:]:
        keys = keys * _MIXER
        keys ^= keys >> np.uint64(29)
        keys *= _MIXER
        keys += row
    places, ranks = ranked(keys)
    # Where the hash and all rows but the last agree, so does the last.
    if all(np.array_equal(row[places][ranks], row) for row in table[:-1]):
        return places, ranks
    _, places, ranks = np.unique(table, axis=1, return_index=True, return_inverse=True)
    return places, ranks.ravel()


def distinct(rows: Bits, count: int, tags: Indices | None = None) -> tuple[Indices, Indices]:
    """`ranked` for states, each with its tag."""
    rows = rows[varies(rows, count)]
    table = words(rows, count)
    if tags is not None and (top := int(tags.max())):
        if len(rows) + top.bit_length() < 64:
            table[0] |= tags.astype(np.uint64) << np.uint64(len(rows))
        else:
            table = np.vstack([table, tags.astype(np.uint64)])
    return distinct_columns(table)


def varies(rows: Bits, count: int) -> NDArray[np.bool_]:
    """Which rows hold both values."""
    return rows.any(axis=1) & (rows != packed(np.ones(count, np.uint8))).any(axis=1)


def set_bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest
