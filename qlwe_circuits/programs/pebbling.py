"""Bennett's pebble game on a chain of steps, where a pebble is a state that is held in qubits.

A move makes state i + 1 from state i, or erases it again, and needs state i either way. The
shortest game follows Knill's recursion (arXiv:math/9508218): reach a state on the way, go on from
it with one pebble fewer, and erase it as it was made.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.limits import check_limit

# A step's number, and whether the move takes that step or undoes it.
Move = tuple[int, bool]


def fewest_pebbles(steps: int) -> int:
    """With s pebbles the game reaches state 2^s - 1."""
    return steps.bit_length()


def moves(steps: int, pebbles: int) -> list[Move]:
    """The fewest moves from state 0, which needs no pebble, to the last. Others may remain."""
    if pebbles >= steps:
        return [(step, True) for step in range(steps)]
    check_limit("table_steps", steps**2 * pebbles, "the pebbling of the iterations")
    # Entry [s, n] is the moves that go n steps with s pebbles, and leave one state or any number.
    clean, loose = np.full((2, pebbles + 1, steps + 1), np.inf)
    loose[:, 0] = 0

    def clean_ways(n: int, s: int) -> NDArray[np.float64]:
        return clean[s, 1:n] + clean[s - 1, n - 1 : 0 : -1] + clean[s - 1, 1:n]

    def loose_ways(n: int, s: int) -> NDArray[np.float64]:
        return clean[s, 1 : n + 1] + loose[s - 1, n - 1 :: -1]

    for s in range(1, pebbles + 1):
        for n in range(1, steps + 1):
            clean[s, n] = clean_ways(n, s).min() if n > 1 else 1
            loose[s, n] = loose_ways(n, s).min()

    def reach(start: int, n: int, s: int) -> Iterator[Move]:
        if n == 1:
            yield start, True
            return
        first = int(clean_ways(n, s).argmin()) + 1
        yield from reach(start, first, s)
        yield from reach(start + first, n - first, s - 1)
        yield from ((step, not made) for step, made in [*reach(start, first, s - 1)][::-1])

    played: list[Move] = []
    done = 0
    while done < steps:
        first = int(loose_ways(steps - done, pebbles).argmin()) + 1
        played += reach(done, first, pebbles)
        done, pebbles = done + first, pebbles - 1
    return played
