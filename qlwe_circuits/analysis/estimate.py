"""The cost of a step, read from its blocks without listing their gates."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.rates import Rate, interval_text
from qlwe_circuits.algebra.report import Report, sizes_text
from qlwe_circuits.analysis.physical import PhysicalCost, physical_cost
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.breakdown import breakdown
from qlwe_circuits.circuit.collector import collector_paused
from qlwe_circuits.circuit.compiled import Compiled, abort_rate_of, block_of, origin_of
from qlwe_circuits.circuit.cost import Cost
from qlwe_circuits.circuit.goal import DEFAULT_ROTATION_ERROR, EXACT, Goal, t_per_rotation
from qlwe_circuits.errors import QlweWarning

_NEARLY_ALWAYS = 0.9


@dataclass(frozen=True, repr=False)
class Estimate(Report):
    """The counts of a step's circuit, before peephole optimisation.

    Attributes:
        step: The name of the step.
        q: The modulus, if the circuit has one.
        n: The number of rows of A, if the circuit was made for a matrix.
        m: The number of columns of A.
        qubits: The logical qubits, work qubits included.
        two_qubit_gates: The CX gates of the unitary circuit, those inside Toffoli gates included.
        one_qubit_gates: The other gates of that circuit.
        toffoli_gates: The Toffoli gates and temporary ANDs. Erasures by measurement do not count.
        rotations: The angles that are no multiple of pi/4, each of which has to be synthesised.
        t_count: All T gates, those of Toffoli gates and of synthesised rotations included.
        t_model: What a Toffoli gate and a rotation add to `t_count`, in words.
        depth_bound: An upper bound on the depth, with the final measurements.
        exact: Whether the counts are exact. Otherwise they are upper bounds.
        error: A bound on the 2-norm distance from the ideal output, with perfect rotations.
        blocks: For each kind of block its share of the counts, the costliest for the aim first.
        aim: The aim that the circuit was made for.
        clifford_gates: The CX and one-qubit Clifford gates, with three for each erasure. Those
            inside synthesised rotations are not counted.
        erasures: The temporary ANDs that are erased by a measurement.
        rotation_error: The error to which `t_count` synthesises each rotation.
        synthesis_error: What that adds to `error`: `rotations` times `rotation_error`.
        total_error: The sum of `error` and `synthesis_error`.
        abort_rate: The share of runs on which a solver aborts; None for other steps.
        abort_interval: Its 95% interval if it was sampled, and None if it is exact.
        physical: The cost on a surface code, if it was asked for.
        prediction: For a step that predicts its own score, such as `linsat`, that score and its
            baselines. It has an attribute for each key that it adds to `to_dict()`.
    """

    step: str
    q: int | None
    n: int | None
    m: int | None
    qubits: int
    two_qubit_gates: int
    one_qubit_gates: int
    toffoli_gates: int
    rotations: int
    t_count: int
    t_model: str
    depth_bound: int
    exact: bool
    error: float
    blocks: dict[str, dict[str, int]]
    aim: str = "gates"
    clifford_gates: int = 0
    erasures: int = 0
    rotation_error: float = DEFAULT_ROTATION_ERROR
    synthesis_error: float = 0.0
    total_error: float = 0.0
    abort_rate: float | None = None
    abort_interval: tuple[float, float] | None = None
    physical: PhysicalCost | None = None
    prediction: Report | None = None

    def to_dict(self) -> dict[str, Any]:
        """The estimate as plain JSON.

        Returns:
            Every field by its name.
        """
        own = {key: value for key, value in vars(self).items() if key != "prediction"}
        own["physical"] = self.physical and self.physical.to_dict()
        return own | (self.prediction.to_dict() if self.prediction else {})

    def _rows(self) -> Iterable[tuple[str, str]]:
        most = "" if self.exact else "at most "
        erased = f", and {self.erasures:,} erasures by measurement" if self.erasures else ""
        sizes = sizes_text(self.n, self.m, self.q)
        yield "step", f"{self.step} at {sizes}" if sizes else self.step
        yield "qubits", f"{self.qubits:,}"
        yield "CX", f"{most}{self.two_qubit_gates:,} before peephole optimisation"
        yield "Clifford", f"{most}{self.clifford_gates:,}"
        yield "Toffoli", f"{most}{self.toffoli_gates:,}{erased}"
        yield "rotations", f"{most}{self.rotations:,}"
        yield "T count", f"{most}{self.t_count:,} ({self.t_model})"
        yield "depth", f"at most {self.depth_bound:,}"
        parts = f"{self.error:.3g} from approximations, {self.synthesis_error:.3g} from rotations"
        yield "error", f"at most {self.total_error:.3g} in 2-norm ({parts})"
        if self.abort_rate is not None:
            yield "abort rate", f"{self.abort_rate:.3g}{interval_text(self.abort_interval)}"
        share = "{two_qubit_gates:,} CX, {toffoli_gates:,} Toffoli, {rotations:,} rotations"
        for name, counts in self.blocks.items():
            yield (
                f"  {name}",
                ("{t_count:,} T, " * (self.aim == "toffoli") + share).format(**counts),
            )
        if self.physical:
            yield from self.physical._rows()
        if self.prediction:
            yield from self.prediction._rows()


@collector_paused()
def estimate_part(
    part: Compiled, rotation_error: float | None = None, physical: bool = False
) -> Estimate:
    found = estimate_block(
        block_of(part),
        part.instance or part.q,
        rotation_error,
        goal=origin_of(part).goal,
        measured=bool(part.measured),
        abort_rate=abort_rate_of(part),
        physical=physical,
    )
    sizes: dict[str, Any] = part._sizes
    return replace(found, prediction=getattr(part, "_prediction", None), **sizes)


def estimate_block(
    block: Block,
    made_for: Instance | int | None,
    rotation_error: float | None = None,
    *,
    goal: Goal = EXACT,
    measured: bool = False,
    abort_rate: Rate | None = None,
    physical: bool = False,
) -> Estimate:
    """The estimate of a block that was made for an instance, a modulus or neither, and `goal`."""
    q, n, m = (
        (made_for.q, made_for.n, made_for.m)
        if isinstance(made_for, Instance)
        else (made_for, None, None)
    )
    cost = block.cost
    if rotation_error is None:
        rotation_error = _shared_budget(cost, goal)
    each = t_per_rotation(rotation_error)
    synthesis_error = cost.rotations * rotation_error

    def counts(cost: Cost) -> dict[str, Any]:
        return {
            "two_qubit_gates": cost.cx,
            "one_qubit_gates": cost.one_qubit,
            "clifford_gates": cost.clifford,
            "toffoli_gates": cost.toffoli,
            "rotations": cost.rotations,
            "t_count": cost.t + each * cost.rotations,
        }

    def weight(cost: Cost) -> tuple[int, int]:
        first = {"toffoli": counts(cost)["t_count"], "depth": cost.depth}
        return first.get(goal.aim, cost.cx), cost.cx

    shares = sorted(breakdown(block).items(), key=lambda item: weight(item[1]), reverse=True)
    measurements = cost.erasures + cost.records + measured * (block.width - len(block.cleared))
    t_count = counts(cost)["t_count"]
    estimate = Estimate(
        block.name,
        q,
        n,
        m,
        block.width,
        t_model=(
            f"7 a Toffoli, or 4 {'a temporary AND' if cost.ands else 'up to phases'}; "
            f"{each} a rotation, to within {rotation_error:.3g}"
        ),
        depth_bound=cost.depth + measured,
        exact=cost.exact,
        error=cost.error,
        blocks={name: counts(share) for name, share in shares},
        aim=goal.aim,
        erasures=cost.erasures,
        rotation_error=rotation_error,
        synthesis_error=synthesis_error,
        total_error=cost.error + synthesis_error,
        abort_rate=None if abort_rate is None else abort_rate.value,
        abort_interval=None if abort_rate is None else abort_rate.interval,
        physical=physical_cost(block.width, t_count, measurements, cost.clifford)
        if physical
        else None,
        **counts(cost),
    )
    for text in _warnings(estimate, goal):
        warnings.warn(text, QlweWarning, stacklevel=6)
    return estimate


def _shared_budget(cost: Cost, goal: Goal) -> float:
    """The error of each rotation: an equal share of what the blocks leave of the budget."""
    if not (goal.counts_t and cost.rotations and goal.error > cost.error):
        return DEFAULT_ROTATION_ERROR
    # Just under the quotient, so that rounding cannot take the total past the budget.
    return (goal.error - cost.error) / cost.rotations * (1 - 1e-9)


def _warnings(estimate: Estimate, goal: Goal) -> Iterable[str]:
    # Most samples may fail a filter that works well.
    if estimate.n and estimate.abort_rate is not None and estimate.abort_rate >= _NEARLY_ALWAYS:
        yield (
            f"the solver aborts on about {estimate.abort_rate:.0%} of runs, and this is the cost "
            "of one run; more columns make it abort less"
        )
    if goal.counts_t and 0 < goal.error < estimate.total_error:
        yield (
            f"the rotations take the error to {estimate.total_error:.3g}, past the {goal.error:g} "
            "that was granted; leave `rotation_error` out to have it chosen from the budget"
        )
