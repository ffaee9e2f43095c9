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
_UNITS = {"years": 365.25 * 86400, "days": 86400, "h": 3600, "s": 1, "ms": 1e-3, "us": 1e-6}


@dataclass(frozen=True, repr=False)
class PhysicalCost(Report):
    """One run of a circuit on a fault-tolerant machine.

    Attributes:
        qubits: The physical qubits, factories included.
        factory_qubits: Those of them that distil T states.
        seconds: The time of one run.
        code_distance: The distance of the surface code that holds the data.
        failure_rate: The chance of a logical fault in one run. The circuit's own error is apart.
        assumptions: The machine and the methods, in words.
    """

    qubits: int
    factory_qubits: int
    seconds: float
    code_distance: int
    failure_rate: float
    assumptions: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The cost as plain JSON.

        Returns:
            Every field by its name.
        """
        return {**vars(self), "assumptions": list(self.assumptions)}

    def _rows(self) -> Iterable[tuple[str, str]]:
        unit = next((name for name, length in _UNITS.items() if self.seconds >= length), "us")
        yield "physical qubits", f"{self.qubits:,}, of which {self.factory_qubits:,} in factories"
        yield "time", f"{self.seconds / _UNITS[unit]:.3g} {unit}"
        yield "code distance", str(self.code_distance)
        yield "failure rate", f"{self.failure_rate:.2g}"
        for place, assumption in enumerate(self.assumptions):
            yield "" if place else "assuming", assumption


def physical_cost(qubits: int, t_count: int, measurements: int) -> PhysicalCost:
    """The design with the fewest physical qubits for these logical counts."""
    # On import, qdk would otherwise start to report its use over the network.
    os.environ.setdefault("QDK_PYTHON_TELEMETRY", "none")
    try:
        from qdk import qre
        from qdk.estimator import LogicalCounts
        from qdk.qre import instruction_ids, models, property_keys
        from qdk.qre.application import QSharpApplication
    except ImportError as error:
        raise InputError(
            f"`physical=True` needs the package qdk ({error}); install it with "
            'pip install "qlwe-circuits[physical]"'
        ) from error

    counts = {"numQubits": qubits, "tCount": t_count, "measurementCount": measurements}
    machine = models.GateBased(
        error_rate=_ERROR_RATE,
        gate_time=_GATE_NANOSECONDS,
        measurement_time=_MEASUREMENT_NANOSECONDS,
    )
    codes = models.SurfaceCode.q(distance=list(_DISTANCES)) * models.Litinski19Factory.q()
    # Rotations and Toffoli gates are in the T count already, so these two settings are idle.
    layout = qre.PSSPC.q(num_ts_per_rotation=20, ccx_magic_states=False) * qre.LatticeSurgery.q()
    designs = []
    if t_count < 2**63:
        with redirect_stdout(io.StringIO()):  # where it reports that it found no design
            application = QSharpApplication(LogicalCounts(counts))
            designs = list(
                qre.estimate(application, machine, codes, layout, max_error=_FAILURE_BUDGET)
            )
    if not designs:
        raise InputError(
            f"no surface code up to distance {_DISTANCES[-1]} runs {t_count:.3g} T gates on "
            f"{qubits:,} qubits with a failure rate below {_FAILURE_BUDGET:g}; lower the T count "
            'with `aim="toffoli"`, or leave `physical` out'
        )
    best = min(designs, key=lambda design: (design.qubits, design.runtime))
    surgery = best.source[instruction_ids.LATTICE_SURGERY].instruction
    return PhysicalCost(
        best.qubits,
        int(best.properties[property_keys.PHYSICAL_FACTORY_QUBITS]),
        best.runtime / 1e9,
        int(surgery.get_property_or(property_keys.DISTANCE, 0)),
        best.error,
        (
            f"gates of {_GATE_NANOSECONDS} ns and measurements of {_MEASUREMENT_NANOSECONDS} ns, "
            f"each with an error rate of {_ERROR_RATE:g}",
            "a rotated surface code with lattice surgery, and Litinski's (2019) T factories",
            "one T gate or measurement in each logical cycle; Clifford gates take no time",
            f"a failure rate of at most {_FAILURE_BUDGET:g}, on the fewest physical qubits that "
            f"qdk {version('qdk')} finds",
        ),
    )
