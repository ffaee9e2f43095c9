"""The builder that users get: `BlockBuilder` with every misuse turned into a clear error."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain
from math import isfinite
from numbers import Integral, Real

from qlwe_circuits.algebra.values import modulus, whole_number
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.compiled import Compiled, Origin
from qlwe_circuits.errors import InputError
from qlwe_circuits.interop.sources import (
    CircuitLike,
    as_block_with_metadata,
    listed_ports,
    listed_sizes,
)

# The registers that hold a vector over Z_q wherever a part has a modulus.
_VECTORS = ("word", "secret", "syndrome", "guess")


class Register(tuple[int, ...]):
    """The qubits of a register, least significant first. It is a tuple, so index or slice it.

    Attributes:
        q: The modulus of the vector that it holds, if that is known.
    """

    q: int | None = None


class Builder:
    """Assembles a `Compiled` from gates and other parts, and lends out work qubits.

    Declare the inputs, add gates and parts, and `finish` with the outputs.

    Args:
        name: The name of the part.
        q: The modulus of its registers `word`, `secret`, `syndrome` and `guess`. A part for another
            modulus is refused on them, and on any whole register that a part has returned.
    """

    def __init__(self, name: str, q: int | None = None) -> None:
        self._builder = BlockBuilder(str(name))
        self._q = None if q is None else modulus(q)
        self._names: set[str] = set()
        self._live: set[int] = set()

    def input(self, name: str, size: int) -> Register:
        """Declare an input register.

        Args:
            name: Its name, by which callers pass it.
            size: Its number of qubits.

        Returns:
            Its qubits.
        """
        if not isinstance(name, str) or not name.isidentifier() or name in self._names:
            raise InputError(f"an input needs a name of its own, such as 'word', not {name!r}")
        self._names.add(name)
        qubits = self._builder.input(name, whole_number(size, f"the size of {name}", 0))
        return self._register(qubits, self._q if name in _VECTORS else None)

    def fresh(self, size: int) -> Register:
        """Take qubits in |0>, released ones first.

        Args:
            size: How many.

        Returns:
            The qubits. Each must end as an output or be released.
        """
        return self._register(self._builder.fresh(whole_number(size, "the size", 0)))

    def release(self, qubits: Iterable[int]) -> None:
        """Give back qubits for reuse. `evaluate` can check that they are in |0> again.

        Args:
            qubits: Qubits that are in |0> on every input.
        """
        checked = self._checked(qubits, "release")
        self._live.difference_update(checked)
        self._builder.release(checked)

    def call(self, part: CircuitLike, /, **inputs: Sequence[int]) -> dict[str, Register]:
        """Apply a part, without its measurements. Its work qubits are lent and taken back.

        Args:
            part: A `Compiled`, a Qiskit circuit or gate, or the path of a QASM or QPY file.
            **inputs: The qubits for each of its input registers, by name.

        Returns:
            The qubits of each of its outputs, which may differ from those that went in.
        """
        given = {name: self._checked(qubits, name) for name, qubits in inputs.items()}
        sizes = {name: len(qubits) for name, qubits in given.items()}
        block, q, _ = as_block_with_metadata(part, "part", sizes)
        given = {name: () for name, qubits in block.inputs.items() if not qubits} | given
        if {r: len(v) for r, v in given.items()} != {r: len(v) for r, v in block.inputs.items()}:
            raise InputError(
                f"{block.name!r} takes {listed_ports(block.inputs)}, but was given "
                f"{listed_sizes(sizes)}"
            )
        for name in inputs.keys() & _VECTORS:
            if q and getattr(inputs[name], "q", None) not in (None, q):
                held = getattr(inputs[name], "q", None)
                raise InputError(f"{block.name!r} works mod {q}, but its {name} is mod {held}")
        self._live.difference_update(self._checked(chain(*given.values()), repr(block.name)))
        outputs = self._builder.call(block, **given).items()
        return {r: self._register(qubits, q if r in _VECTORS else None) for r, qubits in outputs}

    def finish(self, **outputs: Sequence[int]) -> Compiled:
        """End the part.

        Args:
            **outputs: The qubits of each output register, by name. Together they must be all
                qubits that have not been released.

        Returns:
            The part.
        """
        ports = {name: self._checked(qubits, name) for name, qubits in outputs.items()}
        if lost := self._live.difference(self._checked(chain(*ports.values()), "the outputs")):
            raise InputError(
                f"the qubits {sorted(lost)} of {self._builder.name!r} are in no output; add them "
                "to one, such as rest, or release them if they are in |0>"
            )
        block = self._builder.finish(**ports)
        self._live.clear()
        self._builder = BlockBuilder(block.name)
        self._names.clear()
        return Compiled(block, origin=Origin(self._q))

    def x(self, qubit: int) -> None:
        """Add a NOT gate.

        Args:
            qubit: Its target.
        """
        self._builder.x(*self._checked([qubit], "x"))

    def h(self, qubit: int) -> None:
        """Add a Hadamard gate.

        Args:
            qubit: Its target.
        """
        self._builder.h(*self._checked([qubit], "h"))

    def p(self, angle: float, qubit: int) -> None:
        """Add a phase gate.

        Args:
            angle: The phase of |1>, in radians.
            qubit: Its target.
        """
        self._builder.p(_angle(angle), *self._checked([qubit], "p"))

    def ry(self, angle: float, qubit: int) -> None:
        """Add a rotation about the Y axis.

        Args:
            angle: The angle, in radians.
            qubit: Its target.
        """
        self._builder.ry(_angle(angle), *self._checked([qubit], "ry"))

    def cx(self, control: int, target: int) -> None:
        """Add a controlled NOT gate.

        Args:
            control: Its control.
            target: Its target.
        """
        self._builder.cx(*self._checked([control, target], "cx"))

    def cp(self, angle: float, first: int, second: int) -> None:
        """Add a controlled phase gate.

        Args:
            angle: The phase of |11>, in radians.
            first: One of its qubits.
            second: The other.
        """
        self._builder.cp(_angle(angle), *self._checked([first, second], "cp"))

    def ccx(self, first: int, second: int, target: int) -> None:
        """Add a Toffoli gate.

        Args:
            first: One control.
            second: The other control.
            target: Its target.
        """
        self._builder.ccx(*self._checked([first, second, target], "ccx"))

    def _register(self, qubits: Iterable[int], q: int | None = None) -> Register:
        register = Register(qubits)
        register.q = q
        self._live.update(register)
        return register

    def _checked(self, qubits: Iterable[int], what: str) -> tuple[int, ...]:
        if not isinstance(qubits, Iterable):
            raise InputError(f"{what} takes a list of qubits, such as [{qubits!r}]")
        listed = tuple(qubits)
        for qubit in listed:
            if not isinstance(qubit, Integral):
                raise InputError(f"{what} takes single qubits, such as word[0], not {qubit!r}")
            if qubit not in self._live:
                raise InputError(
                    f"{what} got the qubit {qubit}, which is not in use: it was never handed out, "
                    "was released, or was given back by a part; use what `call` returns"
                )
        if len(set(listed)) < len(listed):
            raise InputError(f"{what} got the qubit {Counter(listed).most_common()[0][0]} twice")
        return tuple(map(int, listed))


def _angle(angle: float) -> float:
    if not isinstance(angle, Real) or not isfinite(angle):
        raise InputError(f"an angle must be a finite number, not {angle!r}")
    return float(angle)
