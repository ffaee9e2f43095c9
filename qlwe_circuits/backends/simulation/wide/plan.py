"""Finds the cheapest way to run one of an experiment's blocks, and predicts what it costs.

As for Aer's methods, the constants are rough seconds on one core, and no clock is read.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from math import inf, prod

import numpy as np

from qlwe_circuits.backends.simulation.wide.core import branches_of, is_phase_only, run_core
from qlwe_circuits.backends.simulation.wide.first import Product, first_state
from qlwe_circuits.backends.simulation.wide.last import piece_key
from qlwe_circuits.backends.simulation.wide.shape import Shape, shapes
from qlwe_circuits.backends.simulation.wide.terms import Meter, terms_bytes
from qlwe_circuits.backends.simulation.wide.wires import Wired, wired
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.gates import INVERSE_NAMES
from qlwe_circuits.circuit.peephole import cancelled
from qlwe_circuits.errors import LimitError
from qlwe_circuits.limits import within_limit
from qlwe_circuits.simulation.lanes import TILE_LANES, Instructions
from qlwe_circuits.simulation.netlist import netlist

# The most qubits of a piece of the last part with its idle copies, and of a table of amplitudes.
_SMALL = 24
_LARGE = 1 << 200
# To plan for an exact law is to plan for this many shots.
EVERY_OUTCOME = 100_000
_PILOT_SHOTS = 2048
# Looking for a better plan may take this share of the best time so far, and at most so long.
_SEARCH_SHARE, _SEARCH_SECONDS = 0.25, 30.0
_GLANCE_SECONDS, _GOOD_SECONDS = 0.5, 1.0

_BUILD_SECONDS, _TIDY_SECONDS = 1e-4, 1e-4
_STEP_SECONDS = 2e-9
_GATE_SECONDS = 1.5e-8 / TILE_LANES
_TURN_GATES = 20
_LOOKUP_SECONDS = 1e-8
_AMPLITUDE_SECONDS, _PRODUCT_SECONDS = 5e-8, 1e-9
_TERM_SECONDS = 3e-7
_AER_SECONDS = 1e-8
_START_SECONDS = 0.5
# A state, its conjugate, and the state after a piece, twice.
AMPLITUDE_BYTES = 64


@dataclass(frozen=True)
class Plan:
    """`forwards` says which way the core runs. `memory` is in bytes."""

    block: Block
    circuit: Wired
    registers: tuple[str, ...]
    postselect: str | None
    shape: Shape
    first: Product
    forwards: bool
    seconds: float
    memory: int

    @property
    def fits(self) -> bool:
        return within_limit("memory", self.memory)

    @property
    def size(self) -> tuple[int, int, int]:
        """Qubits, CX gates and a bound on the depth, as the block is before any clean-up."""
        return self.block.width, self.block.cost.cx, self.block.cost.depth + 1


class _OverBudget(Exception):
    pass


def best_plan(
    blocks: Iterable[Block],
    registers: Sequence[str],
    postselect: str | None,
    shots: int,
    rival_seconds: float = inf,
) -> Plan | None:
    """The quickest plan that fits in memory, or else the quickest; None if no block has the shape.

    `rival_seconds` is the time of another method, which bounds the time of this search.
    """
    found: list[Plan] = []

    def best_seconds() -> float:
        return min((plan.seconds for plan in found if plan.fits), default=inf)

    def attempt(block: Block, circuit: Wired, shape: Shape, most: float) -> bool:
        """Whether the first state was found in time."""
        budget = min(_SEARCH_SHARE * min(best_seconds(), rival_seconds), most)
        try:
            first = first_state(shape.first, _meter(budget))
        except _OverBudget:
            return False
        for costs in _costs(shape, first, early_checks(circuit, shape, postselect), shots):
            found.append(Plan(block, circuit, (*registers,), postselect, shape, first, *costs))
        return True

    # Every cut gets a glance before any gets a long search.
    unfinished = []
    for block, circuit in _buildable(blocks):
        for shape in _cuts(circuit, registers):
            if not attempt(block, circuit, shape, _GLANCE_SECONDS):
                unfinished.append((block, circuit, shape))
            if best_seconds() < _GOOD_SECONDS:
                break
        if best_seconds() < _BUILD_SECONDS * block.cost.gates + _GOOD_SECONDS:
            break
    if not found and unfinished:
        attempt(*min(unfinished, key=lambda cut: len(cut[2].first)), _SEARCH_SECONDS)
    return _tidied(min(found, key=lambda plan: (not plan.fits, plan.seconds))) if found else None


def _tidied(plan: Plan) -> Plan:
    """Cancel gates in the core, as for Aer, if the run is long enough for that to pay."""
    core = plan.shape.core
    if not plan.fits or plan.seconds < _GOOD_SECONDS + _TIDY_SECONDS * len(core):
        return plan
    gates = (("rccx" if g in INVERSE_NAMES else g, on, angles) for g, on, angles in core.gates())
    core = netlist(cancelled(gates, core.width), core.width)
    return replace(plan, shape=replace(plan.shape, core=core))


def early_checks(circuit: Wired, shape: Shape, postselect: str | None) -> list[int]:
    """The wires of `postselect` that have their final values once the core has run."""
    later = {*shape.readout.qubits[:, 2].tolist(), *chain(*(piece.wires for piece in shape.last))}
    return [wire for wire in circuit.outputs.get(postselect or "", ()) if wire not in later]


def listing_bytes(first: Product) -> int:
    """The memory that it takes to run every term forwards."""
    return terms_bytes(first.terms, first.width)


def _buildable(blocks: Iterable[Block]) -> Iterator[tuple[Block, Wired]]:
    """A block that passes a limit is no alternative."""
    with suppress(LimitError):
        for block in blocks:
            if within_limit("gates", block.cost.gates):
                yield block, wired(block)


def _cuts(circuit: Wired, registers: Sequence[str]) -> Iterator[Shape]:
    """The shapes whose last pieces are small."""
    ignored = [wires for name, wires in circuit.outputs.items() if name not in registers]
    for shape in shapes(circuit, set(range(circuit.gates.width)).difference(*ignored)):
        if all(len(piece.wires) + len(shape.inputs(piece)) <= _SMALL for piece in shape.last):
            yield shape


def _meter(seconds: float) -> Meter:
    left = seconds / _STEP_SECONDS

    def meter(memory: int, steps: int) -> None:
        nonlocal left
        left -= steps
        if left < 0 or not within_limit("memory", memory):
            raise _OverBudget

    return meter


def _costs(
    shape: Shape, first: Product, checks: list[int], shots: int
) -> Iterator[tuple[bool, float, int]]:
    """The direction, time and memory of each way to run the core.

    A few trial shots, always with the same seed, show how many branches the run will meet.
    """
    trials = min(shots, _PILOT_SHOTS)
    lanes = run_core(shape, first.drawn(_PILOT_SHOTS, np.random.default_rng(0)), lambda: None)
    occurring = prod(
        len(np.unique(lanes.values(piece.wires[shape.inputs(piece)]))) for piece in shape.last
    )
    branches, kinds = branches_of(lanes, shape.register)
    seen = np.bincount(kinds[:trials], minlength=len(branches))[~branches.bits[checks].any(axis=0)]
    # Good and Turing: new branches turn up at the rate of those that were seen once.
    count = max(int((seen > 0).sum()), 1) + int((seen == 1).sum()) * (shots / trials - 1)

    kinds_of_piece = {piece_key(shape, piece): piece for piece in shape.last}.values()
    sizes = [(len(p.gates), 1 << len(p.wires) + len(shape.inputs(p))) for p in kinds_of_piece]
    fixed = _START_SECONDS + _AER_SECONDS * sum(gates * size for gates, size in sizes)
    held = AMPLITUDE_BYTES * sum(size for _, size in sizes)
    rows = max((1 << len(piece.wires) for piece in shape.last), default=1)
    amplitude = _AMPLITUDE_SECONDS + _PRODUCT_SECONDS * rows
    turns = Instructions(shape.core, checked=False).turns
    lane = _GATE_SECONDS * (len(shape.core) + _TURN_GATES * turns + 4 * first.width)

    terms, size = min(first.terms, _LARGE), min(occurring, _LARGE)
    seconds = terms * (lane + _TERM_SECONDS) + min(count, terms) * size * amplitude
    yield True, fixed + seconds, held + listing_bytes(first) + AMPLITUDE_BYTES * occurring

    tables = [len(wires) for wires, factor in first.factors if not is_phase_only(factor)]
    if max(tables, default=0) <= _SMALL:
        reading = _LOOKUP_SECONDS * len(tables) + _GATE_SECONDS * _TURN_GATES * len(first.factors)
        size = 1 << len(shape.register)
        seconds = count * min(size, _LARGE) * (lane + reading + amplitude)
        seconds += shots * (lane + _LOOKUP_SECONDS * len(first.factors))
        held += sum(16 << wires for wires in tables)
        yield False, fixed + seconds, held + AMPLITUDE_BYTES * size
