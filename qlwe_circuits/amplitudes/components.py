"""The state that a user's circuit prepares, found one independent component at a time."""

from dataclasses import dataclass, replace
from typing import NoReturn, cast

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.factors import tidied
from qlwe_circuits.algebra.listings import Listing, check_points
from qlwe_circuits.algebra.modular import IntArray, coordinate_bits
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.errors import InputError, LimitError
from qlwe_circuits.limits import check_limit, within_limit
from qlwe_circuits.simulation.bits import rows_of
from qlwe_circuits.simulation.dense import check_dense, final_state
from qlwe_circuits.simulation.fusion import fused, simplified
from qlwe_circuits.simulation.lanes import Stretch
from qlwe_circuits.simulation.netlist import PHASE, Netlist
from qlwe_circuits.simulation.stages import components
from qlwe_circuits.simulation.terms import Terms
from qlwe_circuits.simulation.wires import wired
from qlwe_circuits.simulation.work import Meter

_WHAT = "simulating the amplitude's circuit"
# So much probability outside the valid words is rounding.
_ROUNDING = 1e-10
# The limit `table` counts a list of terms as one entry for each so many bytes.
_BYTES_AN_ENTRY = 32
# Listing a gate takes about as long as this many steps.
_STEPS_A_GATE = 1000
_STEPS_A_SECOND = 5e8


@dataclass(frozen=True, eq=False)
class Component:
    """Qubits that no gate ties to the others. A row of `points` is what they add to `columns`."""

    columns: IntArray
    points: IntArray
    values: NDArray


def refuse(q: int) -> NoReturn:
    raise InputError(
        f"the amplitude's circuit must leave each coordinate below {q} and other qubits in |0>"
    )


def components_of(block: Block, q: int) -> list[Component]:
    """The state of `word` as a product. Each component is exponential in its width at worst."""
    check_limit("table_steps", _STEPS_A_GATE * block.cost.gates, _WHAT)
    circuit, simulator = wired(block), _Simulator()
    gates, word = circuit.gates, circuit.outputs["word"]
    place = np.full(gates.width, -1)
    place[list(word)] = np.arange(len(word))
    phase = sum(angles[0] for _, _, angles in gates[gates.kinds == PHASE].gates())
    found = [Component(np.zeros(1, int), np.zeros((1, 1), int), tidied(np.exp([1j * phase])))]
    kept = 1.0
    for wires, (own,) in components([Stretch(gates[gates.kinds != PHASE])], gates.width):
        terms = simulator.terms(cast(Stretch, own).gates)
        places = place[wires[terms.wires]]
        coordinates, bits = np.divmod(places[places >= 0], coordinate_bits(q))
        # A component of work qubits alone still has a phase, which goes to coordinate 0.
        columns = np.unique(coordinates) if len(coordinates) else np.zeros(1, int)
        check_points(len(terms), len(columns), _WHAT)
        points = np.zeros((len(terms), len(columns)), np.int64)
        rows = terms.bits[places >= 0]
        for row, at, bit in zip(rows, columns.searchsorted(coordinates), bits, strict=True):
            points[:, at] |= row.astype(np.int64) << bit
        is_valid = ~terms.bits[places < 0].any(axis=0) & (points < q).all(axis=1)
        mass = float(np.linalg.norm(terms.amplitudes[is_valid]) ** 2)
        if (kept := kept * mass) < 1 - leak_allowed(block):
            refuse(q)
        values = tidied(terms.amplitudes[is_valid] / np.sqrt(mass))
        found.append(Component(columns, points if is_valid.all() else points[is_valid], values))
    return found


def split_off_classical(block: Block) -> tuple[Block, Block] | None:
    """The block in two, or None. The second has the gates that no superposing gate follows."""
    check_limit("table_steps", _STEPS_A_GATE * block.cost.gates, _WHAT)
    first, last, needed = [], [], set[int]()
    for gate in reversed(list(block.coherent().gates())):
        if gate[0] in ("h", "ry", "u") or not needed.isdisjoint(gate[1]):
            needed.update(gate[1])
            first.append(gate)
        else:
            last.append(gate)
    if not last:
        return None
    ports = {"word": tuple(range(block.width))}
    return (
        Block(block.name, block.width, {}, ports, first[::-1]),
        Block(block.name, block.width, ports, ports, last[::-1]),
    )


def leak_allowed(block: Block) -> float:
    """The probability of an invalid word that rounding and the block's stated error explain."""
    return min(max(_ROUNDING, block.cost.error**2), 0.5)


def merged(components: list[Component], q: int, m: int, leak: float) -> list[Listing]:
    """The same state over the shortest runs of neighbouring coordinates that are independent."""
    starting: list[list[Component]] = [[] for _ in range(m)]
    for component in components:
        starting[component.columns[0]].append(component)
    listings, run, start, last = [], [], 0, 0
    for column, more in enumerate(starting):
        run += more
        last = max([last, column, *(int(each.columns[-1]) for each in more)])
        if column == last:
            listings.append(_joined(run, q, start, last + 1 - start, leak))
            run, start = [], last + 1
    return listings


def _joined(run: list[Component], q: int, start: int, width: int, leak: float) -> Listing:
    count = 1
    for each in run:
        count *= len(each.values)
        check_points(count, width, "listing the amplitude's values")
    points, values = np.zeros((count, width), np.int64), np.ones(1)
    for each in run:
        tiles = points.reshape(-1, len(each.values), len(values), width)
        tiles[..., each.columns - start] += each.points[:, None]
        values = np.outer(each.values, values).ravel()
    # The bits of one coordinate may lie in several components.
    is_valid = (points < q).all(axis=1)
    if is_valid.all():
        return Listing(q, points, values)
    if (norm := np.linalg.norm(values[is_valid])) ** 2 < 1 - leak:
        refuse(q)
    return Listing(q, points[is_valid], values[is_valid] / norm)


class _Simulator(Meter):
    """Runs equal components once, and counts the steps of all against one limit."""

    def __init__(self) -> None:
        super().__init__()
        self._known: dict[bytes, Terms] = {}
        self._bytes = 0

    def terms(self, gates: Netlist) -> Terms:
        key, before = gates.table.tobytes(), self.spent
        if key not in self._known:
            try:
                terms = Terms.zero()
                for stage in fused(simplified(gates, self), self)[0]:
                    terms = terms.after(stage, self)
            except LimitError:
                if not within_limit("table", 1 << gates.width):
                    raise
                self.spent = before
                self.spend((len(gates) << gates.width) / _STEPS_A_SECOND)
                terms = _by_state_vector(gates)
            self._known[key] = terms
        self._bytes += 8 * self._known[key].rows.size + self._known[key].amplitudes.nbytes
        self.reserve(self._bytes // 4)
        return self._known[key]

    def spend(self, seconds: float = 0.0) -> None:
        super().spend(seconds)
        check_limit("table_steps", int(self.spent * _STEPS_A_SECOND), _WHAT)

    def reserve(self, size: int) -> None:
        check_limit("table", size // _BYTES_AN_ENTRY, _WHAT)


def _by_state_vector(gates: Netlist) -> Terms:
    qubits = {"all": tuple(range(gates.width))}
    block = Block("amplitude", gates.width, {}, qubits, list(gates.gates()))
    check_dense(gates.width, block.cost.cx, _WHAT)
    state = tidied(final_state(Compiled(block).circuit))
    places = np.flatnonzero(state)
    terms = Terms.apart(len(places)).with_rows(range(gates.width), rows_of(places, gates.width))
    return replace(terms, amplitudes=state[places].astype(complex))
