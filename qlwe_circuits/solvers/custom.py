"""Solvers from outside the package: two circuits, one extractor, or an object that builds one."""

from collections.abc import Mapping
from itertools import chain
from typing import Any

from qlwe_circuits.algebra.arguments import checked_instance, takes
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import Vector, coordinate_bits, is_power_of_two
from qlwe_circuits.algebra.rates import Rate
from qlwe_circuits.algebra.windows import Window
from qlwe_circuits.blocks.any_bits import call_on_any_bits
from qlwe_circuits.blocks.arithmetic.linear import add_product
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import EXACT, Goal
from qlwe_circuits.circuit.pickling import reduced
from qlwe_circuits.errors import InputError
from qlwe_circuits.interop.sources import (
    IN_MEMORY,
    CircuitLike,
    as_block,
    check_registers,
    with_ports,
)
from qlwe_circuits.solvers.base import BaseSolver, Solver, backwards, inputs_first
from qlwe_circuits.solvers.sieve.forecast import Forecast

_ORDER = ("syndrome", "tape", "solution")


class CircuitSolver(BaseSolver):
    """An ISIS solver given as two circuits on the registers `syndrome`, `tape` and `solution`.

    `solution` has one qubit a coordinate if x is binary, and otherwise ceil(log2 q). A further
    register starts in |0>, and is shared if both circuits name it, as an abort flag may be.

    Args:
        instance: The matrix A and the modulus.
        solver: A circuit that XORs the solution for (y, tape) into `solution`.
        extractor: A circuit that XORs the tape that it recovers from (y, x) into `tape`.
        tape_bits: The size of the tape. It is needed only for circuits with a single register,
            which is then cut into `syndrome`, `tape`, a binary `solution`, and work qubits.
            By default such a circuit has no work qubits.
    """

    name = "custom"

    def __init__(
        self,
        instance: Instance,
        solver: CircuitLike,
        extractor: CircuitLike,
        *,
        tape_bits: int | None = None,
    ) -> None:
        self.instance = checked_instance(instance)
        k, m = coordinate_bits(instance.q), instance.m
        order = dict(zip(_ORDER, (instance.n * k, tape_bits or 0, m), strict=True))
        if tape_bits is None and _has_one_register(block := _read(solver, "solver", instance)):
            order["tape"] = max(block.width - instance.n * k - m, 0)
        self._solver = _read(solver, "solver", instance, order)
        self._extractor = _apart(_read(extractor, "extractor", instance, order), self._solver)
        first = {name: len(qubits) for name, qubits in self._solver.inputs.items()}
        self.tape_bits = first.get("tape", 0)
        self._bits = 1 if first.get("solution") == m else k
        sizes = {"syndrome": instance.n * k, "solution": m * self._bits}
        check_registers(self._solver, "solver", sizes, sizes)
        sizes |= {r: first[r] for r in first if r == "tape" or r in self._extractor.inputs}
        check_registers(self._extractor, "extractor", sizes, sizes)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.instance})"

    def __reduce__(self) -> tuple[object, ...]:
        return reduced(self)

    @property
    def windows(self) -> tuple[Window, ...]:
        return (Window(0, self._bits),) * self.instance.m

    def sampler_block(self, goal: Goal = EXACT, *, extract: bool = True) -> Block:
        """A uniform tape, the solver, and the extractor to erase the tape.

        The tape comes first in `rest`. All of `rest` ends in |0> if the circuits are perfect.
        """
        builder = BlockBuilder("sample solutions")
        syndrome = builder.input("syndrome", len(self._solver.inputs["syndrome"]))
        tape = builder.fresh(len(self._solver.inputs.get("tape", ())))
        for qubit in tape:
            builder.h(qubit)
        held = self._run(builder, {"syndrome": syndrome, "tape": tape}, extract)
        syndrome, dual = held.pop("syndrome"), held.pop("solution")
        return builder.finish(syndrome=syndrome, dual=dual, rest=list(chain(*held.values())))

    def solver_block(self, goal: Goal) -> Block:
        """What is left of the tape, of y - Ax and of other registers is `abort`."""
        builder = BlockBuilder("solver")
        inputs = {r: builder.input(r, len(self._solver.inputs.get(r, ()))) for r in _ORDER[:2]}
        held = self._run(builder, inputs, extract=True)
        subtract = add_product(self.instance.matrix, self.instance.q, self._bits, goal).inverse()
        operands = {"source": held.pop("solution"), "target": held.pop("syndrome")}
        is_safe = self._bits == 1 or is_power_of_two(self.instance.q)
        after, spoilt = call_on_any_bits(builder, subtract, is_safe, **operands)
        left = [*after["target"], *chain(*held.values()), *spoilt]
        return builder.finish(bits=after["source"], abort=left)

    def extractor_block(self, goal: Goal) -> Block:
        return backwards("extractor", self.solver_block(goal))

    def shifted_extractor_block(self, goal: Goal, flags: bool) -> None:
        return None

    def _run(
        self, builder: BlockBuilder, held: dict[str, Qubits], extract: bool
    ) -> dict[str, Qubits]:
        for part in (self._solver, self._extractor)[: 1 + extract]:
            held |= {r: builder.fresh(len(v)) for r, v in part.inputs.items() if r not in held}
            held |= builder.call(part, **{name: held[name] for name in part.inputs})
        return held


