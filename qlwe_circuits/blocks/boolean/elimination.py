"""Gaussian elimination over GF(2) on an n x w matrix of `Signal`s, with no data-dependent moves.

For each row r, column r first gains the first later column with a one in that row, if it has none
itself. Then it is added to every later column with a one there. That brings M to M T = [L | 0],
with L lower triangular, for two Toffoli gates an entry and row. These are routines for
`logic.compute` and `logic.act`; all but `eliminate` read the record that it returns.
"""

from collections.abc import Iterator, Sequence

from qlwe_circuits.blocks.boolean.logic import ONE, ZERO, Logic, Signal, signal


def eliminate(logic: Logic, entries: list[Signal], n: int, w: int, rank: bool) -> list[Signal]:
    """The record: each operation's control, then L below its diagonal, then one more bit.

    With `rank`, that bit says whether the rank is n. `entries` lists the matrix row by row.
    """
    rows = [entries[r * w : (r + 1) * w] for r in range(n)]
    controls, full = [], ONE
    for r, row in enumerate(rows):
        found = row[r]
        for j in range(r + 1, w):
            first = logic.both(found ^ 1, row[j])
            found = logic.xor(found, first)
            controls.append(first)
            for below in rows[r + 1 :]:
                below[r] = logic.xor(below[r], first, below[j])
        for j in range(r + 1, w):
            controls.append(row[j])
            for below in rows[r + 1 :]:
                below[j] = logic.xor(below[j], row[j], below[r])
        if rank:
            full = logic.both(full, found)
    return [*controls, *(rows[i][j] for i, j in _below_diagonal(n)), full if rank else ZERO]


def _operations(n: int, w: int) -> Iterator[tuple[int, int]]:
    """(source, target) of each addition that T^-1 makes on a vector, in the record's order."""
    for r in range(n):
        yield from ((r, j) for j in range(r + 1, w))
        yield from ((j, r) for j in range(r + 1, w))


def _below_diagonal(n: int) -> list[tuple[int, int]]:
    # From the last row up, so that multiplying in place reads only unchanged entries.
    return [(i, j) for i in reversed(range(n)) for j in range(i)]


def change_basis(logic: Logic, record: list[Signal], vector: Sequence[int], n: int) -> None:
    """x -> T^-1 x in place. Its first n bits then fix M x, and the rest lie in the kernel."""
    for control, (source, target) in zip(record, _operations(n, len(vector)), strict=False):
        logic.flip(vector[target], control, signal(vector[source]))


def former_basis(logic: Logic, bits: list[Signal], n: int, w: int) -> list[Signal]:
    """T v, for `bits` = the record followed by v."""
    vector = bits[-w:]
    for control, (source, target) in reversed(list(zip(bits, _operations(n, w), strict=False))):
        vector[target] = logic.xor(vector[target], control, vector[source])
    return vector


def form_share(logic: Logic, record: list[Signal], head: Sequence[int]) -> None:
    """v -> L v in place, with ones on the diagonal: this is M x whenever the rank is n."""
    places = _below_diagonal(len(head))
    for entry, (i, j) in zip(record[-1 - len(places) : -1], places, strict=True):
        logic.flip(head[i], entry, signal(head[j]))
