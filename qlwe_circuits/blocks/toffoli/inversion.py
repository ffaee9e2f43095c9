"""The inverse mod a prime q: by table while that is cheaper, then by a binary gcd."""

from functools import lru_cache

from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.algebra.primes import is_prime
from qlwe_circuits.blocks.toffoli.integers import add, less_than, swap_if
from qlwe_circuits.blocks.toffoli.lookup import lookup
from qlwe_circuits.blocks.toffoli.parities import either, wires, xor_each
from qlwe_circuits.blocks.toffoli.sums import weighted_sum
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import within_limit

# Past this a table saves few Toffoli gates, and takes over ten times the CX gates.
_LARGEST_TABLE = 2**14


def invert(q: int) -> Block:
    """`value` -> the same and `result`, its inverse mod the prime q, with 0 -> 0."""
    if not is_prime(q):
        raise InputError(f"an inverse needs a prime modulus, but q = {q} is composite")
    small = q <= _LARGEST_TABLE and within_limit("truth_table", q)
    return _by_table(q) if small or q == 2 else _by_gcd(q)


@lru_cache(maxsize=64)
def _by_table(q: int) -> Block:
    bits = coordinate_bits(q)
    builder = BlockBuilder("invert")
    value, result = builder.input("value", bits), builder.fresh(bits)
    table = [0, *[pow(x, -1, q) for x in range(1, q)]]
    builder.call(lookup(table, bits, bits), address=value, value=result)
    return builder.finish(value=value, result=result)


@lru_cache(maxsize=64)
def _by_gcd(q: int) -> Block:
    """About 21 b^2 ANDs, the uncomputation included."""
    bits = coordinate_bits(q)
    builder = BlockBuilder("invert")
    value, result = builder.input("value", bits), builder.fresh(bits)
    rounds = builder.call(_gcd_rounds(q), value=value)
    # The inverse is +-v / 2^rounds, and -v is its complement less a number of all ones.
    size, unit = len(rounds["signed"]) - 1, pow(2, 1 - 2 * bits, q)
    weights = (*[(unit << place) % q for place in range(size)], unit * (1 - (1 << size)) % q)
    computed = builder.call(weighted_sum(weights, q), source=rounds["signed"])
    xor_each(builder, wires(computed["result"]), result)
    builder.call(weighted_sum(weights, q).inverse(), **computed)
    builder.call(_gcd_rounds(q).inverse(), **rounds)
    return builder.finish(value=value, result=result)


@lru_cache(maxsize=64)
def _gcd_rounds(q: int) -> Block:
    """Kaliski's almost-inverse of x, as `signed`: the ones' complement form of 2^(2b-1) / x.

    From (a, n, u, v) = (x, q, 1, 0), a round with odd a puts the larger of a and n first, then
    sets a -= n and u += v. Every round halves a and doubles v. While a > 0 the product a n halves,
    and u n + v a = q, so each register is worked on only as far as its value can reach.
    """
    bits = coordinate_bits(q)
    builder = BlockBuilder("binary gcd")
    a = builder.input("value", bits)
    n, u, v = builder.fresh(bits - 1), builder.fresh(bits), builder.fresh(2)  # n without its low 1
    (negative,) = builder.fresh(1)
    xor_each(builder, [*either(1, q >> 1, 0, bits - 1), 1, 1], (*n, negative, u[0]))
    garbage: list[int] = []
    for done in range(2 * bits - 1):
        odd, a = a[:1], a[1:]
        long, short = min(bits, 2 * bits - done) - 1, min(bits, done + 1)
        less = builder.call(less_than(long), left=a[:long], right=n[:long])["flag"]
        swap = [builder.compute_and(odd[0], less[0])]
        builder.cx(swap[0], negative)
        builder.call(swap_if(long), control=swap, left=a[:long], right=n[:long])
        builder.call(swap_if(short), control=swap, left=u[:short], right=v[:short])
        subtract = add(long, controlled=True).inverse()
        builder.call(subtract, control=odd, source=n[:long], target=a[:long])
        grown = u[: short + 1]
        builder.call(
            add(len(grown), short, controlled=True), control=odd, source=v[:short], target=grown
        )
        garbage += [*odd, *less, *swap]
        a, v = a + builder.fresh(1), builder.fresh(1) + v
    for qubit in v[:-1]:
        builder.cx(negative, qubit)
    return builder.finish(signed=(*v[:-1], negative), garbage=[*garbage, *a, *n, *u, v[-1]])
