"""For each set of residues, the state g whose transform is the set's indicator less its mean.

As g is zero at 0, a qubit that chooses between |0> and |g> can be absorbed in the coordinate.
"""

from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.binary_fields import BinaryField
from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.algebra.set_states import centred, set_state
from qlwe_circuits.blocks.fourier.vector import vector_qft
from qlwe_circuits.blocks.states.marked import by_reflection, reflect
from qlwe_circuits.blocks.states.preparation import uniform
from qlwe_circuits.blocks.states.quadrics import quadric_states
from qlwe_circuits.blocks.toffoli.lockstep import each_coordinate
from qlwe_circuits.blocks.toffoli.lookup import one_hot
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates, deferred, side_by_side
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import Goal

# Up to this q each g has a synthesis of its own, under which a simulated state stays sparse.
_DIRECT, _DIRECT_FOR_T = 128, 32
_NAME = "error values from the sets"


def set_states(allowed: NDArray[np.bool_], goal: Goal, q: int | None = None) -> Block:
    """`bits` -> `word`, whose coordinate i is |0> where bit i was 0, and else g for row i.

    A row of `allowed` marks a set. All have one size. Each coordinate may have `goal.error`.
    `q` is needed only for GF(2^b).
    """
    q = q or allowed.shape[1]
    quadrics = quadric_states(allowed, q, goal) if isinstance(q, BinaryField) else None
    if q > (_DIRECT_FOR_T if goal.counts_t else _DIRECT):
        return quadrics or _by_transforms(allowed, q, goal)
    each = [by_reflection(set_state(row, q), goal) for row in allowed]
    direct = side_by_side(_NAME, each, share_work=goal.share_work)
    return goal.best([direct, quadrics]) if quadrics else direct


def _by_transforms(allowed: NDArray[np.bool_], q: int, goal: Goal) -> Block:
    """Prepare each transform for the set 0, 1, ..., move the residues, and transform back.

    Only the middle step depends on the set, and on one-hot qubits it is a mere relabelling.
    """
    builder = BlockBuilder(_NAME)
    lowest, back = _shared_steps(q, int(allowed[0].sum()), len(allowed), goal)
    dual = builder.call(lowest, bits=builder.input("bits", len(allowed)))
    return builder.finish(**builder.call(back, **builder.call(_relabelling(allowed), **dual)))


@lru_cache(maxsize=4)
def _shared_steps(q: int, size: int, m: int, goal: Goal) -> tuple[Block, Block]:
    """The first and the last step, which all batches of m sets of this size have in common."""
    lowest = each_coordinate("flat states", [_two_valued(np.arange(q) < size, goal)] * m, goal)
    return lowest, vector_qft(q, m, goal).inverse()


def _relabelling(allowed: NDArray[np.bool_]) -> Block:
    """On each coordinate of `word`, the lowest values go to the members of its set.

    Every set costs the same, so its m q qubit labels are listed only when the gates are.
    """
    (m, q), size = allowed.shape, coordinate_bits(allowed.shape[1])
    unary = _unary(size)

    def fill(builder: BlockBuilder, word: Qubits) -> None:
        work = builder.fresh(unary.width - size)
        for row, coordinate in zip(allowed, coordinates(word, size), strict=True):
            places = np.array(coordinate + work)
            builder.parts.append((unary, tuple(places.tolist()), ()))
            flags = np.array(unary.outputs["flags"])
            places[flags[np.argsort(~row, kind="stable")]] = places[flags[:q]]
            builder.parts.append((unary.inverse(), tuple(places.tolist()), ()))
        builder.release(work)

    cost = (unary.cost + unary.inverse().cost) * m
    return deferred("one hot", {"word": m * size}, unary.width - size, cost, fill)


def _two_valued(row: NDArray[np.bool_], goal: Goal) -> Block:
    """`bits` -> `word`, from 0 to the uniform state u, and from 1 to the centred row h.

    The reflection exchanges |1>|u> and |0>|h>, and leaves |0>|u>, so the bit ends in |0>.
    """
    q, builder = len(row), BlockBuilder("flat states")
    normal = np.zeros((2, 1 << coordinate_bits(q)))
    normal[0, :q], normal[1, :q] = centred(row), -(q**-0.5)
    bit = builder.input("bits", 1)
    both = reflect(builder, builder.call(uniform(q))["word"] + bit, normal.ravel(), goal)
    builder.release(both[-1:])
    return builder.finish(word=both[:-1])


@cache
def _unary(size: int) -> Block:
    """`word` -> `flags`, of which only that of its value is set."""
    builder = BlockBuilder("one hot")
    word = builder.input("word", size)
    flags = builder.call(one_hot(size), address=word)["flags"]
    for value, flag in enumerate(flags):
        for place, qubit in enumerate(word):
            if value >> place & 1:
                builder.cx(flag, qubit)
    builder.release(word)
    return builder.finish(flags=flags)
