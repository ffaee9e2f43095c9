"""Chooses how to run a circuit, and predicts what that costs.

As for Aer's methods, the constants are rough seconds on one core, and no clock is read.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import accumulate
from math import inf, log2

import numpy as np

from qlwe_circuits.errors import LimitError
from qlwe_circuits.limits import within_limit
from qlwe_circuits.simulation.backwards import AMPLITUDE_BYTES, Backwards
from qlwe_circuits.simulation.compression import compressed
from qlwe_circuits.simulation.ending import AMPLITUDE_SECONDS
from qlwe_circuits.simulation.forwards import Forwards, Question
from qlwe_circuits.simulation.fusion import Stage, fused, simplified
from qlwe_circuits.simulation.joining import with_joined_ending
from qlwe_circuits.simulation.lanes import GATE_SECONDS, TILE_LANES, Stretch
from qlwe_circuits.simulation.netlist import Netlist
from qlwe_circuits.simulation.operators import Operator
from qlwe_circuits.simulation.ordering import on_demand
from qlwe_circuits.simulation.paths import FirstState, PathsMeetError, Survey, surveyed
from qlwe_circuits.simulation.reading import is_phase_only
from qlwe_circuits.simulation.stages import operators_in, parts_a_copy, split
from qlwe_circuits.simulation.terms import ROW_SECONDS, TERM_SECONDS, terms_bytes
from qlwe_circuits.simulation.work import Meter, OverBudgetError

_TRIAL_SHOTS, _CHECKED_SHOTS = TILE_LANES, 2 * TILE_LANES
# The first state may take so long, and a table of its amplitudes have so many wires.
_FIRST_SECONDS, _TABLE_WIRES = 2.0, 24
# A run that is quicker than this is not worth a search for a better one.
_QUICK_SECONDS, _GOOD_SECONDS = 0.1, 5.0
_MOST_BITS, _SYMBOLIC_SECONDS = 200, 1e-4


@dataclass(frozen=True)
class Route:
    """One way to run the circuit, with its time and its memory in bytes.

    Unless it `is_sure`, those are bounds, and cancelling terms may make the run far cheaper.
    """

    method: Forwards | Backwards
    seconds: float
    memory: int
    is_sure: bool

    @property
    def fits(self) -> bool:
        return within_limit("memory", self.memory)


def routes(
    gates: Netlist, question: Question, shots: int | None, meter: Meter, is_shuffled: bool = False
) -> list[Route]:
    """The best first, and one that goes forwards among them. No `shots` means every outcome.

    `is_shuffled` says that the order of the gates may not be the one in which they were written.
    """
    gates = simplified(gates, meter)
    found = _routes(on_demand(gates) if is_shuffled else gates, question, shots, meter)
    if is_shuffled and not (found[0].fits and found[0].seconds < _GOOD_SECONDS):
        found = min(found, _routes(gates, question, shots, meter), key=lambda each: _rank(each[0]))
    return found


def _rank(route: Route) -> tuple[bool, float]:
    return not route.fits, route.seconds


def _routes(gates: Netlist, question: Question, shots: int | None, meter: Meter) -> list[Route]:
    stages, width = fused(gates, meter)
    # Cut only now, since an adder whose end was cut off would no longer permute basis states.
    read = [*question.retired, *(wire for wires in question.registers.values() for wire in wires)]
    # A copy that was never cleared would measure its wire.
    clearing = {operator for operator in operators_in(stages) if operator.copies}
    stages, _ = split(stages, width, clearing, -1, read)
    survey = surveyed(stages, width, _TRIAL_SHOTS, meter)
    forwards = _forwards(stages, width, question, survey, shots)
    if forwards.seconds < _QUICK_SECONDS and forwards.fits:
        return [forwards]
    if shorter := with_joined_ending(stages, width, _late(stages, survey)):
        stages, survey = shorter, surveyed(shorter, width, _TRIAL_SHOTS, meter)
        forwards = _forwards(stages, width, question, survey, shots)
    found = []
    with suppress(PathsMeetError, OverBudgetError):
        for method in _cuts(stages, width, question, survey, meter):
            found.append(_backwards(method, shots, meter))
            if not any(survey.habits[each].mixes for each in operators_in(method.rest.body)):
                forwards = _forwards(stages, width, question, survey, shots, method)
    best = min(route.seconds for route in (forwards, *found))
    if best > 10 * _QUICK_SECONDS and best > _SYMBOLIC_SECONDS * len(gates):
        shorter = compressed(stages, width, survey, question, min(best / 4, 20), meter)
        if shorter != stages:
            forwards = _forwards(shorter, width, question, survey, shots)
    usable = [route for route in found if route.seconds < inf]
    return sorted([forwards, *usable], key=_rank)


def _late(stages: list[Stage], survey: Survey) -> set[Operator]:
    """The operators that mix, and come after the longest run of gates with none that does."""
    habits = survey.habits
    ends = list(accumulate(map(_length, stages))) or [0]
    mixing = [i for i, s in enumerate(stages) if isinstance(s, Operator) and habits[s].mixes]
    lengths = np.diff([0, *(ends[i] for i in mixing), ends[-1]])
    lengths[:-1] -= np.array([_length(stages[i]) for i in mixing], int)
    early = int(lengths.argmax())
    return set(operators_in(stages[i] for i in mixing[early:]))


def _cuts(
    stages: list[Stage], width: int, question: Question, survey: Survey, meter: Meter
) -> Iterator[Backwards]:
    """The cut before the late operators, if the first state is found in time."""
    habits = survey.habits
    after, before = split(stages, width, _late(stages, survey), 1)
    seeds = {s for s in operators_in(before) if habits[s].mixes or habits[s].is_first}
    start, core = split(before, width, seeds, -1)
    if parts_a_copy(start, core):
        return
    trial = Meter(_FIRST_SECONDS)
    try:
        first = FirstState.of(start, width, trial)
    except LimitError:
        return
    meter.invalid = meter.invalid or trial.invalid
    method = Backwards(first, core, habits, Forwards(after, width, question), [])
    if not after:
        yield method
        return
    trial, rng = Meter(), np.random.default_rng(0)
    even, usual = (method.drawn(_CHECKED_SHOTS, rng, trial, evenly) for evenly in (True, False))
    is_register = np.frombuffer(method.rest.marks[0], bool)[:-1] & (even.rows | usual.rows).any(
        axis=1
    )
    order = dict.fromkeys([*method.rest.register, *np.flatnonzero(is_register).tolist()])
    yield replace(method, register=[wire for wire in order if is_register[wire]])


def _length(stage: Stage) -> int:
    """About how many gates a stage stands for."""
    if isinstance(stage, Stretch):
        return len(stage.gates)
    return sum(map(len, stage.parameters)) + 1


def _lane_seconds(stage: Stage) -> float:
    if isinstance(stage, Stretch):
        return stage.lane_seconds
    gates = 0 if stage.is_tabulated else _length(stage)
    return TERM_SECONDS / 4 * len(stage.parameters) + 30 * GATE_SECONDS * gates


def _power(bits: float) -> float:
    return 2.0 ** min(bits, _MOST_BITS)


def _ending_seconds(
    layer: Sequence[Operator], survey: Survey, rows: float, bits: float, most: float
) -> float:
    """For so many states of at most 2 ** `bits` terms, and at most `most` outcomes."""
    sizes = [
        len(op.wires) - (survey.habits[op].zeros % (1 << len(op.wires))).bit_count() for op in layer
    ]
    seconds, left = 0.0, sum(sizes)
    for operator, size in zip(layer, sizes, strict=True):
        amplitudes = rows * _power(min(left, bits + size / 2))
        rows, left = min(rows * survey.habits[operator].spread, most), left - size
        seconds += amplitudes * AMPLITUDE_SECONDS * (1 + 2**size / 16) + rows * TERM_SECONDS
    return seconds


def _forwards(
    stages: list[Stage],
    width: int,
    question: Question,
    survey: Survey,
    shots: int | None,
    known: Backwards | None = None,
) -> Route:
    """Each operator multiplies the terms of a branch, but unmeasured wires hold only so many."""
    method = Forwards(stages, width, question)
    most = _power(_MOST_BITS) if shots is None else shots
    total = each = seconds = peak = 0.0
    # The first state's own operators mix, but its terms have been counted.
    ceiling = inf
    if known:
        spreads = (survey.habits[s].spread for s in operators_in([*known.core, *known.rest.body]))
        ceiling = known.first.log_terms + sum(map(log2, spreads))
    for stage, marks in zip(method.body, method.marks[1:], strict=True):
        if isinstance(stage, Operator):
            more = log2(survey.habits[stage].spread)
            if stage in survey.live:
                held = np.union1d(survey.live[stage], stage.wires)
                each = min(each, np.frombuffer(marks, bool)[held].sum())
            total, each = min(total + more, ceiling), min(each + more, ceiling)
            peak = max(peak, each)
        count = min(_power(total), most * _power(each))
        is_dear = isinstance(stage, Operator)
        seconds += count * (_lane_seconds(stage) + (TERM_SECONDS if is_dear else 5 * ROW_SECONDS))
    count = min(_power(total), most * _power(each))
    seconds += count * 3 * TERM_SECONDS + _ending_seconds(method.layer, survey, 1, total, most)
    is_sure = known is not None or not any(
        survey.habits[s].mixes for s in operators_in(method.body)
    )
    return Route(method, seconds, terms_bytes(int(_power(peak)), 64), is_sure)


def _backwards(method: Backwards, shots: int | None, meter: Meter) -> Route:
    """A few trial shots, always with the same seed, show how many branches the run will meet."""
    first, rest, bits = method.first, method.rest, len(method.register)
    lane = sum(map(_lane_seconds, method.core)) + 4 * GATE_SECONDS * rest.width
    drawing = (shots or 1 << 16) * (lane + 2 * AMPLITUDE_SECONDS * len(first.factors))
    if not bits and not rest.body and shots:
        return Route(method, drawing, 0, True)
    trials = min(shots or _TRIAL_SHOTS, _TRIAL_SHOTS)
    branches = method.branches(method.drawn(trials, np.random.default_rng(0), Meter()))
    seen = branches.weights[~method.is_rejected(branches)]
    # Good and Turing: new branches turn up at the rate of those that were seen once.
    rows = max(len(seen), 1) + int((seen == 1).sum()) * ((shots or trials) / trials - 1)
    tables = [len(wires) for wires, factor in first.factors if not is_phase_only(factor)]
    has_copies = any(operator.copies for operator in operators_in(method.core))
    if max(tables, default=0) > _TABLE_WIRES or has_copies or (shots is None and len(seen) != 1):
        return Route(method, inf, 0, True)
    reading = AMPLITUDE_SECONDS * (0.5 + sum(tables) / 12)
    seconds = drawing + rows * _power(bits) * (lane + reading)
    survey, most = Survey(method.habits), shots or _power(_MOST_BITS)
    seconds += _ending_seconds(rest.layer, survey, rows, bits, most)
    memory = sum(16 << wires for wires in tables) + (AMPLITUDE_BYTES << bits)
    if mixing := operators_in(rest.body):
        seconds += rows * _power(bits) * len(mixing) * 4 * TERM_SECONDS
        memory += terms_bytes(1 << bits, 64)
    return Route(method, seconds, memory, not mixing)
