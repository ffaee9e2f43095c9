"""Assembles a block from gates and other blocks, and lends out work qubits."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from math import pi, tau

from qlwe_circuits.circuit.block import Block, Part
from qlwe_circuits.circuit.cost import Cost
from qlwe_circuits.circuit.gates import Qubits, is_multiple, numbered, picked

_VERY_WIDE = 1 << 21


class BlockBuilder:
    """Declare the inputs, add gates and blocks, then `finish` with the outputs.

    Misuse raises `AssertionError`: it is a fault of ours, never of the user's input.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.width = 0
        self.parts: list[Part] = []
        self._inputs: dict[str, Qubits] = {}
        self._free: list[int] = []

    def input(self, name: str, size: int) -> Qubits:
        """Declare an input register."""
        self._inputs[name] = self.untouched(size)
        return self._inputs[name]

    def fresh(self, size: int) -> Qubits:
        """Qubits in |0>: released ones first, then new ones."""
        kept = max(len(self._free) - size, 0)
        reused = self._free[kept:]
        del self._free[kept:]
        return (*reused, *self.untouched(size - len(reused)))

    def untouched(self, size: int) -> Qubits:
        """New qubits, which no earlier gate has used."""
        self.width += size
        return tuple(numbered(self.width - size, self.width))

    def release(self, qubits: Iterable[int]) -> None:
        """Give back qubits that are in |0> again."""
        self._free.extend(qubits)

    def x(self, qubit: int) -> None:
        self.parts.append(("x", (qubit,), ()))

    def h(self, qubit: int) -> None:
        self.parts.append(("h", (qubit,), ()))

    def p(self, angle: float, qubit: int) -> None:
        if not is_multiple(angle, tau):
            self.parts.append(("p", (qubit,), (float(angle),)))

    def ry(self, angle: float, qubit: int) -> None:
        if not is_multiple(angle, 2 * tau):
            self.parts.append(("ry", (qubit,), (float(angle),)))

    def u(self, theta: float, phi: float, lam: float, qubit: int) -> None:
        self.parts.append(("u", (qubit,), (float(theta), float(phi), float(lam))))

    def global_phase(self, angle: float) -> None:
        if not is_multiple(angle, tau):
            self.parts.append(("phase", (), (float(angle),)))

    def cx(self, control: int, target: int) -> None:
        self.parts.append(("cx", (control, target), ()))

    def cz(self, first: int, second: int) -> None:
        self.parts.append(("cz", (first, second), ()))

    def cp(self, angle: float, first: int, second: int) -> None:
        """A controlled phase: free at 0, one CX at pi, and two elsewhere."""
        if not is_multiple(angle, pi):
            self.parts.append(("cp", (first, second), (float(angle),)))
        elif not is_multiple(angle, tau):
            self.cz(first, second)

    def ccx(self, first: int, second: int, target: int) -> None:
        self.parts.append(("ccx", (first, second, target), ()))

    def rccx(self, first: int, second: int, target: int) -> None:
        """A Toffoli of three CX that also negates first = 1, second = 0, target = 1.

        It is exact when the target starts in |0> or ends there; otherwise it must be undone.
        """
        self.parts.append(("rccx", (first, second, target), ()))

    def compute_and(self, first: int, second: int) -> int:
        """A qubit that holds first AND second, for 4 T gates."""
        (target,) = self.fresh(1)
        self.parts.append(("and", (first, second, target), ()))
        return target

    def erase_and(self, first: int, second: int, target: int) -> None:
        """Give back a qubit that holds first AND second, by a measurement and no T gate."""
        self.parts.append(("unand", (first, second, target), ()))
        self._free.append(target)

    def call(self, block: Block, /, **inputs: Sequence[int]) -> dict[str, Qubits]:
        """Apply a block and say where its outputs are, which may differ from where they went in.

        Its other qubits are borrowed, and those that it leaves in |0> are released.
        """
        if inputs.keys() != block.inputs.keys():
            raise AssertionError(f"{block} takes {list(block.inputs)}, not {list(inputs)}")
        given: list[int] = []
        for name, local in block.inputs.items():
            if len(inputs[name]) != len(local):
                raise AssertionError(f"{block} takes {len(local)} qubits in {name}")
            given += inputs[name]
        given += self.fresh(block.width - len(given))
        places = tuple(given) if block.arrival is None else picked(given, block.arrival)
        self.parts.append((block, places, ()))
        self.release(picked(places, block.cleared))
        if block.width > _VERY_WIDE:
            block.forget_layout()
        return {name: picked(places, qubits) for name, qubits in block.outputs.items()}

    @contextmanager
    def section(self, name: str) -> Iterator[None]:
        """Gather the parts that are added inside under one name, for drawings."""
        outer, self.parts = self.parts, []
        yield
        if self.parts:
            qubits = tuple(range(self.width))
            everything = {"all": qubits}
            outer.append((Block(name, self.width, everything, everything, self.parts), qubits, ()))
        self.parts = outer

    def finish(self, error: float = 0.0, /, **outputs: Sequence[int]) -> Block:
        """The block. Every qubit must be an output or released. See `Block` for `error`."""
        ports = {name: tuple(qubits) for name, qubits in outputs.items()}
        if sorted(chain(self._free, *ports.values())) != numbered(0, self.width):
            raise AssertionError(f"in {self.name}, a qubit is lost or used twice")
        return Block(self.name, self.width, self._inputs, ports, self.parts, error=error)


