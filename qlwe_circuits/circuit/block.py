"""A block: named registers and a list of parts, from which come both its gates and its cost."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain, compress
from weakref import ref

from qlwe_circuits.circuit.cost import Cost, gate_cost, repeated_cost
from qlwe_circuits.circuit.gates import (
    INVERSE_NAMES,
    Angles,
    Gate,
    Qubits,
    inverse_angles,
    numbered,
    picked,
)
from qlwe_circuits.errors import InputError

Ports = Mapping[str, Qubits]
Part = tuple["str | Block", Qubits, Angles]


class Block:
    """A unitary on `width` qubits. Make one with a `BlockBuilder`, and never change it afterwards.

    Qubits outside `inputs` start in |0>. On valid inputs, those outside `outputs` end in |0>.
    A part is a primitive gate or another block, so a block that is used often is counted once.
    `parts` may be a function that lists them late; `cost` then says what they will add up to,
    and `shares` may split that by kind.
    A block whose cost has `records` measures on the way, and so is no unitary.
    `error` is the distance from the ideal output that this block adds to that of its parts.
    """

    def __init__(
        self,
        name: str,
        width: int,
        inputs: Ports,
        outputs: Ports,
        parts: Sequence[Part] | Callable[[], Sequence[Part]],
        *,
        cost: Cost | Callable[[], Cost] | None = None,
        shares: Mapping[str, Cost] | None = None,
        error: float = 0.0,
    ) -> None:
        self.name = name
        self.width = width
        self.inputs = inputs
        self.outputs = outputs
        self._parts = parts
        self._cost = cost
        self.shares = shares
        self.own_error = error
        self._inverse: Callable[[], Block | None] = lambda: None
        # Equal for blocks with the same gates. The sign is -1 for their inverse.
        self.lineage: tuple[object, int] = (object(), 1)
        # Qubits that make it the identity when they are all |0>, if `linear_in` has named any.
        self.source: Qubits = ()
        # Whether its cost was counted in advance because listing its parts may take long.
        self.is_bulk = callable(parts) and isinstance(cost, Cost)

    def __repr__(self) -> str:
        return f"Block({self.name!r}, {self.width} qubits)"

    @cached_property
    def parts(self) -> Sequence[Part]:
        return self._parts() if callable(self._parts) else self._parts

    @cached_property
    def cost(self) -> Cost:
        if self._cost is not None:
            return self._cost() if callable(self._cost) else self._cost
        uses = Counter((part, angles) for part, _, angles in self.parts)
        costs = {kind: part_cost(*kind) for kind in uses}
        # Each part holds all its qubits for its whole depth, which makes the result a bound.
        busy = [0] * self.width
        for part, qubits, angles in self.parts:
            end = max(picked(busy, qubits), default=0) + costs[part, angles].depth
            for qubit in qubits:
                busy[qubit] = end
        total = repeated_cost((costs[kind], count) for kind, count in uses.items())
        return total.with_depth(max(busy, default=0)) + Cost(error=self.own_error)

    @property
    def is_deferred(self) -> bool:
        """Whether the cost is known without listing the parts, which may be very many."""
        return self._cost is not None

    @cached_property
    def fresh(self) -> Qubits:
        """The qubits that start in |0>."""
        return self._outside(self.inputs)

    @cached_property
    def cleared(self) -> Qubits:
        """The qubits that end in |0>."""
        return self._outside(self.outputs)

    @cached_property
    def arrival(self) -> Qubits | None:
        """Each qubit's place among the inputs and then the fresh qubits, unless that is its own."""
        order = list(chain(*self.inputs.values(), self.fresh))
        if order == sorted(order):
            return None
        return tuple(sorted(numbered(0, self.width), key=order.__getitem__))

    def forget_layout(self) -> None:
        """Drop the cached tuples of qubits, which on a very wide block take much memory."""
        for name in "fresh", "cleared", "arrival":
            vars(self).pop(name, None)

    def _outside(self, ports: Ports) -> Qubits:
        if sum(map(len, ports.values())) == self.width:
            return ()
        is_outside = bytearray(b"\1") * self.width
        for qubit in chain(*ports.values()):
            is_outside[qubit] = 0
        return tuple(compress(numbered(0, self.width), is_outside))

    def inverse(self) -> "Block":
        """The inverse unitary, with inputs and outputs exchanged."""
        inverse = self._inverse()
        if inverse is None:
            inverse = Block(
                f"undo {self.name}".removeprefix("undo undo "),
                self.width,
                self.outputs,
                self.inputs,
                lambda: inverse_parts(self.parts),
                cost=(lambda: self.cost.inverse()) if self.is_deferred else None,
                shares=self._shares_as(Cost.inverse),
                error=self.own_error,
            )
            inverse.lineage, inverse.source = (self.lineage[0], -self.lineage[1]), self.source
            inverse.is_bulk = self.is_bulk
            # Weak, so that a huge block is freed without a search for cycles.
            self._inverse, inverse._inverse = ref(inverse), ref(self)
        return inverse

    def relabelled(
        self, name: str | None = None, inputs: Ports | None = None, outputs: Ports | None = None
    ) -> "Block":
        """The same gates under another name or with other registers."""
        other = Block(
            name or self.name,
            self.width,
            self.inputs if inputs is None else inputs,
            self.outputs if outputs is None else outputs,
            lambda: self.parts,
            cost=(lambda: self.cost) if self.is_deferred else None,
            shares=self.shares,
            error=self.own_error,
        )
        other.lineage, other.is_bulk = self.lineage, self.is_bulk
        if self.source and (other.fresh, other.cleared) == (self.fresh, self.cleared):
            other.source = self.source
        return other

    def linear_in(self, register: str) -> "Block":
        """The same block, declared to be the identity, phase included, where `register` is 0.

        It is then controlled by masking that register. Zero must be valid in every register.
        """
        other = self.relabelled()
        if self.inputs == self.outputs:
            other.source = self.inputs[register]
        return other

    def with_parts(self, parts: Sequence[Part], width: int) -> "Block":
        """The same map, with the same registers and error, from other parts."""
        return Block(self.name, width, self.inputs, self.outputs, parts, error=self.own_error)

    def coherent(self) -> "Block":
        """The same block with no erasure by measurement, which is unitary on every state."""
        return self._coherent if self.cost.ands or self.cost.erasures else self

    @cached_property
    def _coherent(self) -> "Block":
        other = Block(
            self.name,
            self.width,
            self.inputs,
            self.outputs,
            lambda: [(_coherent_part(part), qubits, angles) for part, qubits, angles in self.parts],
            cost=self.cost.coherent() if self.is_deferred else None,
            shares=self._shares_as(Cost.coherent),
            error=self.own_error,
        )
        other.lineage = ((self.lineage[0], "coherent"), self.lineage[1])
        other.is_bulk = self.is_bulk
        return other

    def _shares_as(self, change: Callable[[Cost], Cost]) -> Mapping[str, Cost] | None:
        return self.shares and {kind: change(cost) for kind, cost in self.shares.items()}

    def with_work(self) -> "Block":
        """The same gates with every other qubit in a register `work`, on both sides.

        For use on states that break the block's promise, when work qubits may not come back clean.
        No erasure by measurement is valid then.
        """
        return self.coherent().relabelled(
            inputs={**self.inputs, "work": self.fresh},
            outputs={**self.outputs, "work": self.cleared},
        )

    def gates(self, places: Sequence[int] | None = None) -> Iterator[Gate]:
        """Every primitive in order, with the block's qubit i on `places[i]`."""
        at = range(self.width) if places is None else places
        for part, qubits, angles in self.parts:
            if not isinstance(part, str):
                yield from part.gates(picked(at, qubits))
            elif len(qubits) == 1:
                yield part, (at[qubits[0]],), angles
            else:
                yield part, picked(at, qubits), angles


def part_cost(part: str | Block, angles: Angles = ()) -> Cost:
    return gate_cost(part, angles) if isinstance(part, str) else part.cost


def _coherent_part(part: str | Block) -> str | Block:
    if isinstance(part, Block):
        return part.coherent()
    return "rccx" if part in INVERSE_NAMES else part


def check_unitary(block: Block, what: str) -> None:
    """Refuse a block that records measurements. `what` ends the sentence "it cannot ..."."""
    if block.cost.records:
        raise InputError(
            f"{block.name} is in the narrow form, which measures on the way, so it cannot {what}; "
            "compile it without `narrow`"
        )


def _undone(primitive: str, angles: Angles) -> Angles:
    assert primitive != "record", "a measurement has no inverse"
    return angles if primitive == "z_if" else inverse_angles(angles)


def inverse_parts(parts: Sequence[Part]) -> list[Part]:
    return [
        (INVERSE_NAMES.get(part, part), qubits, _undone(part, angles))
        if isinstance(part, str)
        else (part.inverse(), qubits, angles)
        for part, qubits, angles in reversed(parts)
    ]
