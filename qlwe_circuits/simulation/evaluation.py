"""Runs a step's actual gates on a batch of basis states, at any width."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.algebra.values import modulus, quoted, whole_array
from qlwe_circuits.circuit.block import Block, check_unitary
from qlwe_circuits.circuit.compiled import Compiled, block_of, origin_of
from qlwe_circuits.errors import InputError, LimitError
from qlwe_circuits.limits import check_limit
from qlwe_circuits.simulation.bits import packed, unpacked, varies
from qlwe_circuits.simulation.fusion import Stage, fused, simplified
from qlwe_circuits.simulation.netlist import netlist
from qlwe_circuits.simulation.stages import operators_in
from qlwe_circuits.simulation.terms import Terms, terms_bytes
from qlwe_circuits.simulation.work import Meter

# The registers that hold bits whatever the modulus is.
_BIT_REGISTERS = ("bits", "tape", "abort", "rest", "work")
_MOST_BITS = 62
# An amplitude below this is rounding.
_ROUNDING = 1e-9
_ADVICE = '`aim="toffoli"` never leaves the basis'

# A block that is evaluated again is not listed again.
_stages: WeakKeyDictionary[Block, list[Stage]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Evaluation:
    """What a step made of a batch of basis states. `result["word"]` is `result.outputs["word"]`.

    Attributes:
        outputs: For each output register, an array with a row of coordinates for each input.
        phases: For each input, the complex factor of modulus 1 that the gates gave it.
    """

    outputs: dict[str, IntArray]
    phases: NDArray[np.complex128]

    def __getitem__(self, name: str) -> IntArray:
        return self.outputs[name]


def evaluate(step: Compiled, /, q: int | None = None, **inputs: ArrayLike) -> Evaluation:
    """Run the gates of a step that permutes basis states on a batch of inputs.

    Args:
        step: The compiled step.
        q: The modulus, if the step does not know its own. Without one, registers hold bits.
        **inputs: For each input register, a row of coordinates for each member of the batch, or
            one vector for all of them. Coordinates are taken mod q. The registers `bits`, `tape`
            and `abort` hold bits, and those of a `Program` have their own moduli.

    Returns:
        The output registers and the phase, for each member of the batch.

    Raises:
        InputError: If an input does not fit, a work qubit is left dirty, a temporary AND is
            invalid, or the step does not permute basis states.
    """
    if not isinstance(step, Compiled):
        raise InputError(f"`evaluate()` takes a compiled step, not {quoted(step)}")
    check_unitary(block_of(step), "be evaluated on basis states")
    q = step.q if q is None else q
    return evaluate_block(block_of(step), q, None, origin_of(step).moduli, **inputs)


def evaluate_block(
    block: Block,
    /,
    q: int | None = None,
    sizes: Mapping[str, int] | None = None,
    moduli: Mapping[str, int] | None = None,
    **inputs: ArrayLike,
) -> Evaluation:
    """`evaluate` for a block. `sizes` gives the qubits a coordinate of registers not over Z_q.

    Without that or `moduli`, a register that cannot be cut into coordinates over Z_q holds bits.
    """
    q = 2 if q is None else modulus(q)

    def modulus_of(name: str, qubits: Sequence[int]) -> int:
        if moduli and name in moduli:
            return moduli[name]
        if sizes and name in sizes:
            assert sizes[name] <= _MOST_BITS
            return 1 << sizes[name]
        return 2 if name in _BIT_REGISTERS or len(qubits) % (q - 1).bit_length() else q

    needed = {name: qubits for name, qubits in block.inputs.items() if qubits}
    if not needed.keys() <= inputs.keys() <= block.inputs.keys():
        raise InputError(
            f"{block.name} takes the inputs {', '.join(needed) or 'none'}, "
            f"not {', '.join(inputs) or 'none'}"
        )
    given = {
        name: _vectors(name, inputs[name], len(qubits), modulus_of(name, qubits))
        for name, qubits in needed.items()
    }
    count = max((len(rows) for rows, _ in given.values()), default=1)
    check_limit("memory", terms_bytes(count, block.width), "this batch", "give fewer inputs")
    terms = Terms.apart(count)
    for name, (rows, size) in given.items():
        if len(rows) not in (1, count):
            raise InputError(f"`{name}` has {len(rows)} rows, but another input has {count}")
        columns = np.broadcast_to(rows.T, (rows.shape[1], count))
        planes = np.stack([packed((columns & 1 << place) != 0) for place in range(size)], axis=1)
        terms = terms.with_rows(needed[name], planes.reshape(len(needed[name]), -1))
    terms = _run(block, terms)
    outputs = {}
    for name, qubits in block.outputs.items():
        size = (modulus_of(name, qubits) - 1).bit_length()
        planes = terms.read(qubits).reshape(len(qubits) // size, size, terms.rows.shape[1])
        values = np.zeros((len(planes), count), np.min_scalar_type((1 << size) - 1))
        for place in range(size)[::-1]:
            values += values
            values += unpacked(planes[:, place], count)
        outputs[name] = values.T.astype(np.int64, order="C")
    return Evaluation(outputs, terms.amplitudes)


def _vectors(name: str, values: ArrayLike, qubits: int, q: int) -> tuple[IntArray, int]:
    """A row of residues for each vector, and the qubits of a coordinate."""
    if isinstance(values, Sequence) and values and not isinstance(values, str):
        is_batch = isinstance(values[0], Sequence) or np.ndim(values[0]) > 0
    else:
        is_batch = np.ndim(values) > 1
    rows = np.atleast_2d(whole_array(values, f"`{name}`", 1 + is_batch, q))
    size = (q - 1).bit_length()
    if rows.shape[1] * size != qubits:
        unit = "bits" if q == 2 else "coordinates"
        raise InputError(f"a row of `{name}` must have {qubits // size} {unit}, not {len(rows.T)}")
    return (rows % q).astype(np.min_scalar_type(q - 1)), size


def _stages_of(block: Block) -> list[Stage]:
    if block not in _stages:
        meter = Meter()
        _stages[block], _ = fused(simplified(netlist(block.parts, block.width), meter), meter)
    return _stages[block]


def is_classical(block: Block) -> bool:
    """Whether its gates never leave the basis, once lowered Toffoli gates are whole again."""
    return not operators_in(_stages_of(block))


def propagated(block: Block, terms: Terms, meter: Meter) -> Terms:
    """What the block's gates make of these terms."""
    for stage in _stages_of(block):
        terms = terms.after(stage, meter)
    return terms


