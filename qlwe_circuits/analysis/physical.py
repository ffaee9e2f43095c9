"""Physical qubits and time on a surface code, from Microsoft's resource estimator `qdk`."""

import io
import os
from collections.abc import Iterable
from contextlib import redirect_stdout
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from qlwe_circuits.algebra.report import Report
from qlwe_circuits.errors import InputError

_ERROR_RATE, _GATE_NANOSECONDS, _MEASUREMENT_NANOSECONDS = 1e-3, 50, 100
_FAILURE_BUDGET = 0.01
_DISTANCES = range(3, 52, 2)
# qdk counts nanoseconds in 64 bits. This many cycles fit at any of these distances.
_MOST_CYCLES = 10**14
_UNITS = {"years": 365.25 * 86400, "days": 86400, "h": 3600, "s": 1, "ms": 1e-3, "us": 1e-6}


@dataclass(frozen=True, repr=False)
class PhysicalCost(Report):
    """One run of a circuit on a fault-tolerant machine.

    Gates take 50 ns and measurements 100 ns, and each fails with probability 1e-3. The code is a
    rotated surface code with lattice surgery, of distance up to 51. T states come from Litinski's
    (2019) factories, or undistilled if there are few. Each logical cycle holds one T gate or
    measurement, and Clifford gates take no time unless there is no T gate. The design is the one
    with the fewest qubits on which at most 1% of runs have a logical fault.

    Attributes:
        qubits: The physical qubits, factories included.
        factory_qubits: Those of them that distil T states.
        seconds: The time of one run.
        code_distance: The distance of the surface code that holds the data.
        failure_rate: The chance of a logical fault in one run. The circuit's own error is apart.
        assumptions: The machine and the methods of this design, in words.
        clifford_slowdown: The factor by which `seconds` would grow if each Clifford gate took a
            logical cycle of its own, at the same code distance.
    """

    qubits: int
    factory_qubits: int
    seconds: float
    code_distance: int
    failure_rate: float
    assumptions: tuple[str, ...]
    clifford_slowdown: float = 1.0

    def to_dict(self) -> dict[str, Any]:
        """The cost as plain JSON.

        Returns:
            Every field by its name.
        """
        return {**vars(self), "assumptions": list(self.assumptions)}

    def _rows(self) -> Iterable[tuple[str, str]]:
        unit = next((name for name, length in _UNITS.items() if self.seconds >= length), "us")
        yield "physical qubits", f"{self.qubits:,}, of which {self.factory_qubits:,} in factories"
        time = f"{_rounded(self.seconds / _UNITS[unit])} {unit}"
        if self.clifford_slowdown > 1:
            factor = _rounded(self.clifford_slowdown)
            time += f"; {factor} times that if each Clifford gate took a cycle"
        yield "time", time
        yield "code distance", str(self.code_distance)
        yield "failure rate", f"{self.failure_rate:.2g}"
        for place, assumption in enumerate(self.assumptions):
            yield "" if place else "assuming", assumption


def physical_cost(qubits: int, t_count: int, measurements: int, cliffords: int = 0) -> PhysicalCost:
    """The design with the fewest physical qubits for these logical counts."""
    # With free Clifford gates, a circuit with no T gate would take no time and never fail.
    other_cycles = measurements if t_count else measurements + cliffords
    cycles = t_count + other_cycles
    # A longer run is costed as equal stretches, each with its share of the failure budget.
    stretches = max(-(-cycles // _MOST_CYCLES), 1)
    best = _best_design(qubits, -(-t_count // stretches), -(-other_cycles // stretches), stretches)
    if best is None:
        raise InputError(
            f"no surface code up to distance {_DISTANCES[-1]} runs {t_count:.3g} T gates on "
            f"{qubits:,} qubits with a failure rate below {_FAILURE_BUDGET:g}; lower the T count "
            'with `aim="toffoli"`, or leave `physical` out'
        )
    from qdk.qre import instruction_ids, property_keys

    surgery = best.source[instruction_ids.LATTICE_SURGERY].instruction
    supply = next(iter(best.factories.values()), None)
    is_distilled = supply is not None and supply.error_rate < _ERROR_RATE
    if supply is None:
        states = "no T factory"
    elif is_distilled:
        states = (
            f"{supply.copies:,} of Litinski's (2019) T factories, whose states have an error rate "
            f"of {supply.error_rate:.2g}"
        )
    else:
        states = "T states that are injected without distillation, as there are so few"
    schedule = (
        "one T gate or measurement in each logical cycle; Clifford gates take no time"
        if t_count
        else "one Clifford gate or measurement in each logical cycle, as there is no T gate: "
        "a model in which Clifford gates are free says nothing of such a circuit"
    )
    return PhysicalCost(
        best.qubits,
        int(best.properties[property_keys.PHYSICAL_FACTORY_QUBITS]) * is_distilled,
        best.runtime * stretches / 1e9,
        int(surgery.get_property_or(property_keys.DISTANCE, 0)),
        best.error * stretches,
        (
            f"gates of {_GATE_NANOSECONDS} ns and measurements of {_MEASUREMENT_NANOSECONDS} ns, "
            f"each with an error rate of {_ERROR_RATE:g}",
            "a rotated surface code with lattice surgery",
            states,
            schedule,
            f"a failure rate of at most {_FAILURE_BUDGET:g}, on the fewest physical qubits that "
            f"qdk {version('qdk')} finds",
        ),
        1 + cliffords / cycles if t_count else 1.0,
    )


def _best_design(qubits: int, t_count: int, other_cycles: int, stretches: int) -> Any:
    """qdk's narrowest design for one of `stretches` equal parts of a run, or None."""
    # On import, qdk would otherwise start to report its use over the network.
    os.environ.setdefault("QDK_PYTHON_TELEMETRY", "none")
    try:
        from qdk import qre
        from qdk.estimator import LogicalCounts
        from qdk.qre import models
        from qdk.qre.application import QSharpApplication
    except ImportError as error:
        raise InputError(
            f"`physical=True` needs the package qdk ({error}); install it with "
            'pip install "qlwe-circuits[physical]"'
        ) from error

    counts = {"numQubits": qubits, "tCount": t_count, "measurementCount": other_cycles}
    machine = models.GateBased(
        error_rate=_ERROR_RATE,
        gate_time=_GATE_NANOSECONDS,
        measurement_time=_MEASUREMENT_NANOSECONDS,
    )
    codes = models.SurfaceCode.q(distance=list(_DISTANCES)) * models.Litinski19Factory.q()
    # Rotations and Toffoli gates are in the T count already, so these two settings are idle.
    layout = qre.PSSPC.q(num_ts_per_rotation=20, ccx_magic_states=False) * qre.LatticeSurgery.q()
    with redirect_stdout(io.StringIO()):  # where it reports that it found no design
        application = QSharpApplication(LogicalCounts(counts))
        budget = _FAILURE_BUDGET / stretches
        designs = qre.estimate(application, machine, codes, layout, max_error=budget)
    return min(designs, key=lambda design: (design.qubits, design.runtime), default=None)


def _rounded(value: float) -> str:
    """To three digits, as in 1.86 and 8,090."""
    return f"{float(f'{value:.3g}'):,.12g}"
