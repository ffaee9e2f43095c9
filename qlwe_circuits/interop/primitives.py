"""A whole Qiskit circuit as the primitives of a block, or the reason why it is not unitary.

A gate is known by its class, matrix or definition, never by its name. A circuit of X gates and
swaps, with any controls, stays classical. A multi-controlled X on up to 10 qubits is recognised
even when it is spelt in rotations, and one that spans the whole circuit takes a work qubit.
"""

import warnings
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from math import fsum, tau

from qiskit import synthesis
from qiskit.circuit import Operation
from qiskit.circuit.library import MCXGate

from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.controls import idle_qubits, only_flips, placed, toffolis
from qlwe_circuits.circuit.cost import gate_cost
from qlwe_circuits.circuit.gate_sets import DEFINED_GATES, definition_of
from qlwe_circuits.circuit.gates import Gate
from qlwe_circuits.errors import InputError, QlweError, QlweWarning
from qlwe_circuits.interop.loading import QPY_ADVICE, Source
from qlwe_circuits.interop.unrolling import Refusal, Unroller, phase_of

_DEFINED = {name: primitive for primitive, name in DEFINED_GATES.items()}
_MUST_BE_UNITARY = "but must be unitary so that it can run backwards"


def unitary_gates(
    source: Source, what: str, fresh: Collection[int], *, keep_ands: bool = False
) -> list[Gate]:
    """The gates of a circuit, without its final measurements and its resets of fresh qubits.

    Args:
        source: The circuit.
        what: What it is, for messages.
        fresh: The qubits that start in |0>.
        keep_ands: Whether `qlwe_and` and `qlwe_unand` are known to be valid where they stand.

    Returns:
        Primitives and `mcx` gates, on the circuit's qubit indices.
    """
    circuit, unroller = source.circuit, Unroller(what)
    index = {qubit: i for i, qubit in enumerate(circuit.qubits)}
    zero, measured = set(fresh), dict[int, int]()
    gates: list[Gate] = []
    at: int | None = None
    try:
        for at, step in enumerate(circuit.data):
            local = _gates_of(step.operation, unroller, keep_ands)
            for gate in placed(local, [index[qubit] for qubit in step.qubits]):
                name, qubits, _ = gate
                if name == "measure":
                    measured.setdefault(qubits[0], at)
                elif measured and (used := measured.keys() & qubits):
                    at = measured[min(used)]
                    raise Refusal(
                        f"has a measurement of a qubit that it uses again, {_MUST_BE_UNITARY}; "
                        "copy the qubit to a new one with a CX instead"
                    )
                elif name != "reset":
                    zero.difference_update(qubits)
                    gates.append(gate)
                elif qubits[0] not in zero:
                    raise Refusal(_reset_refusal(step.name))
            unroller.check_size(len(gates))
        at = None
        gates += phase_of(circuit)
    except Refusal as refusal:
        raise InputError(f"{source.place(at)}the {what} {refusal}") from None
    except (QlweError, MemoryError, Warning):
        raise
    except Exception as error:  # a definition is the user's code, or comes from a damaged file
        advice = QPY_ADVICE if source.is_qpy else "write it in standard gates"
        raise InputError(
            f"{source.place(at)}the {what} has a gate that Qiskit cannot expand "
            f"({str(error)[:200]}); {advice}"
        ) from error
    if source.is_qpy and unroller.has_preparation:
        warnings.warn(
            f"the {what} in {source.path} has a StatePreparation. QPY stores the inverse of one as "
            f"the forward gate, and so it is read. If any was inverted, {QPY_ADVICE}",
            QlweWarning,
            stacklevel=2,
        )
    return gates


def _gates_of(operation: Operation, unroller: Unroller, keep_ands: bool) -> list[Gate]:
    primitive = _DEFINED.get(operation.name)
    if primitive and (keep_ands or primitive == "rccx"):
        definition = getattr(operation, "definition", None)
        if definition is not None and unroller.circuit(definition) == definition_of(primitive):
            return [(primitive, (0, 1, 2), ())]
    return unroller.operation(operation)


def _reset_refusal(name: str) -> str:
    cause, advice = "a reset", "use a new qubit instead"
    if name == "initialize":
        cause, advice = "a reset, as part of initialize,", "use prepare_state instead"
    return f"has {cause} on a qubit that may not be in |0>, {_MUST_BE_UNITARY}; {advice}"


def add_gates(builder: BlockBuilder, gates: Sequence[Gate]) -> None:
    """Add gates to a builder that holds their qubits. A classical circuit stays classical.

    Args:
        builder: It gains one work qubit if a classical circuit has an `mcx` on all its qubits,
            as Toffoli gates alone cannot make that odd permutation.
        gates: Primitives and `mcx` gates.
    """
    phase = fsum(angles[0] for name, _, angles in gates if name == "phase") % tau
    builder.global_phase(phase)
    gates = [gate for gate in gates if gate[0] != "phase"]
    is_classical = only_flips(gates)
    if is_classical and any(len(qubits) == builder.width > 3 for _, qubits, _ in gates):
        builder.release(builder.untouched(1))
    for name, qubits, angles in _without_mcx(gates, builder.width, is_classical):
        if name in ("p", "ry", "cp"):  # the builder drops or simplifies some angles
            getattr(builder, name)(*angles, *qubits)
        else:
            builder.parts.append((name, qubits, angles))


def _without_mcx(gates: Sequence[Gate], width: int, is_classical: bool) -> Iterator[Gate]:
    for gate in gates:
        name, qubits, _ = gate
        if name != "mcx":
            yield gate
        elif is_classical:
            yield from toffolis(qubits, idle_qubits(qubits, width))
        else:
            idle = idle_qubits(qubits, width)
            yield from placed(_fewest_cx(len(qubits) - 1, len(idle)), qubits + idle)


@lru_cache(maxsize=256)
def _fewest_cx(controls: int, idle: int) -> list[Gate]:
    """The cheapest of Qiskit's multi-controlled X gates that borrow at most `idle` qubits."""
    circuits = [
        synthesis.synth_mcx_n_dirty_m15(controls),
        synthesis.synth_mcx_n_dirty_i15(controls),
        synthesis.synth_mcx_2_dirty_kg24(controls),
        synthesis.synth_mcx_1_dirty_kg24(controls),
    ]
    fitting = [circuit for circuit in circuits if circuit.num_qubits <= controls + 1 + idle]
    if controls < 6 or not fitting:
        fitting.append(MCXGate(controls).definition)
    options = [Unroller("multi-controlled X").circuit(circuit) for circuit in fitting]
    return min(
        (gates for gates in options if all(name != "mcx" for name, _, _ in gates)),
        key=lambda gates: sum(gate_cost(name, angles).cx for name, _, angles in gates),
    )
