"""What tracing records: values that never change, and the steps that make one from another."""

from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count

from qlwe_circuits.algebra.modular import IntArray
from qlwe_circuits.circuit.block import Block

_clock = count()
current_section: ContextVar[str] = ContextVar("section", default="")


@dataclass(frozen=True, eq=False)
class Operation:
    """One map, on integers and in gates. It reads some values, and uses up others to make results.

    `run` takes all of them, the read ones first, as arrays with an entry for each run. The block
    of `build` has one register, `values`: the same on the way in, and on the way out the read
    ones and then the results, whose moduli are `moduli`. `effort` counts the arithmetic steps of
    one run, where they are more than one for each operand.
    """

    moduli: tuple[int, ...]
    run: Callable[..., Sequence[IntArray | int]]
    build: Callable[[], Block]
    effort: int = 0

    @cached_property
    def block(self) -> Block:
        return self.build()


@dataclass(eq=False, slots=True)
class Node:
    """A residue mod `q`: the result of `step`, or else an input."""

    q: int
    step: "Step | None" = None


@dataclass(eq=False, slots=True)
class Sum(Node):
    """`constant`, plus multiples of `terms`, plus the product of `factors`, in no register yet.

    A sum that is used once joins the sum that uses it, unless it is an `update` of its first term.
    """

    terms: tuple[tuple[int, Node], ...] = ()
    factors: tuple[Node, ...] = ()
    constant: int = 0
    update: bool = False
    time: int = field(default_factory=_clock.__next__)
    section: str = field(default_factory=current_section.get)

    @property
    def operands(self) -> tuple[Node, ...]:
        return (*(node for _, node in self.terms), *self.factors)


@dataclass(eq=False, slots=True)
class Step:
    """One use of an operation. A value in `updates` that is needed again is copied first."""

    operation: Operation
    reads: tuple[Node, ...]
    updates: tuple[Node, ...]
    results: tuple[Node, ...] = ()
    time: int = field(default_factory=_clock.__next__)
    section: str = field(default_factory=current_section.get)

    def __post_init__(self) -> None:
        self.results = tuple(Node(q, self) for q in self.operation.moduli)

    @property
    def operands(self) -> tuple[Node, ...]:
        return self.reads + self.updates


def constant_of(node: Node) -> int | None:
    """The node's value, if it is known while tracing."""
    return node.constant if isinstance(node, Sum) and not (node.terms or node.factors) else None