def deferred(
    name: str,
    registers: Mapping[str, int],
    work: int,
    cost: Cost,
    fill: Callable[..., None],
    shares: Mapping[str, Cost] | None = None,
) -> Block:
    """A block whose cost is known at once, and whose gates are listed only when needed.

    `fill(builder, **registers)` leaves the registers in place and borrows at most `work` qubits.
    """
    builder = BlockBuilder(name)
    ports = {register: builder.input(register, size) for register, size in registers.items()}
    width = builder.width + work

    def parts() -> Sequence[Part]:
        fill(builder, **ports)
        if builder.finish(**ports).width > width:
            raise AssertionError(f"{name} uses more than its {work} work qubits")
        return builder.parts

    return Block(name, width, ports, ports, parts, cost=cost, shares=shares)


def side_by_side(name: str, blocks: Sequence[Block], *, share_work: bool = True) -> Block:
    """One block for each coordinate, their registers of the same name joined in order.

    Without `share_work` each has work qubits of its own, so that all run at once.
    """
    builder = BlockBuilder(name)
    starts = dict.fromkeys(blocks[0].inputs, 0)
    joined = {r: builder.input(r, sum(len(block.inputs[r]) for block in blocks)) for r in starts}
    outputs: defaultdict[str, list[int]] = defaultdict(list)
    held: list[int] = []
    for block in blocks:
        slices = {}
        for register, qubits in block.inputs.items():
            start, starts[register] = starts[register], starts[register] + len(qubits)
            slices[register] = joined[register][start : starts[register]]
        for register, qubits in builder.call(block, **slices).items():
            outputs[register] += qubits
        if not share_work:
            held += builder.fresh(len(block.cleared))
    builder.release(held)
    return builder.finish(**outputs)


def in_sequence(name: str, first: Block, second: Block) -> Block:
    """One block, then another on all its outputs."""
    builder = BlockBuilder(name)
    inputs = {port: builder.input(port, len(qubits)) for port, qubits in first.inputs.items()}
    return builder.finish(**builder.call(second, **builder.call(first, **inputs)))


def coordinates(register: Sequence[int], size: int) -> list[Qubits]:
    """A register cut into coordinates of `size` qubits."""
    return [tuple(register[i : i + size]) for i in range(0, len(register), size)]
