"""A compiled part of a reduction: the one type that the public functions take and return."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from qiskit import QuantumCircuit
from qiskit.circuit import Gate

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.rates import Rate
from qlwe_circuits.circuit import lowering, metadata
from qlwe_circuits.circuit.block import Block, check_unitary
from qlwe_circuits.circuit.controlled import controlled
from qlwe_circuits.circuit.cost import Cost
from qlwe_circuits.circuit.gate_sets import toffoli_circuit
from qlwe_circuits.circuit.goal import EXACT, Goal
from qlwe_circuits.circuit.pickling import reduced
from qlwe_circuits.limits import active_limits, check_limit, limits_at_least


@dataclass(frozen=True)
class Origin:
    """What a part was compiled for."""

    q: int | None = None
    instance: Instance | None = None
    amplitude: Amplitude | None = None
    goal: Goal = EXACT
    # The modulus of each register, where they need not all be q.
    moduli: Mapping[str, int] | None = None
    # n and m, for a part over GF(2^b), which has no instance.
    shape: tuple[int, int] | None = None


class Compiled:
    """A circuit with named registers, as made by `qft`, `iclwe` and the like, or a `Builder`.

    Qubits outside `inputs` start in |0>. Unless it measures, those outside `outputs` end in |0>.
    Its gates are listed only when a circuit is asked for, so `cost` works at any size. It pickles.

    Args:
        block: The tree of gates. Users get a `Compiled` from a function, and need none.
        measured: The outputs that are read into classical registers of the same names.
        description: Its map, in a line.
        origin: What it was compiled for.

    Attributes:
        name: A short name.
        description: Its map, in a line.
        measured: The names of the outputs that `circuit` measures.
    """

    def __init__(
        self,
        block: Block,
        measured: Sequence[str] = (),
        description: str = "",
        origin: Origin | None = None,
    ) -> None:
        self._block = block
        self._origin = origin or Origin()
        self._limits = active_limits()
        self.name = block.name
        self.description = description
        self.measured = tuple(name for name in measured if block.outputs.get(name))

    def __repr__(self) -> str:
        if self.cost.gates > self._gate_limit():
            return f"Compiled({self.name!r}, {self.qubits} qubits, at most {self.cost.cx} CX)"
        return f"Compiled({self.name!r}, {self.qubits} qubits, {self.two_qubit_gates} CX)"

    def __reduce__(self) -> tuple[object, ...]:
        return reduced(self)

    @property
    def inputs(self) -> dict[str, list[int]]:
        """The qubits of each input register, least significant first."""
        return {name: list(qubits) for name, qubits in self._block.inputs.items()}

    @property
    def outputs(self) -> dict[str, list[int]]:
        """The qubits of each output register, or of each measured one if there are any."""
        names = self.measured or self._block.outputs
        return {name: list(self._block.outputs[name]) for name in names}

    @property
    def q(self) -> int | None:
        """The modulus of its vectors, if it has one."""
        return self._origin.q

    @property
    def instance(self) -> Instance | None:
        """The matrix that it was compiled for, if any."""
        return self._origin.instance

    @property
    def cost(self) -> Cost:
        """Its gate counts before peephole optimisation, found without listing a gate."""
        return self._block.cost

    @property
    def qubits(self) -> int:
        """The number of qubits, work qubits included."""
        return self._block.width

    @property
    def two_qubit_gates(self) -> int:
        """The CX gates in `circuit`."""
        return self.circuit.count_ops().get("cx", 0)

    @property
    def depth(self) -> int:
        """The depth of `circuit`."""
        return self.circuit.depth()

    @property
    def error(self) -> float:
        """A bound on the 2-norm distance from the ideal output; 0 unless an error was granted."""
        return self._block.cost.error

    @cached_property
    def circuit(self) -> QuantumCircuit:
        """The optimised circuit, in `cx` and `u` gates and final measurements.

        The narrow form also measures into a register `record`, on which some Z gates depend.
        """
        seen = chain.from_iterable(self.outputs.values()) if self.measured else None
        with self._listing():
            circuit = lowering.optimised(self._block, seen)
        return self._finished(circuit)

    def block_circuit(self) -> QuantumCircuit:
        """Show the parts that it is made of.

        Returns:
            The same circuit as one named gate for each part, to draw or to `decompose`.
        """
        with self._listing():
            return self._finished(lowering.by_blocks(self._block))

    def toffoli_circuit(self, *, measure_erasures: bool = False) -> QuantumCircuit:
        """List its very gates, with Toffoli gates and temporary ANDs kept whole.

        Args:
            measure_erasures: Whether to erase each temporary AND by a real measurement and a
                correction. By default an erasure is the unitary gate `qlwe_unand`.

        Returns:
            A circuit whose counts are those of `cost`.
        """
        with self._listing():
            return toffoli_circuit(
                self._block, self.measured, self._metadata(), measure_erasures=measure_erasures
            )

    def to_gate(self) -> Gate:
        """Turn it into one Qiskit gate, without its measurements.

        Returns:
            A gate on `qubits` qubits, which `inputs` and `outputs` index.
        """
        check_unitary(self._block, "be one gate")
        gate = self._unmeasured().circuit.to_gate(label=self.name)
        gate.name = lowering.gate_name(self._block)
        return gate

    def inverse(self) -> "Compiled":
        """Run it backwards, without its measurements.

        Returns:
            The inverse, whose inputs are all outputs of this one, measured or not.
        """
        check_unitary(self._block, "run backwards")
        description = self.description and f"the inverse of: {self.description}"
        return self._like(self._block.inverse(), description)

    def control(self) -> "Compiled":
        """Apply it only where one more qubit is 1, without its measurements.

        Only the gates that need the control get it, so this costs far less than controlling
        `to_gate()` in Qiskit. Phases are exact, the global one included.

        A linear map such as `encode` gains 4 T and a work qubit for each bit of its source. U in a
        sequence of U, other gates and U undone gains nothing. Any other gate gains one or two
        temporary ANDs, or has its rotation split in two, and an output that lies away from its
        input gains a controlled swap for each qubit. A large block that is not linear is costed by
        a loose bound.

        Returns:
            A part with a further register `control` of one qubit, whose name gains an underscore
            if it is taken. Each input is also an output. Where `control` is 0, the inputs keep
            their values and the other outputs are 0. Where it is 1, an input that this part
            consumes ends as 0. Inputs must be valid in both cases.
        """
        check_unitary(self._block, "be controlled")
        description = self.description and f"if control is 1: {self.description}"
        return self._like(controlled(self._block), description)

    @property
    def _sizes(self) -> dict[str, int]:
        shape = (self.instance.n, self.instance.m) if self.instance else self._origin.shape
        return dict(zip("nm", shape, strict=True)) if shape else {}

    def _abort_rate(self) -> Rate | None:
        """The share of runs that abort, for a part that is made of a solver."""
        return None

    def _unmeasured(self) -> "Compiled":
        return self._like(self._block, self.description) if self.measured else self

    def _like(self, block: Block, description: str) -> "Compiled":
        other = Compiled(block, (), description, self._origin)
        other._limits = self._limits
        return other

    def _gate_limit(self) -> int:
        return max(self._limits["gates"], active_limits()["gates"])

    @contextmanager
    def _listing(self) -> Iterator[None]:
        """Gates are listed late, so a limit that was raised when compiling must still hold."""
        with limits_at_least(self._limits):
            check_listable(self._block)
            yield

    def _finished(self, circuit: QuantumCircuit) -> QuantumCircuit:
        lowering.measure(circuit, {name: self._block.outputs[name] for name in self.measured})
        circuit.metadata = self._metadata()
        metadata.stamp(circuit)
        return circuit

    def _metadata(self) -> dict[str, object]:
        """What lets a circuit's registers be read back."""
        amplitude = self._origin.amplitude
        return {
            "version": metadata.VERSION,
            "description": self.description,
            "error": self.error,
            "measured": list(self.measured),
            "inputs": self.inputs,
            "outputs": self.outputs,
            **({} if self.q is None else {"q": self.q}),
            **self._sizes,
            **({"matrix": self.instance.digest} if self.instance else {}),
            **({} if amplitude is None else {"amplitude": amplitude.label}),
        }


def block_of(compiled: Compiled) -> Block:
    """The tree of blocks behind a part, which is no part of the public API."""
    return compiled._block


def abort_rate_of(part: Compiled) -> Rate | None:
    return part._abort_rate()


def origin_of(source: object) -> Origin:
    """What a part was compiled for. Of anything else, nothing is known."""
    return source._origin if isinstance(source, Compiled) else Origin()


def check_listable(block: Block) -> None:
    check_limit("gates", block.cost.gates, f"building {block.name}", "cost it with `estimate()`")
