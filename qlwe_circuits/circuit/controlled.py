"""A block under a control qubit, with the control only where it is needed.

A part that is later undone runs whatever the control is. A block that is linear in a register runs
on a masked copy of it. Only the remaining gates are controlled.

Where the control is 0, which is called the idle branch, an uncontrolled part may meet a state that
it was not made for. So that no erasure by measurement is invalid, the qubits that may differ
between the branches are tracked, and a part on them erases by gates.
"""

from collections.abc import Sequence
from math import fsum, tau

from qlwe_circuits.circuit.block import Block, Part
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.collector import collector_paused
from qlwe_circuits.circuit.conjugations import conjugations
from qlwe_circuits.circuit.controlled_gates import (
    GATE_WORK,
    add_controlled,
    add_controlled_swap,
    controlled_cost,
)
from qlwe_circuits.circuit.gates import INVERSE_NAMES, Qubits, picked

# A bulk block with more gates than this is not listed, and its cost is an upper bound.
_LISTED_GATES = 50_000
_DIAGONAL = ("phase", "p", "cz", "cp")

Made = dict[tuple[Block, bool, bool], Block]


@collector_paused()
def controlled(block: Block) -> Block:
    """`block` where a new register `control` is 1. Its name gains an underscore if it is taken.

    Each input is also an output, as wide as the wider of the two. Where the control is 0, the
    inputs keep their values and the other outputs are 0. Inputs must be valid in both cases.
    """
    builder = BlockBuilder(f"controlled {block.name}")
    qubits, name = builder.untouched(block.width), "control"
    while name in block.inputs or name in block.outputs:
        name += "_"
    (control,) = builder.untouched(1)
    builder.call(_controlled(block, True, True, {}), qubits=qubits, control=[control])

    outputs = dict(block.outputs)
    taken = {qubit for register in outputs.values() for qubit in register}
    for register, starts in block.inputs.items():
        ends = outputs.get(register, ())
        more = (builder.fresh(1)[0] if q in taken else q for q in starts[len(ends) :])
        outputs[register] = (*ends, *more)
    # In the idle branch each input is still where it started.
    moves = {a: b for r in block.inputs for a, b in zip(block.inputs[r], outputs[r], strict=False)}
    if swaps := _swaps(moves):
        builder.x(control)
        for first, second in swaps:
            add_controlled_swap(builder, control, first, second)
        builder.x(control)
    port = {name: (control,)}
    return Block(
        builder.name, builder.width, {**block.inputs, **port}, outputs | port, builder.parts
    )


def _swaps(moves: dict[int, int]) -> list[tuple[int, int]]:
    """Swaps that take the value of each key to the qubit that it maps to."""
    place, held = {start: start for start in moves}, {start: start for start in moves}
    swaps = []
    for start, end in moves.items():
        if (now := place[start]) != end:
            swaps.append((now, end))
            del held[now]
            if (other := held.pop(end, None)) is not None:
                place[other], held[now] = now, other
    return swaps


def _controlled(block: Block, valid: bool, clean: bool, made: Made) -> Block:
    """A block on `qubits` and `control`, which leaves every qubit as it is in the idle branch.

    Args:
        block: The block, whose qubits are `qubits`.
        valid: Whether its inputs are in the same state in both branches.
        clean: Whether its other qubits are in |0> in the idle branch too.
        made: The results so far, so that a block that is used often is controlled once.
    """
    if (key := (block, valid, clean)) not in made:
        rewriter = _Rewriter(block, valid, clean, made)
        if block.source:
            made[key] = rewriter.masked()
        elif block.is_bulk and block.cost.gates > _LISTED_GATES:
            made[key] = rewriter.deferred()
        else:
            made[key] = rewriter.finished(rewriter.rewritten(block.parts), block.own_error)
    return made[key]


