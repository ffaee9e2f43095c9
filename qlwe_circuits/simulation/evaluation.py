"""Runs a step's actual gates on a batch of basis states, at any width."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.algebra.values import modulus, quoted, whole_array
from qlwe_circuits.circuit.block import Block, check_unitary
from qlwe_circuits.circuit.compiled import Compiled, block_of, origin_of
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit
from qlwe_circuits.simulation.lanes import InvalidAnd, Lanes, lanes_bytes
from qlwe_circuits.simulation.netlist import netlist
from qlwe_circuits.simulation.superposed import Superposed

# The registers that hold bits whatever the modulus is.
_BIT_REGISTERS = ("bits", "tape", "abort", "rest", "work")
_MOST_BITS = 62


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
        name: _bits(name, inputs[name], len(qubits), modulus_of(name, qubits))
        for name, qubits in needed.items()
    }
    count = max((bits.shape[1] for bits in given.values()), default=1)
    check_limit("memory", 8 * lanes_bytes(block.width, count), "this batch", "give fewer inputs")
    lanes = Lanes(block.width, count)
    for name, bits in given.items():
        if bits.shape[1] not in (1, count):
            raise InputError(f"`{name}` has {bits.shape[1]} rows, but another input has {count}")
        lanes.write(needed[name], np.broadcast_to(bits, (len(bits), count)))
    phases = _run(block, lanes)
    outputs = {}
    for name, qubits in block.outputs.items():
        size = (modulus_of(name, qubits) - 1).bit_length()
        bits = lanes.read(qubits).reshape(-1, size, count)
        outputs[name] = np.einsum("cbl,b->lc", bits, 1 << np.arange(size))
    return Evaluation(outputs, phases)


def _bits(name: str, values: ArrayLike, qubits: int, q: int) -> NDArray[np.uint8]:
    """A row for each qubit of the register, and a column for each vector."""
    if isinstance(values, Sequence) and values and not isinstance(values, str):
        is_batch = isinstance(values[0], Sequence) or np.ndim(values[0]) > 0
    else:
        is_batch = np.ndim(values) > 1
    rows = np.atleast_2d(whole_array(values, f"`{name}`", 1 + is_batch, q))
    size = (q - 1).bit_length()
    if rows.shape[1] * size != qubits:
        unit = "bits" if q == 2 else "coordinates"
        raise InputError(f"a row of `{name}` must have {qubits // size} {unit}, not {len(rows.T)}")
    columns = (rows.T % q).astype(np.int64)
    planes = [(columns >> place & 1).astype(np.uint8) for place in range(size)]
    return np.stack(planes, axis=1).reshape(qubits, len(rows))


def _run(block: Block, lanes: Lanes) -> NDArray[np.complex128]:
    """The phases, once the block has run and passed every check."""
    gates, state = netlist(block.parts, block.width), Superposed(lanes)
    try:
        state.run(gates)
    except InvalidAnd as fault:
        ((name, qubits, _),) = gates[fault.position : fault.position + 1].gates()
        due = "|0>" if name == "and" else "the AND of its controls"
        raise InputError(
            f"in {block.name}, gate {fault.position:,} is an invalid `{name}`: for some input "
            f"its target, qubit {qubits[-1]}, does not hold {due}"
        ) from None
    if state.groups:
        raise InputError(
            f"{block.name} does not permute basis states: it leaves qubit {min(state.groups)} "
            "in a superposition"
        )
    work = np.setdiff1d(np.arange(block.width), list(chain(*block.outputs.values())))
    if len(dirty := work[lanes.rows[work].any(axis=1)]):
        raise InputError(
            f"{block.name} leaves work qubit {dirty[0]} dirty for the input in row "
            f"{lanes.read(dirty[:1]).argmax()}"
        )
    return np.asarray(state.factors * lanes.take_phases(), complex)
