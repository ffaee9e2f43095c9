"""A block as a few boxes on a few wires, however many gates and qubits it has."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, groupby

from qlwe_circuits.circuit.block import Block, Ports, part_cost
from qlwe_circuits.circuit.gates import Qubits

TIMES = " \N{MULTIPLICATION SIGN}"

_MOST_BOXES = 10
_MOST_WIRES = 9
_MOST_LEVELS = 3


@dataclass(frozen=True)
class Opened:
    """A block that was opened. `serial` tells two uses of the same block apart."""

    name: str
    serial: int


@dataclass(frozen=True)
class Box:
    """Some uses in a row of one kind of block, or some loose gates, inside the opened `groups`.

    Only a single use has a `block` to open, whose qubit i is `qubits[i]`.
    """

    name: str
    qubits: Qubits
    cx: int
    groups: tuple[Opened, ...] = ()
    block: Block | None = None
    is_loose: bool = False


@dataclass(frozen=True)
class Wire:
    """Qubits that share their input and their output register. None stands for |0>."""

    source: str | None
    sink: str | None
    qubits: frozenset[int]


def boxes(block: Block) -> list[Box]:
    """Open blocks, the outermost and then the dearest first, for as long as the boxes fit."""
    shown = _inside(block, tuple(range(block.width)), ())
    if not 0 < len(shown) <= 2 * _MOST_BOXES or all(box.is_loose for box in shown):
        return [Box(block.name, tuple(range(block.width)), block.cost.cx)]
    serial = 0
    for level in range(_MOST_LEVELS - 1):
        for box in sorted((b for b in shown if len(b.groups) == level), key=lambda b: -b.cx):
            # The inside of a QFT is a synthesis, not a step of the paper.
            if box.block is None or (box.name.endswith("QFT") and len(shown) > 1):
                continue
            serial += 1
            repeats_name = box.groups and box.groups[-1].name == box.name
            groups = box.groups if repeats_name else (*box.groups, Opened(box.name, serial))
            inner = _inside(box.block, box.qubits, groups)
            has_blocks = len(inner) > 1 and not all(each.is_loose for each in inner)
            if has_blocks and len(shown) + len(inner) - 1 <= _MOST_BOXES:
                at = next(place for place, other in enumerate(shown) if other is box)
                shown[at : at + 1] = inner
    return shown


def _inside(block: Block, places: Qubits, groups: tuple[Opened, ...]) -> list[Box]:
    parts = [part for part in block.parts if part[1] and part_cost(part[0], part[2]).gates]
    if len(parts) == 1 and isinstance(inner := parts[0][0], Block):
        return _inside(inner, tuple(places[qubit] for qubit in parts[0][1]), groups)
    found = []
    for name, run in groupby(parts, lambda part: getattr(part[0], "name", None)):
        uses = list(run)
        qubits = tuple(dict.fromkeys(places[qubit] for _, some, _ in uses for qubit in some))
        cx = sum(part_cost(part, angles).cx for part, _, angles in uses)
        first = uses[0][0]
        if isinstance(first, str):
            is_uniform = all(part == first for part, _, _ in uses)
            name = f"{len(uses):,} {first.upper() if is_uniform else 'gates'}"
            found.append(Box(name, qubits, cx, groups, is_loose=True))
        elif len(uses) == 1:
            found.append(Box(first.name, qubits, cx, groups, first))
        else:
            found.append(Box(f"{name}{TIMES}{len(uses):,}", qubits, cx, groups))
    return found


def wires(block: Block, shown: Sequence[Box]) -> list[Wire]:
    """Bundles by register, split further by the boxes that touch them while they stay few."""
    sources, sinks = _owners(block.inputs), _owners(block.outputs)
    by_register: dict[tuple[str | None, str | None], set[int]] = defaultdict(set)
    for qubit in range(block.width):
        by_register[sources.get(qubit), sinks.get(qubit)].add(qubit)
    ins, outs = [*block.inputs, None], [*block.outputs, None]
    ends = sorted(by_register, key=lambda end: (ins.index(end[0]), outs.index(end[1])))
    bundles = [Wire(*end, frozenset(by_register[end])) for end in ends]
    for box in sorted(shown, key=lambda box: -len(box.qubits)):
        finer = list(chain.from_iterable(_split(wire, frozenset(box.qubits)) for wire in bundles))
        if len(finer) <= _MOST_WIRES:
            bundles = finer
    return bundles


def _split(wire: Wire, touched: frozenset[int]) -> list[Wire]:
    halves = wire.qubits & touched, wire.qubits - touched
    return [Wire(wire.source, wire.sink, half) for half in halves if half]


def _owners(ports: Ports) -> dict[int, str]:
    return {qubit: name for name, qubits in ports.items() for qubit in qubits}