class _Rewriter:
    """Builds one controlled block, and tracks the idle branch meanwhile."""

    def __init__(self, block: Block, valid: bool, clean: bool, made: Made) -> None:
        self.block, self.made = block, made
        self.builder = BlockBuilder(f"controlled {block.name}")
        self.qubits = self.builder.untouched(block.width)
        (self.control,) = self.builder.untouched(1)
        # The qubits that are in |0> in the idle branch, and those whose state may differ there.
        self.zero = set(block.fresh if clean else ())
        self.differing = set() if valid and clean else set(self.qubits) - self.zero
        self.ports = {"qubits": self.qubits, "control": (self.control,)}

    def finished(self, parts: Sequence[Part], error: float = 0.0) -> Block:
        builder = self.builder
        return Block(builder.name, builder.width, self.ports, self.ports, parts, error=error)

    def deferred(self) -> Block:
        return Block(
            self.builder.name,
            self.builder.width + GATE_WORK,
            self.ports,
            self.ports,
            lambda: self.rewritten(list(self.block.gates())),
            cost=controlled_cost(self.block.cost),
        )

    def masked(self) -> Block:
        """Run the block on new qubits, to which values move only where the control is 1."""
        builder, places = self.builder, list(self.qubits)
        moved = sorted(self.differing.union(self.block.source))
        for qubit in moved:
            places[qubit] = builder.compute_and(self.control, qubit)
            builder.cx(places[qubit], qubit)
        builder.parts.append((self.block, tuple(places), ()))
        for qubit in moved:
            builder.cx(places[qubit], qubit)
            builder.erase_and(self.control, qubit, places[qubit])
        return self.finished(builder.parts)

    def rewritten(self, parts: Sequence[Part]) -> list[Part]:
        pairs, phases = conjugations(parts), []
        closers: dict[int, tuple[Part, Qubits, set[int], Qubits]] = {}
        for index, part in enumerate(parts):
            kind, qubits, angles = part
            if index in closers:
                self._close(part, *closers.pop(index))
            elif index in pairs and self._can_pair(part, parts[pairs[index]]):
                closers[pairs[index]] = self._open(part, parts[pairs[index]])
            elif isinstance(kind, Block):
                self._call(kind, qubits)
            elif kind == "phase":
                phases.append(angles[0])
            else:
                add_controlled(self.builder, self.control, (kind, qubits, angles))
                self.differing.update(qubits)
                self._agree(_cleared(part))
        self.builder.p(fsum(phases) % tau, self.control)
        return self.builder.parts

    def _call(self, block: Block, qubits: Qubits) -> None:
        valid = self.differing.isdisjoint(qubits)
        clean = self.zero.issuperset(picked(qubits, block.fresh))
        inner = _controlled(block, valid, clean, self.made)
        self.builder.call(inner, qubits=qubits, control=[self.control])
        self.differing.update(qubits)
        self._agree(picked(qubits, block.cleared))

    def _can_pair(self, first: Part, last: Part) -> bool:
        """Blocks that borrow different work qubits are moved to new ones, if those were clean."""
        return first[1] == last[1] or self.zero.issuperset(picked(first[1], _work(first[0])))

    def _open(self, first: Part, last: Part) -> tuple[Part, Qubits, set[int], Qubits]:
        """Add the first part of a pair. Returns the last as it must be added, and the state."""
        (kind, qubits, angles), undo = first, last[0]
        places, borrowed = list(qubits), self.builder.fresh(len(_work(kind)) * (qubits != last[1]))
        for local, qubit in zip(_work(kind), borrowed, strict=False):
            places[local] = qubit
        was_zero = self.zero.intersection(qubits)
        agrees = self.differing.isdisjoint(places)
        if isinstance(kind, Block) or kind not in _DIAGONAL:
            self.zero.difference_update(places if isinstance(kind, Block) else places[-1:])
        if not agrees:
            self.differing.update(places)
        if agrees or (kind == "and" and qubits[-1] in was_zero):
            self.zero.update(was_zero.intersection(_cleared(first)))
        else:
            kind, undo = _on_any_state(kind), _on_any_state(undo)
        self.builder.parts.append((kind, tuple(places), angles))
        kept = tuple(set(places).difference(borrowed))
        return (undo, tuple(places), last[2]), kept, was_zero, borrowed

    def _close(
        self, original: Part, part: Part, kept: Qubits, was_zero: set[int], borrowed: Qubits
    ) -> None:
        self.builder.parts.append(part)
        if not self.differing.isdisjoint(part[1]):
            self.differing.update(kept)
        self.zero.difference_update(part[1])
        self.zero.update(was_zero.intersection(kept))
        self._agree(_cleared(original))
        self.differing.difference_update(borrowed)
        self.builder.release(borrowed)

    def _agree(self, cleared: Qubits) -> None:
        """These are in |0> where the control is 1."""
        self.differing.difference_update(self.zero.intersection(cleared))


def _cleared(part: Part) -> Qubits:
    kind, qubits, _ = part
    if isinstance(kind, Block):
        return picked(qubits, kind.cleared)
    return qubits[-1:] if kind == "unand" else ()


def _work(kind: str | Block) -> Qubits:
    """The qubits of a block that start and end in |0>."""
    return tuple(sorted(set(kind.fresh) & set(kind.cleared))) if isinstance(kind, Block) else ()


def _on_any_state(kind: str | Block) -> str | Block:
    """The same unitary with no erasure by measurement, and no promise on its work qubits."""
    if isinstance(kind, str):
        return "rccx" if kind in INVERSE_NAMES else kind
    everything = {"all": tuple(range(kind.width))}
    return kind.coherent().relabelled(None, everything, everything)
