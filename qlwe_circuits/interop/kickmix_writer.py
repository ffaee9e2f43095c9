"""A step in the text format of kickmix, a simulator of reversible circuits with phases."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from math import pi

from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.gates import Gate, lowered
from qlwe_circuits.errors import InputError
from qlwe_circuits.interop.qasm_writer import comment_lines
from qlwe_circuits.interop.wiring import unused_name

_SAME = {"x": "X", "cx": "CX", "ccx": "CCX", "cz": "CZ"}


def kickmix_lines(block: Block, metadata: Mapping) -> Iterator[str]:
    """Qubit i is `qi`. An output that is not where its input was is the register NAME_out."""
    yield from (f"# {line}" for line in comment_lines(metadata, block.name))
    registers = dict(metadata["inputs"])
    for name, qubits in metadata["outputs"].items():
        if registers.setdefault(name, qubits) != qubits:
            registers[unused_name(f"{name}_out", {*registers, *metadata["outputs"]})] = qubits
    for index, (name, qubits) in enumerate(item for item in registers.items() if item[1]):
        yield from (f"APPEND_TO_REGISTER q{qubit} r{index}" for qubit in qubits)
        plain = "".join(c if c.isascii() and c.isalnum() else "_" for c in name)
        yield f'REGISTER r{index} "{plain}"'
    yield from _instructions(block.gates(), block.name)


def _instructions(gates: Iterable[Gate], step: str) -> Iterator[str]:
    for name, qubits, angles in gates:
        on = " ".join([f"q{qubit}" for qubit in qubits])
        if name in _SAME:
            yield f"{_SAME[name]} {on}"
        elif name == "and":
            # Resetting a target that is not in |0> gives a random phase, which a test then sees.
            yield from (f"R q{qubits[2]}", f"CCX {on}")
        elif name == "unand":
            yield from (f"HMR q{qubits[2]} b0", f"CZ q{qubits[0]} q{qubits[1]} if b0")
        elif name == "p":
            yield f"Z_POW {on} {Decimal(angles[0] / pi % 2):.60f}".rstrip("0") + "0"
        else:
            yield from _instructions(_rewritten((name, qubits, angles), step), step)


def _rewritten(gate: Gate, step: str) -> Iterable[Gate]:
    name, qubits, angles = gate
    if name == "cp":
        return lowered([gate])
    if name == "phase":
        return [("x", (0,), ()), ("p", (0,), angles)] * 2
    if name == "rccx":
        first, second, target = qubits
        return [
            ("cz", (first, target), ()),
            ("p", (target,), (-pi / 2,)),
            ("ccx", qubits, ()),
            ("p", (target,), (pi / 2,)),
            ("cp", (first, second), (-pi / 2,)),
        ]
    raise InputError(
        f"kickmix holds only gates that take basis states to basis states, but {step} has the "
        f'gate {name}; export it as QASM, or if it is arithmetic, compile it with `aim="toffoli"`'
    )
