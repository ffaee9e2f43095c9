"""Qualtran: ripple-carry adders on the signed digits of each entry. Its registers are big-endian.

Its `And` is uncomputed by measurement. Here it is a Toffoli of three CX in both directions.
"""

from collections.abc import Iterator
from functools import cache
from itertools import islice
from math import pi

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Qubit
from qualtran import Bloq, LeftDangle, QUInt, RightDangle
from qualtran.bloqs.arithmetic import Add
from qualtran.bloqs.mod_arithmetic import ModAdd, ModDbl

from benchmarks.peers.rows import Built, Row, lower

_METHODS = {"CNOT": "cx", "XGate": "x", "Toffoli": "ccx", "TwoBitSwap": "swap"}
_REWIRING = {"Split", "Join", "Partition", "Cast", "Allocate", "Free", "ZeroState", "ZeroEffect"}


class _Tracer:
    """Writes bloqs into a Qiskit circuit, and reuses the qubits that they free."""

    def __init__(self, width: int) -> None:
        self.circuit = QuantumCircuit(width)
        self._free: list[int] = []

    def apply(self, bloq: Bloq, qubits: list[int]) -> list[int]:
        """Apply a bloq that keeps its registers. Each distinct bloq is decomposed once."""
        circuit, outputs = _traced(bloq)
        work = [self._allocate() for _ in range(circuit.num_qubits - len(qubits))]
        places = qubits + work
        self.circuit.compose(circuit, places, inplace=True)
        self._free += [qubit for i, qubit in enumerate(places) if i not in outputs][::-1]
        return [places[i] for i in outputs]

    def expand(self, bloq: Bloq, qubits: list[int]) -> list[int]:
        """`qubits` and the result list the bloq's registers in order."""
        name = type(bloq).__name__
        if name in _METHODS:
            getattr(self.circuit, _METHODS[name])(*qubits)
            return qubits
        if name not in _REWIRING and name != "And":
            return self._decomposed(bloq, qubits)
        size = sum(register.total_bits() for register in bloq.signature.rights())
        qubits = qubits + [self._allocate() for _ in range(size - len(qubits))]
        if name == "And":
            self._and(*qubits, (bloq.cv1, bloq.cv2))
        self._free += qubits[size:]
        return qubits[:size]

    def _allocate(self) -> int:
        if self._free:
            return self._free.pop()
        self.circuit.add_bits([Qubit()])
        return self.circuit.num_qubits - 1

    def _and(self, first: int, second: int, target: int, values: tuple[int, int]) -> None:
        negated = [qubit for qubit, value in zip((first, second), values, strict=True) if not value]
        for qubit in negated:
            self.circuit.x(qubit)
        for angle, control in (pi / 4, second), (pi / 4, first), (-pi / 4, second):
            self.circuit.ry(angle, target)
            self.circuit.cx(control, target)
        self.circuit.ry(-pi / 4, target)
        for qubit in negated:
            self.circuit.x(qubit)

    def _decomposed(self, bloq: Bloq, qubits: list[int]) -> list[int]:
        composite = bloq.decompose_bloq()
        feeds = {_port(link.right): _port(link.left) for link in composite.connections}
        wires = {}

        def give(instance: object, registers: Iterator, qubits: list[int]) -> None:
            stream = iter(qubits)
            for register in registers:
                for index in register.all_idxs():
                    wires[instance, register.name, index] = list(islice(stream, register.bitsize))

        def take(instance: object, registers: Iterator) -> list[int]:
            ports = [(instance, r.name, index) for r in registers for index in r.all_idxs()]
            return [qubit for port in ports for qubit in wires[feeds[port]]]

        give(LeftDangle, bloq.signature.lefts(), qubits)
        for instance, _, _ in composite.iter_bloqnections():
            signature = instance.bloq.signature
            after = self.expand(instance.bloq, take(instance, signature.lefts()))
            give(instance, signature.rights(), after)
        return take(RightDangle, bloq.signature.rights())


def _port(soquet: object) -> tuple:
    return soquet.binst, soquet.reg.name, tuple(soquet.idx)


@cache
def _traced(bloq: Bloq) -> tuple[QuantumCircuit, list[int]]:
    tracer = _Tracer(width := bloq.signature.n_qubits())
    return tracer.circuit, tracer.expand(bloq, list(range(width)))


def _signed_digits(number: int) -> Iterator[tuple[int, int]]:
    """The places and signs of the non-adjacent form."""
    place = 0
    while number:
        if number & 1:
            yield place, (sign := 2 - number % 4)
            number -= sign
        number, place = number >> 1, place + 1


def _fewest_digits(entry: int, q: int) -> dict[int, int]:
    forms = [dict(_signed_digits(number)) for number in (entry, entry - q)]
    return min(forms, key=lambda signs: (len(signs), max(signs, default=0))) if entry else {}


def _encode(row: Row) -> Built:
    k, q = row.k, row.q
    tracer = _Tracer(k * (row.n + row.m))
    registers = np.arange(k * (row.n + row.m)).reshape(-1, k)[:, ::-1].tolist()
    for i, entries in enumerate(row.matrix().tolist()):
        digits = [_fewest_digits(entry, q) for entry in entries]
        top = max(max(signs, default=0) for signs in digits)
        for place in range(top + 1):
            if place and not row.is_binary:
                registers[i] = tracer.apply(ModDbl(QUInt(k), q), registers[i])
            for j, signs in enumerate(digits, row.n):
                if place in signs:
                    _add(tracer, row, registers[i], registers[j], place, signs[place])
        for _ in range(0 if row.is_binary else top):
            registers[i] = tracer.apply(ModDbl(QUInt(k), q).adjoint(), registers[i])
    outputs = [qubit for register in registers for qubit in register[::-1]]
    return lower(tracer.circuit, range(len(outputs)), outputs)


def _add(
    tracer: _Tracer, row: Row, source: list[int], target: list[int], place: int, sign: int
) -> None:
    """Over Z_(2^k) a shift stands in for the doubling. The registers are updated in place."""
    size = row.k - place if row.is_binary else row.k
    if size == 1:
        tracer.circuit.cx(source[-1], target[0])
        return
    adder = Add(QUInt(size)) if row.is_binary else ModAdd(size, row.q)
    after = tracer.apply(adder if sign > 0 else adder.adjoint(), source[-size:] + target[:size])
    source[-size:], target[:size] = after[:size], after[size:]


WAYS = {"encode": {"Add, or ModDbl and ModAdd": _encode}}
