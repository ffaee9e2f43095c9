"""What a block costs once lowered to CX and one-qubit gates."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from math import pi

from qlwe_circuits.circuit.gates import FEED_FORWARD, Angles, is_multiple, lowered

_ARITY = {"phase": 0, "cx": 2, "cz": 2, "cp": 2, "ccx": 3, "rccx": 3, "and": 3, "unand": 3}


@dataclass(frozen=True, slots=True)
class Cost:
    """Gate counts before peephole optimisation. `a + b` runs one after the other.

    Attributes:
        cx: The CX gates of the unitary circuit, those inside Toffoli gates and erasures included.
        one_qubit: The other gates of that circuit.
        toffoli: The Toffoli gates and temporary ANDs. Erasures by measurement do not count.
        t: The odd multiples of pi/4, those inside Toffoli gates included. `estimate` adds the T
            gates of the rotations.
        rotations: The finer angles.
        depth: An upper bound on the depth, without measurements.
        error: A bound on the 2-norm distance from the ideal output.
        exact: Whether the counts are exact. Otherwise they are upper bounds.
        ands: The temporary ANDs among the `toffoli` gates.
        erasures: The temporary ANDs that are erased by a measurement.
        extra_angles: The angles in `t` and `rotations` that share a `u` gate with another.
        records: The measurements whose outcomes later gates depend on, erasures aside. Each takes
            a classical bit, and one of the `one_qubit` gates.
        conditioned: The Z gates among `one_qubit` that depend on such an outcome.
    """

    cx: int = 0
    one_qubit: int = 0
    toffoli: int = 0
    t: int = 0
    rotations: int = 0
    depth: int = 0
    error: float = 0.0
    exact: bool = True
    ands: int = 0
    erasures: int = 0
    extra_angles: int = 0
    records: int = 0
    conditioned: int = 0

    @property
    def gates(self) -> int:
        """All CX and one-qubit gates."""
        return self.cx + self.one_qubit

    @property
    def clifford(self) -> int:
        """The gates with no T angle or rotation. An erasure leaves three of its seven."""
        return self.gates - self.t - self.rotations + self.extra_angles - 4 * self.erasures

    def __add__(self, other: "Cost") -> "Cost":
        return repeated_cost(((self, 1), (other, 1)))

    def __mul__(self, times: int) -> "Cost":
        return repeated_cost(((self, int(times)),))

    def with_depth(self, depth: int) -> "Cost":
        """The same counts, for gates that overlap in time."""
        return replace(self, depth=int(depth))

    def inverse(self) -> "Cost":
        """The cost backwards, where erasures are paid for and temporary ANDs are free."""
        return self._with_more(self.erasures - self.ands, self.erasures, self.ands)

    def coherent(self) -> "Cost":
        """The cost with each erasure done by a gate, not by a measurement."""
        return self._with_more(self.erasures, 0, 0)

    def _with_more(self, more: int, ands: int, erasures: int) -> "Cost":
        toffoli, t = self.toffoli + more, self.t + 4 * more
        return replace(self, toffoli=toffoli, t=t, ands=ands, erasures=erasures)


def total_cost(costs: Iterable[Cost]) -> Cost:
    return repeated_cost((cost, 1) for cost in costs)


def repeated_cost(uses: Iterable[tuple[Cost, int]]) -> Cost:
    """The sum of each cost times its count."""
    cx = one_qubit = toffoli = t = rotations = depth = ands = erasures = extra = records = read = 0
    error, exact = 0.0, True
    for cost, times in uses:
        cx += cost.cx * times
        one_qubit += cost.one_qubit * times
        toffoli += cost.toffoli * times
        t += cost.t * times
        rotations += cost.rotations * times
        depth += cost.depth * times
        error += cost.error * times
        exact &= cost.exact
        ands += cost.ands * times
        erasures += cost.erasures * times
        extra += cost.extra_angles * times
        records += cost.records * times
        read += cost.conditioned * times
    counts = cx, one_qubit, toffoli, t, rotations, depth
    return Cost(*counts, error, exact, ands, erasures, extra, records, read)


@lru_cache(maxsize=1 << 16)
def gate_cost(name: str, angles: Angles = ()) -> Cost:
    """The cost of one primitive, counted from its lowered form."""
    if name == "and":
        return replace(gate_cost("rccx"), ands=1)
    if name == "unand":
        return gate_cost("and").inverse()
    if name in FEED_FORWARD:
        is_record = int(name == "record")
        return Cost(one_qubit=1, depth=1, records=is_record, conditioned=1 - is_record)
    arity = _ARITY.get(name, 1)
    gates = [gate for gate in lowered([(name, tuple(range(arity)), angles)]) if gate[1]]
    busy = [0] * arity
    for _, qubits, _ in gates:
        end = max(busy[qubit] for qubit in qubits) + 1
        for qubit in qubits:
            busy[qubit] = end
    fine = [angle for _, _, turns in gates for angle in turns if not is_multiple(angle, pi / 2)]
    t = sum(is_multiple(angle, pi / 4) for angle in fine)
    cx = sum(part == "cx" for part, _, _ in gates)
    counts = cx, len(gates) - cx, int(arity == 3), t, len(fine) - t, max(busy, default=0)
    return Cost(*counts, extra_angles=max(len(fine) - 1, 0) if name == "u" else 0)
