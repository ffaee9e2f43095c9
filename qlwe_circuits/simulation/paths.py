"""Follows single basis states through operators, forwards by chance and backwards by force.

Where no two paths meet, as in a preparation or a Fourier adder, one path a shot is exact.
"""

from dataclasses import dataclass, field
from math import log2, prod

import numpy as np

from qlwe_circuits.simulation.bits import Amplitudes, Indices, packed, rows_of, values_of
from qlwe_circuits.simulation.fusion import Stage
from qlwe_circuits.simulation.lanes import Lanes, Stretch
from qlwe_circuits.simulation.operators import Columns, Operator, Settings
from qlwe_circuits.simulation.stages import components
from qlwe_circuits.simulation.terms import Terms
from qlwe_circuits.simulation.work import Meter

_ENTRIES_AT_ONCE = 1 << 20
# No more entries than this are computed just to show that an operator's paths do not meet.
_SMALL_PROOF = 1 << 18
_NARROW, _FEW_COLUMNS = 5, 12


class PathsMeetError(Exception):
    """A shot came to an operator at which its path may interfere with another."""


@dataclass(frozen=True)
class Habit:
    """What an operator did in the trial shots.

    Attributes:
        zeros: A mask of its places that were always 0 before it.
        spread: The mean number of basis states that it made of one.
        mixes: Whether two inputs led to one output, so that they may interfere.
        is_first: Whether it has no control, and no earlier gate changes its wires.
    """

    zeros: int
    spread: float
    mixes: bool
    is_first: bool


@dataclass
class Survey:
    """The habits of the operators, and which wires were not always 0 before each."""

    habits: dict[Operator, Habit] = field(default_factory=dict)
    live: dict[Operator, Indices] = field(default_factory=dict)


def surveyed(stages: list[Stage], width: int, shots: int, meter: Meter) -> Survey:
    """Trial shots with a fixed seed, which go on as if each operator's output were measured."""
    lanes, rng, survey = Lanes(width, shots), np.random.default_rng(0), Survey()
    changed, invalid = np.zeros(width, bool), meter.invalid
    firsts: dict[tuple, tuple[Columns, Habit]] = {}
    for stage in stages:
        if isinstance(stage, Stretch):
            lanes.run(stage, meter)
            changed[stage.targets] = True
            continue
        if stage.steps and not stage.controls and not changed[list(stage.wires)].any():
            if (key := (len(stage.wires), stage.steps)) not in firsts:
                columns = stage.columns(np.zeros(1, np.intp), np.zeros((1, 1)), meter)
                firsts[key] = columns, Habit(-1, len(columns.outputs), False, True)
            columns, survey.habits[stage] = firsts[key]
            outputs = columns.outputs[rng.integers(len(columns.outputs), size=shots)]
        else:
            used = np.flatnonzero(changed)
            survey.live[stage] = used[lanes.read(used).any(axis=1)]
            outputs, survey.habits[stage] = _tried(stage, lanes, rng, meter)
        _write(lanes, stage, outputs)
        changed[list(stage.wires)] = True
    meter.invalid = invalid
    return survey


def _tried(
    operator: Operator, lanes: Lanes, rng: np.random.Generator, meter: Meter
) -> tuple[Indices, Habit]:
    size = len(operator.wires)
    zeros = sum(1 << i for i, row in enumerate(lanes.read(operator.wires)) if not row.any())
    if not operator.controls and size > _NARROW:
        # If a few columns show that it mixes, the others need not be made.
        inputs = values_of(lanes.read(operator.wires), lanes.count)
        few = np.unique(inputs[:_FEW_COLUMNS])
        columns = operator.columns(few, np.zeros((1, 1)), meter)
        if columns.overlap(np.zeros(len(few), np.intp)):
            outputs = rng.choice(columns.outputs, lanes.count)
            return outputs, Habit(zeros, columns.sizes.mean(), True, False)
    settings = operator.settings(lanes.read, lanes.count, meter)
    columns, setting_of, which = operator.columns_in_use(lanes.read, settings, meter)
    # Each output is as likely as any other, so that rare ones are seen too.
    outputs = columns.outputs[columns.starts[which] + rng.integers(columns.sizes[which])]
    mixes = bool(columns.sizes.max() > 1) and zeros.bit_count() < size
    entries = settings.angles.shape[1] << 2 * size - zeros.bit_count()
    if mixes and entries <= _SMALL_PROOF and not columns.overlap(setting_of):
        mixes = bool((_origins(operator, zeros, settings, outputs, meter)[0] < 0).any())
    return outputs, Habit(zeros, columns.sizes[which].mean(), mixes, False)


def _write(lanes: Lanes, operator: Operator, values: Indices) -> None:
    lanes.write(operator.wires, rows_of(values, len(operator.wires)))
    lanes.rows[list(operator.copies)] = 0


