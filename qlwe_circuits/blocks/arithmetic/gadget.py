"""Reversible decoding of b_j = 2^j s + e_j mod q for j < k, in size polynomial in k.

Both decoders work in place on `word`, and leave `guess` and the garbage `rest`.
"""

from qlwe_circuits.algebra.modular import MAX_MODULUS, coordinate_bits, is_power_of_two
from qlwe_circuits.blocks.arithmetic.linear import add_constant, add_product
from qlwe_circuits.blocks.arithmetic.vector import Word
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates
from qlwe_circuits.circuit.goal import EXACT, Goal
from qlwe_circuits.errors import InputError


def decode_gadget(q: int, goal: Goal = EXACT) -> Block:
    """The decoder of one row of G."""
    if is_power_of_two(q):
        return _by_bits(coordinate_bits(q), goal)
    if 2 * q > MAX_MODULUS:
        raise InputError(f"gadget takes any q up to 2^31 and the powers of two, but not {q}")
    return _by_halving(q, goal)


def _by_bits(k: int, goal: Goal) -> Block:
    """For q = 2^k, the lowest bit of s first. Right exactly when every e_j is in [-q/4, q/4).

    Bit j of s is the top bit of b_(k-1-j) + q/4, once the lower bits of s are taken off.
    """
    builder = BlockBuilder("decode gadget")
    guess: list[int] = []
    rest: list[int] = []
    for j, held in enumerate(reversed(coordinates(builder.input("word", k * k), k))):
        cut = max(k - max(j + 1, 2), 0)
        top = held[cut:]
        if j:
            take_off = add_product([[1]], 2 << j, j, goal).inverse()
            after = builder.call(take_off, source=guess, target=top)
            guess, top = list(after["source"]), after["target"]
        if k > 1:
            builder.cx(top[-2], top[-1])  # the carry of adding q/4
        guess.append(top[-1])
        rest += [*held[:cut], *top[:-1]]
    return builder.finish(guess=guess, rest=rest)


def _by_halving(q: int, goal: Goal) -> Block:
    """For any q. Right when each e_(j+1) - 2 e_j is a centred residue, and |e_(k-1)| < 2^(k-2).

    Those differences need no s. Halving their running sum k - 1 times leaves
    (e_(k-1) - 2^(k-1) e_0) / 2^(k-1), which rounds to -e_0. All are held plus floor(q/2).
    """
    k, half = coordinate_bits(q), q // 2
    builder = BlockBuilder("decode gadget")
    word = Word(builder, builder.input("word", k * k), q, goal)
    total, rest = None, []
    for j in reversed(range(k - 1)):
        word.shear([j + 1], [[2]], [j], undo=True)
        difference = builder.call(add_constant([half], q, goal), word=word.qubits([j + 1]))["word"]
        wide = difference + builder.fresh(1)
        if total is None:
            wide = builder.call(add_constant([half + (1 << k - 2)], 2 << k, goal), word=wide)[
                "word"
            ]
        else:
            after = builder.call(add_product([[1]], 2 << k, k, goal), source=total, target=wide)
            wide = after["target"]
            rest += after["source"]
        rest.append(wide[0])
        total = wide[1:]
    after = builder.call(
        add_product([[1]], q, k, goal), source=total or (), target=word.qubits([0])
    )
    guess = builder.call(add_constant([q - half], q, goal), word=after["target"])["word"]
    return builder.finish(guess=guess, rest=[*rest, *after["source"]])
