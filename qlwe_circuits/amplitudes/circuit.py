"""An amplitude that is given by a circuit, whose gates are used as they are."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest

import numpy as np

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.listings import Listing, drawn
from qlwe_circuits.algebra.modular import IntArray, coordinate_bits
from qlwe_circuits.amplitudes.base import Preparable
from qlwe_circuits.amplitudes.components import (
    Component,
    components_of,
    leak_allowed,
    merged,
    refuse,
    split_off_classical,
)
from qlwe_circuits.amplitudes.table import table_block
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.circuit.pickling import reduced
from qlwe_circuits.errors import LimitError
from qlwe_circuits.limits import active_limits, override_limits, within_limit
from qlwe_circuits.simulation.evaluation import evaluate_block

# Limits under which a simulation takes a fraction of a second.
_QUICK = {"table": 2**18, "table_steps": 3 * 10**7}
_BATCH_BITS = 1 << 22


@dataclass(eq=False)
class _Found:
    """What simulating the circuit gave, or its last refusal and the limits then."""

    components: list[Component] | None = None
    listings: list[Listing] | None = None
    refusal: tuple[dict[str, int], str] | None = None


@dataclass(frozen=True, eq=False, repr=False)
class FromCircuit(Preparable):
    """The state that `gates` leave in `word`."""

    gates: Block
    _found: _Found = field(default_factory=_Found, init=False)

    def __reduce__(self) -> tuple[object, ...]:
        return reduced(self)

    def check_if_quick(self) -> None:
        """Refuse at once a small circuit whose output is no word."""
        if self.gates.cleared or self.q.bit_count() > 1:
            quick = {name: min(most, active_limits()[name]) for name, most in _QUICK.items()}
            with suppress(LimitError), override_limits(**quick):
                self.listings()

    @property
    def preparation(self) -> Block:
        return self.gates

    def block(self, goal: Goal) -> Block:
        return self.gates

    def dual_block(self, goal: Goal) -> Block:
        """For a small f, preparing the table of f^ may be cheaper than a QFT."""
        ways = []
        with suppress(LimitError):
            if within_limit("truth_table", 1 << coordinate_bits(self.q) * self.m):
                ways.append(table_block(self.joint_dual, self.q, self.m, goal))
        return goal.best([*ways, super().dual_block(goal)])

    def listings(self) -> Sequence[Listing]:
        if self._found.listings is None:
            leak = leak_allowed(self.gates)
            self._found.listings = merged(self._components(), self.q, self.m, leak)
        return self._found.listings

    def _components(self) -> list[Component]:
        found = self._found
        if found.refusal and found.refusal[0] == active_limits():
            raise LimitError(found.refusal[1])
        if found.components is None:
            try:
                found.components = components_of(self.gates, self.q)
            except LimitError as refusal:
                found.refusal = active_limits(), str(refusal)
                raise
        return found.components

    def _sample(self, count: int, rng: np.random.Generator) -> IntArray:
        try:
            components = self._components()
        except LimitError:
            if not count or self._halves is None:
                raise
            errors = self._through_classical_gates(*self._halves, count, rng)
        else:
            errors = np.zeros((count, self.m), np.int64)
            for each in components:
                errors[:, each.columns] += each.points[drawn(np.abs(each.values) ** 2, count, rng)]
        if (errors >= self.q).any():
            refuse(self.q)
        return errors

    @cached_property
    def _halves(self) -> tuple["FromCircuit", Block] | None:
        """The circuit as a state of all its qubits, and then gates that stay in the basis."""
        # An approximate circuit's rare invalid samples could not be told from a user's fault.
        if self.gates.cost.error or not (halves := split_off_classical(self.gates)):
            return None
        return FromCircuit(2, self.gates.width, self.label, halves[0]), halves[1]

    def _through_classical_gates(
        self, start: "FromCircuit", rest: Block, count: int, rng: np.random.Generator
    ) -> IntArray:
        """Measuring before gates that stay in the basis gives the same outcomes as after them."""
        word, size, errors = list(self.gates.outputs["word"]), coordinate_bits(self.q), []
        step = max(_BATCH_BITS // rest.width, 1)
        for done in range(0, count, step):
            bits = evaluate_block(rest, word=start.sample(min(step, count - done), rng))["word"]
            if bits[:, list(self.gates.cleared)].any():
                refuse(self.q)
            errors.append(bits[:, word].reshape(-1, self.m, size) @ (1 << np.arange(size)))
        return np.concatenate(errors)

    def _is_same(self, other: Amplitude) -> bool:
        if not isinstance(other, FromCircuit) or self.gates.outputs != other.gates.outputs:
            return False
        pairs = zip_longest(self.gates.gates(), other.gates.gates())
        return self.gates.parts is other.gates.parts or all(a == b for a, b in pairs)