def step_forwards(
    lanes: Lanes, operator: Operator, habit: Habit, rng: np.random.Generator, meter: Meter
) -> None:
    """Draw each lane's output, and make sure that no other input leads there."""
    settings = operator.settings(lanes.read, lanes.count, meter)
    columns, _, which = operator.columns_in_use(lanes.read, settings, meter)
    inputs, entries = values_of(lanes.read(operator.wires), lanes.count), columns.starts[which]
    if columns.sizes.max() > 1:
        totals = np.append(0, np.cumsum(np.abs(columns.amplitudes) ** 2))
        last = columns.starts[which + 1] - 1
        drawn = totals[entries] + rng.random(lanes.count) * (totals[last + 1] - totals[entries])
        entries = np.minimum(totals.searchsorted(drawn, "right") - 1, last)
    outputs = columns.outputs[entries]
    is_alone = habit.zeros + 1 == 1 << len(operator.wires) or columns.sizes.max() == 1
    if (inputs & habit.zeros).any() or (
        not is_alone and (_origins(operator, habit.zeros, settings, outputs, meter)[0] < 0).any()
    ):
        raise PathsMeetError
    _write(lanes, operator, outputs)


def step_backwards(lanes: Lanes, operator: Operator, habit: Habit, meter: Meter) -> Amplitudes:
    """Undo the operator, and return each lane's amplitude: 0 where no single input leads there."""
    settings = operator.settings(lanes.read, lanes.count, meter)
    outputs = values_of(lanes.read(operator.wires), lanes.count)
    inputs, amplitudes = _origins(operator, habit.zeros, settings, outputs, meter)
    _write(lanes, operator, np.maximum(inputs, 0))
    return amplitudes if settings.phases is None else amplitudes * settings.phases


def _origins(
    operator: Operator, zeros: int, settings: Settings, outputs: Indices, meter: Meter
) -> tuple[Indices, Amplitudes]:
    """The one input that leads to each output, and its amplitude; or else -1 and 0."""
    size, count = 1 << len(operator.wires), settings.angles.shape[1]
    allowed = np.flatnonzero(np.arange(size) & zeros == 0)
    meter.reserve(24 * count * size)
    inputs, amplitudes = np.empty((count, size), np.intp), np.empty((count, size), complex)
    step = max(_ENTRIES_AT_ONCE // (size * len(allowed)), 1)
    for start in range(0, count, step):
        angles = settings.angles[:, start : start + step]
        tiled = np.tile(allowed, angles.shape[1]), angles.repeat(len(allowed), axis=1)
        matrices = operator.matrix(*tiled, meter)[0].reshape(size, -1, len(allowed)).swapaxes(0, 1)
        is_single = np.count_nonzero(matrices, axis=2) == 1
        inputs[start : start + step] = np.where(
            is_single, allowed[(matrices != 0).argmax(axis=2)], -1
        )
        amplitudes[start : start + step] = matrices.sum(axis=2) * is_single
    keys = settings.of * size + outputs
    return inputs.take(keys), amplitudes.take(keys)


@dataclass(frozen=True)
class FirstState:
    """A product of lists of terms, each with the wires on which it varies. `ones` are in |1>."""

    factors: list[tuple[Indices, Terms]]
    ones: list[int]

    @classmethod
    def of(cls, stages: list[Stage], width: int, meter: Meter) -> "FirstState":
        """What the stages make of |0>, up to a global phase."""
        known: dict[tuple, tuple[Indices, Indices, Terms]] = {}
        factors, ones = [], []
        for wires, own in components(stages, width):
            key = tuple(
                (*s.gates.gates(),)
                if isinstance(s, Stretch)
                else (s.wires, s.steps or s, s.controls, s.parameters)
                for s in own
            )
            if key not in known:
                terms = Terms.zero()
                for stage in own:
                    terms = terms.after(stage, meter)
                always = terms.wires[terms.bits.all(axis=1)]
                known[key] = always, np.setdiff1d(terms.wires, always), terms.without(always)
            always, varying, terms = known[key]
            ones += wires[always].tolist()
            if len(varying):
                factors.append((wires[varying], terms))
        return cls(factors, ones)

    @property
    def log_terms(self) -> float:
        return log2(prod(len(terms) for _, terms in self.factors))

    def drawn(
        self, width: int, count: int, rng: np.random.Generator, evenly: bool = False
    ) -> Lanes:
        """What `count` measurements of every wire give, or with `evenly` any terms alike."""
        lanes = Lanes(width, count)
        lanes.rows[self.ones] = lanes.ones
        for wires, terms in self.factors:
            totals = np.cumsum(np.abs(terms.amplitudes) ** (0 if evenly else 2))
            chosen = totals[:-1].searchsorted(rng.random(count) * totals[-1], "right")
            lanes.write(wires, packed(terms.bits.take(chosen, axis=1)))
        return lanes
