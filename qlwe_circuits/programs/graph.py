"""What tracing records: values that never change, and the steps that make one from another."""

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from operator import attrgetter
from typing import Any

from qlwe_circuits.circuit.block import Block

now = count().__next__
current_section: ContextVar[str] = ContextVar("section", default="")


@dataclass(frozen=True, eq=False)
class Operation:
    """One map, on integers and in gates. It reads some values, and uses up others to make results.

    Attributes:
        moduli: The moduli of the results.
        run: It takes the operands, the read ones first, as vectors with an entry for each run.
            Their type holds q^2 + q for the largest modulus q of an operand or a result.
        build: It makes a block with one register, `values`: the operands on the way in, and on
            the way out the read ones and then the results.
        effort: The arithmetic steps of one run, where they are more than one for each operand.
        leaves_garbage: Whether the block leaves garbage after its results, until it is undone.
            `build` then takes a flag for each operand, set for those that it may use up.
        stacked: Whether `run` takes one array with a row for each operand, in any type that holds
            them, and returns one with a row for each result. That is quicker for many operands.
        lean: The same map on fewer qubits and with more gates, if there is one.
    """

    moduli: tuple[int, ...]
    run: Callable[..., Any]
    build: Callable[..., Block]
    effort: int = 0
    leaves_garbage: bool = False
    stacked: bool = False
    lean: "Operation | None" = None

    @cached_property
    def block(self) -> Block:
        return self.build()

    def __reduce__(self) -> tuple:
        rest = self.leaves_garbage, self.stacked, self.lean
        return Operation, (self.moduli, self.run, self.build, self.effort, *rest)


class Node:
    """A residue mod `q`: the result of `step`, or else an input. `known` is a constant's value."""

    __slots__ = ("known", "q", "step")

    def __init__(self, q: int, step: "Step | None" = None) -> None:
        self.q, self.step = q, step
        self.known: int | None = None


class Sum(Node):
    """`constant`, plus multiples of `terms`, plus the product of `factors`, in no register yet.

    A sum that is used once joins the sum that uses it, unless it is an `update` of its first term.
    If q is a power of two, a term of another modulus stands for its value from 0 up. The sum is
    `exact` if it needs no reduction mod q, so that it may join a sum of any width.
    """

    __slots__ = ("constant", "exact", "factors", "section", "terms", "time", "update", "weights")

    def __init__(
        self,
        q: int,
        constant: int = 0,
        weights: tuple[int, ...] = (),
        terms: tuple[Node, ...] = (),
        factors: tuple[Node, ...] = (),
        update: bool = False,
        exact: bool = False,
    ) -> None:
        self.q, self.step, self.known = q, None, None if terms or factors else constant
        self.constant, self.weights, self.terms, self.factors = constant, weights, terms, factors
        self.update, self.exact = update, exact
        self.time, self.section = now(), current_section.get()


class Step:
    """One use of an operation. It only reads the first `reads` operands, and uses up the rest."""

    __slots__ = ("operands", "operation", "reads", "results", "section", "time")

    def __init__(self, operation: Operation, operands: tuple[Node, ...], reads: int) -> None:
        self.operation, self.operands, self.reads = operation, operands, reads
        self.results = tuple([Node(q, self) for q in operation.moduli])
        self.time, self.section = now(), current_section.get()


def needed(outputs: Iterable[Node], after: int = -1) -> tuple[list[Sum | Step], dict[Node, int]]:
    """The sums and steps past a time on which the outputs depend, and each value's uses by them."""
    uses: dict[Node, int] = {}
    found: set[Sum | Step] = set()
    waiting = list(outputs)
    for node in waiting:
        if node in uses:
            uses[node] += 1
            continue
        uses[node] = 1
        if isinstance(node, Sum):
            if node.time > after:
                found.add(node)
                waiting += node.terms or node.factors
        elif (step := node.step) is not None and step.time > after and step not in found:
            found.add(step)
            waiting += step.operands
    return sorted(found, key=attrgetter("time")), uses