def _run(block: Block, terms: Terms) -> Terms:
    """One term for each input, in order, once the block has run and passed every check."""
    meter, _ = Meter(), _stages_of(block)
    try:
        terms = propagated(block, terms, meter)
    except LimitError as error:
        raise LimitError(f"{error}; a step that is compiled with {_ADVICE}") from None
    if meter.invalid:
        name, (*controls, target) = meter.invalid
        due = "|0>" if name == "and" else f"the AND of qubits {controls[0]} and {controls[1]}"
        raise InputError(
            f"{block.name} has an invalid `{name}`: for some input its target, qubit {target}, "
            f"does not hold {due}"
        )
    if len(terms) > len(terms.weights):
        terms = terms.take(np.flatnonzero(np.abs(terms.amplitudes) > _ROUNDING))
    if len(terms) > len(terms.weights):
        own = terms.take(np.flatnonzero(terms.branches == np.bincount(terms.branches).argmax()))
        raise InputError(
            f"{block.name} does not permute basis states: it leaves qubit "
            f"{own.wires[varies(own.rows, len(own))][0]} in a superposition"
        )
    if (np.diff(terms.branches) < 0).any():
        terms = terms.take(np.argsort(terms.branches))
    work = terms.without(list(chain(*block.outputs.values())))
    if len(dirty := np.flatnonzero(work.rows.any(axis=1))):
        raise InputError(
            f"{block.name} leaves work qubit {work.wires[dirty[0]]} dirty for the input in row "
            f"{unpacked(work.rows[dirty[0]]).argmax()}"
        )
    return terms