class CustomSolver(BaseSolver):
    """A user's `Solver`, or the circuit of an extractor that works in place."""

    def __init__(self, instance: Instance, source: Solver | Block) -> None:
        self.instance, self._source = checked_instance(instance), source
        self.name = "custom" if isinstance(source, Block) else str(source.name)
        self._blocks: dict[Goal, Block] = {}

    def __repr__(self) -> str:
        return f"the solver {self.name}"

    @property
    def windows(self) -> tuple[Window, ...]:
        block = next(iter(self._blocks.values()), None) or self.extractor_block(EXACT)
        return (Window(0, len(block.inputs["bits"]) // self.instance.m),) * self.instance.m

    def extractor_block(self, goal: Goal) -> Block:
        if goal not in self._blocks:
            self._blocks[goal] = self._checked(self._built(goal))
        return self._blocks[goal]

    def solver_block(self, goal: Goal) -> Block:
        if (own := self._offered("solver_block", goal)) is None:
            return super().solver_block(goal)
        whole = _sizes(self.extractor_block(goal))
        inputs = {name: whole[name] for name in ("syndrome", "tape")}
        block = with_ports(as_block(own, "solver"), "solver", inputs, {"bits": whole["bits"]})
        outputs = {"bits": block.outputs["bits"], "abort": block.outputs["rest"]}
        return inputs_first(block.relabelled("solver", outputs=outputs))

    def shifted_extractor_block(self, goal: Goal, flags: bool) -> Block | None:
        if (own := self._offered("shifted_extractor_block", goal, flags)) is None:
            return super().shifted_extractor_block(goal, flags)
        block, whole = as_block(own, "extractor"), _sizes(self.extractor_block(goal))
        abort = {"abort": len(block.outputs["abort"])} if flags and "abort" in block.outputs else {}
        outputs = {"syndrome": whole["syndrome"]} | abort
        return with_ports(block, "extractor", {"bits": whole["bits"]}, outputs)

    def forecast(self, secret: Vector | None, flags: bool) -> Forecast | None:
        given = self._offered("forecast", secret, flags)
        rates = Forecast(*given) if isinstance(given, tuple) else given
        if rates is not None and not (0 <= rates.success <= 1 and 0 <= rates.abort_rate <= 1):
            raise InputError(f"`forecast` of the solver {self.name} gave {given!r}, not two rates")
        return rates and Forecast(rates.success, rates.abort_rate, getattr(rates, "samples", None))

    @property
    def _abort_rate(self) -> Rate | None:
        return None if (rates := self.forecast(None, True)) is None else Rate(rates.abort_rate)

    def _offered(self, name: str, *arguments: object) -> Any:
        method: Any = getattr(self._source, name, None)
        found = method(*arguments) if takes(method, len(arguments)) else None
        return Compiled(found) if isinstance(found, Block) else found

    def _built(self, goal: Goal) -> Block:
        if isinstance(self._source, Block):
            return self._source
        if not isinstance(built := self._source.build(goal), IN_MEMORY):
            raise InputError(
                f"`build` of the solver {self.name} must return a Compiled, not "
                f"{type(built).__name__}; for two Qiskit circuits, use CircuitSolver"
            )
        return as_block(built, "extractor", instance=self.instance)

    def _checked(self, block: Block) -> Block:
        """Any output beside `syndrome` and `tape` counts as `abort`."""
        m, k = self.instance.m, coordinate_bits(self.instance.q)
        bits = m * k if len(block.inputs.get("bits", ())) == m * k else m
        tape = block.outputs.get("tape", ())
        block = block.relabelled(outputs={**block.outputs, "tape": tape})
        sizes = {"syndrome": self.instance.n * k, "tape": len(tape)}
        block = with_ports(block, "extractor", {"bits": bits}, sizes)
        outputs = {name.replace("rest", "abort"): qubits for name, qubits in block.outputs.items()}
        return block.relabelled("extractor", outputs=outputs)


def _sizes(block: Block) -> dict[str, int]:
    return {name: len(qubits) for name, qubits in {**block.inputs, **block.outputs}.items()}


def _read(
    source: CircuitLike, what: str, instance: Instance, order: Mapping[str, int] | None = None
) -> Block:
    """The circuit, with each register as an input and an output."""
    sizes = order and {name: size for name, size in order.items() if size}
    given = _ORDER[:2] if what == "solver" else _ORDER
    block = as_block(source, what, sizes, inputs=given, instance=instance)
    fresh = set(block.fresh)
    made = {r: v for r, v in block.outputs.items() if r not in block.inputs and fresh >= set(v)}
    return block.relabelled(inputs={**block.inputs, **made})


def _apart(block: Block, other: Block) -> Block:
    """The registers that reading a circuit has named are not shared, unless `work` can be."""
    works = {len(each.inputs.get("work", ())) for each in (block, other)}
    own = ("routing", "work")[: len(works)]
    inputs, outputs = (
        {f"own_{name}" if name in own else name: qubits for name, qubits in ports.items()}
        for ports in (block.inputs, block.outputs)
    )
    return block.relabelled(None, inputs, outputs)


def _has_one_register(block: Block) -> bool:
    return "syndrome" not in block.inputs
