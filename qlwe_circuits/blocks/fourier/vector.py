"""The step between a word and its Fourier frame."""

from collections.abc import Sequence

from qlwe_circuits.algebra.binary_fields import BinaryField
from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.algebra.windows import Window
from qlwe_circuits.blocks.fourier import narrow_qft, qft
from qlwe_circuits.blocks.fourier.choice import qft_on_gradient
from qlwe_circuits.blocks.fourier.field import field_qft
from qlwe_circuits.blocks.fourier.pieces import may_ripple
from qlwe_circuits.blocks.toffoli.gradient import on_one_gradient
from qlwe_circuits.blocks.toffoli.lockstep import DENSE_QUBITS, each_coordinate
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import side_by_side
from qlwe_circuits.circuit.goal import EXACT, Goal


def vector_qft(q: int, length: int, goal: Goal = EXACT) -> Block:
    """QFT over Z_q^length, or over GF(2^b)^length, from `word` to `word`."""
    if isinstance(q, BinaryField):
        return side_by_side("QFT", [field_qft(q)] * length)
    ways = [each_coordinate("QFT", [qft(q, goal)] * length, goal)]
    is_wide = length * coordinate_bits(q) > DENSE_QUBITS or may_ripple(q, goal)
    if goal.counts_t and is_wide and ways[0].cost.rotations and (one := qft_on_gradient(q, goal)):
        ways.append(on_one_gradient(one, length))
    return goal.best(ways)


def to_dual(q: int, windows: Sequence[Window], goal: Goal = EXACT) -> Block:
    """QFT over Z_q^m from `word` to `dual`, for words whose transform lies in the windows."""
    kinds = {window: narrow_qft(q, window, goal) for window in set(windows)}
    ways = [each_coordinate("QFT", [kinds[window] for window in windows], goal)]
    if goal.counts_t and kinds.keys() == {Window(0, coordinate_bits(q))}:
        whole = vector_qft(q, len(windows), goal)
        ways.append(whole.relabelled(outputs={"dual": whole.outputs["word"]}))
    return goal.best(ways)
