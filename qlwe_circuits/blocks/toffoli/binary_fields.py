"""Arithmetic in GF(2^b). A linear map is CX gates alone, and a product has one AND for each term
of its formula in `algebra.bilinear`.

An inverse is the conjugate over the norm where b is even, which leaves an inverse in GF(2^(b/2)),
and Itoh and Tsujii's chain of powers where b is odd. It takes 66 ANDs at b = 12, as in Gu, Kemeny,
Yelin and Lukin (github.com/andigu/uncompute).
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from operator import xor

import numpy as np

from qlwe_circuits.algebra.bilinear import coordinates_over, product_terms
from qlwe_circuits.algebra.binary_fields import BinaryField, default_field
from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.blocks.boolean.parity_map import parity_map
from qlwe_circuits.blocks.toffoli.frame import Frame, ones
from qlwe_circuits.blocks.toffoli.parities import xor_and
from qlwe_circuits.blocks.toffoli.sums import with_garbage
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, deferred
from qlwe_circuits.circuit.cost import Cost
from qlwe_circuits.circuit.gates import Qubits

# An element as a `Frame` sees it: the mask of each of its bits.
_Element = list[int]
# How many of the next terms the choice of a qubit takes into account.
_AHEAD = 8


def add_images(images: IntArray, bits: int) -> Block:
    """Entry r of `target` += `images[r, i]` for each qubit i that is set in `source`."""
    count = int(np.bitwise_count(images).sum())

    def fill(builder: BlockBuilder, source: Qubits, target: Qubits) -> None:
        rows, columns, places = np.nonzero(images[..., None] >> np.arange(bits) & 1)
        pairs = zip(columns.tolist(), (rows * bits + places).tolist(), strict=True)
        builder.parts += [("cx", (source[i], target[j]), ()) for i, j in pairs]

    registers = {"source": images.shape[1], "target": len(images) * bits}
    return deferred("linear map", registers, 0, Cost(cx=count, depth=count), fill)


def add_matrix_product(matrix: IntArray, field: BinaryField) -> Block:
    """`target` += matrix @ `source`, with no Toffoli gate and no work qubit."""
    images = field.times(matrix[..., None], field.basis)
    return add_images(images.reshape(len(matrix), -1), field.bits)


@lru_cache(maxsize=1 << 13)
def scale(factor: int, field: BinaryField) -> Block:
    """`bits` -> `bits` times a constant other than 0, in place but perhaps permuted."""
    return parity_map(field.from_bits(field.expand(factor)).ravel().tolist())


@lru_cache(maxsize=64)
def add_product(field: BinaryField) -> Block:
    """`target` += `left` times `right`, with one work qubit."""
    builder = BlockBuilder("add product")
    ports = {name: builder.input(name, field.bits) for name in ("left", "right", "target")}
    frame, terms = Frame(builder), product_terms(field)
    sides = [[mask << ports[name][0] for mask, _ in terms] for name in ("left", "right")]
    for done, (_, element) in enumerate(terms):
        first, second = (frame.expose(own[done], own[done + 1 :][:_AHEAD]) for own in sides)
        xor_and(builder, first, second, [ports["target"][place] for place in ones(element)])
    frame.restore(ports["left"] + ports["right"])
    return builder.finish(**ports)


@lru_cache(maxsize=64)
def product(field: BinaryField) -> Block:
    """`left`, `right` -> the same, `result` and `garbage`. Measurements alone undo it."""
    return _computed("product", _times, field, left=field.bits, right=field.bits)


@lru_cache(maxsize=64)
def invert(field: BinaryField, *, controlled: bool = False) -> Block:
    """`value` -> the same, `result` and `garbage`, with 1/0 = 0. Measurements alone undo it.

    If it is `controlled`, the result is 0 unless `control` is set.
    """
    control = {"control": 1} if controlled else {}
    return _computed("invert", _inverse, field, value=field.bits, **control)


def _computed(
    name: str, function: Callable[..., _Element], field: BinaryField, **given: int
) -> Block:
    builder = BlockBuilder(name)
    ports, frame = {port: builder.input(port, n) for port, n in given.items()}, Frame(builder)
    masks = function(frame, field, *([1 << qubit for qubit in own] for own in ports.values()))
    inputs, result = [qubit for own in ports.values() for qubit in own], list[int]()
    frame.restore(inputs)
    if builder.width < len(inputs) + field.bits:  # in GF(4) the inverse is linear, and has no AND
        spare = builder.fresh(field.bits)
        masks = [mask ^ 1 << qubit for mask, qubit in zip(masks, spare, strict=True)]
    for done, mask in enumerate(masks, 1):
        result.append(frame.expose(mask, masks[done:], inputs + result))
    return with_garbage(builder, **ports, result=result)


def _parity(mask: int, element: Sequence[int]) -> int:
    return reduce(xor, (element[place] for place in ones(mask)), 0)


def _mapped(images: IntArray, element: Sequence[int], bits: int) -> _Element:
    """The linear map that takes bit i to `images[i]`."""
    return [
        reduce(xor, (own for own, image in zip(element, images, strict=True) if image >> j & 1), 0)
        for j in range(bits)
    ]


def _times(frame: Frame, field: BinaryField, left: _Element, right: _Element) -> _Element:
    masks, elements = zip(*product_terms(field), strict=True)
    factors = [_parity(mask, side) for mask in masks for side in (left, right)]
    ands = [
        frame.both(factors[i], factors[i + 1], factors[i + 2 :][: 2 * _AHEAD])
        for i in range(0, len(factors), 2)
    ]
    return _mapped(np.array(elements), ands, field.bits)


def _inverse(
    frame: Frame, field: BinaryField, value: _Element, control: Sequence[int] = ()
) -> _Element:
    def squared(element: _Element, times: int) -> _Element:
        return _mapped(field.power(field.basis, 1 << times), element, field.bits)

    if field.bits % 2 == 0 and field.bits > 2:
        return _inverse_by_norm(frame, field, value, control)
    power, length = value, 1  # value^(2^length - 1)
    for digit in f"{field.bits - 1:b}"[1:]:
        power, length = _times(frame, field, squared(power, length), power), 2 * length
        if digit == "1":
            power, length = _times(frame, field, squared(power, 1), value), length + 1
    # The control masks the inverse in the smallest subfield, which is a factor of the rest.
    return squared([frame.both(control[0], bit) for bit in power] if control else power, 1)


def _inverse_by_norm(
    frame: Frame, field: BinaryField, value: _Element, control: Sequence[int]
) -> _Element:
    """With r + r' = 1 for r's conjugate r', the norm of ar + br' is ab + (a + b)^2 rr'."""
    half = default_field(field.bits // 2)
    size, generator, inside = half.bits, field.generator, field.embed(half)
    root = field.times(generator, field.inverse(generator ^ field.power(generator, int(half))))
    basis = np.array([root, root ^ 1])
    a, b = (_mapped(own, value, size) for own in coordinates_over(field, half, basis).T)
    # 1 is r + r', so both coordinates of an element of the subfield are that element.
    scaled = field.times(field.times(inside, inside), field.times(*basis))
    linear = half.matmul(field.to_bits(scaled[:, None]), coordinates_over(field, half, basis)[:, 0])
    both = _times(frame, half, a, b)
    norm = list(map(xor, both, _mapped(linear, list(map(xor, a, b)), size)))
    scale = _inverse(frame, half, norm, control)
    halves = _times(frame, half, b, scale) + _times(frame, half, a, scale)
    return _mapped(field.times(basis[:, None], inside).ravel(), halves, field.bits)
