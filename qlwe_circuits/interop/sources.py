"""Whatever a user may give as a circuit, as a block whose registers have been checked."""

import os
from collections.abc import Collection, Mapping
from itertools import chain
from typing import TypeAlias

from qiskit import QuantumCircuit
from qiskit.circuit import Instruction

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.circuit.block import Block, Ports, check_unitary
from qlwe_circuits.circuit.collector import collector_paused
from qlwe_circuits.circuit.compiled import Compiled, block_of, origin_of
from qlwe_circuits.circuit.metadata import own_metadata
from qlwe_circuits.errors import InputError
from qlwe_circuits.interop.importing import opened, read_circuit

# A compiled part, a Qiskit circuit or gate, or the path of a QASM or QPY file.
CircuitLike: TypeAlias = Compiled | QuantumCircuit | Instruction | str | os.PathLike[str]
IN_MEMORY = (Compiled, QuantumCircuit, Instruction)


def as_block(
    source: CircuitLike,
    what: str,
    order: Mapping[str, int] | None = None,
    *,
    inputs: Collection[str] | None = None,
    instance: Instance | None = None,
) -> Block:
    """`order` lists the registers expected, and `inputs` those that do not start in |0>."""
    if not isinstance(source, Compiled):
        return read_circuit(source, what, order, inputs=inputs, instance=instance)
    if instance is not None:
        check_instance(source, instance, what)
    check_unitary(block_of(source), f"serve as the {what}")
    return block_of(source)


@collector_paused()
def as_block_with_metadata(
    source: CircuitLike,
    what: str,
    order: Mapping[str, int],
    *,
    inputs: Collection[str] | None = None,
    instance: Instance | None = None,
) -> tuple[Block, int | None, str | None]:
    """`as_block`, with the modulus and the amplitude's name if a circuit of ours records them."""
    if isinstance(source, Compiled):
        amplitude = origin_of(source).amplitude
        label = None if amplitude is None else amplitude.label
        return as_block(source, what, instance=instance), source.q, label
    found = opened(source, what, order)
    block = read_circuit(found, what, order, inputs=inputs, instance=instance)
    metadata = own_metadata(found.circuit, what) or {}
    return block, metadata.get("q"), metadata.get("amplitude")


def check_instance(part: Compiled, instance: Instance, what: str) -> None:
    if part.instance is not None:
        check_same_matrix(f"the {what} {part.name!r}", part.instance, instance)
    elif part.q not in (None, instance.q):
        raise InputError(
            f"the {what} {part.name!r} works mod {part.q}, but the instance has q = {instance.q}"
        )


def check_same_matrix(what: str, made_for: Instance, given: Instance) -> None:
    if made_for != given:
        other = ", whose entries differ" if repr(made_for) == repr(given) else ""
        raise InputError(
            f"{what} was made for another matrix, {made_for}, but is used with {given}{other}"
        )


def with_ports(
    block: Block, what: str, inputs: Mapping[str, int], outputs: Mapping[str, int]
) -> Block:
    """The block with just these registers. Other inputs start in |0>; other outputs are `rest`."""
    check_registers(block, what, inputs, outputs)
    rest = tuple(chain(*(qubits for name, qubits in block.outputs.items() if name not in outputs)))
    return block.relabelled(
        None,
        {name: block.inputs[name] for name in inputs},
        {name: block.outputs[name] for name in outputs} | {"rest": rest},
    )


def check_registers(
    block: Block, what: str, inputs: Mapping[str, int], outputs: Mapping[str, int]
) -> None:
    if _has(block.inputs, inputs) and _has(block.outputs, outputs):
        return
    takes, gives = listed_ports(block.inputs), listed_ports(block.outputs)
    if takes == gives:
        needs = listed_sizes({**inputs, **outputs})
        raise InputError(f"the {what} needs the registers {needs}, but has {takes}")
    raise InputError(
        f"the {what} must take {listed_sizes(inputs)} to {listed_sizes(outputs)}, but "
        f"{block.name!r} takes {takes} to {gives}"
    )


def listed_ports(ports: Ports) -> str:
    return listed_sizes({name: len(qubits) for name, qubits in ports.items() if qubits})


def listed_sizes(sizes: Mapping[str, int]) -> str:
    return ", ".join(f"{name}[{size}]" for name, size in sizes.items()) or "nothing"


def _has(ports: Ports, sizes: Mapping[str, int]) -> bool:
    return all(name in ports and len(ports[name]) == size for name, size in sizes.items())
