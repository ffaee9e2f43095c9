"""What a run would take, known before it starts."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from qlwe_circuits.algebra.report import Report, circuit_text

# Below this estimated fidelity, fewer than one shot in twenty is free of errors.
NOISE_FIDELITY = 0.05


@dataclass(frozen=True, repr=False)
class Preflight(Report):
    """What a backend would run, after compiling, twirling and dynamical decoupling.

    The fidelity leaves out idle decay, and what twirling and decoupling gain. Below 0.05,
    `is_noise` is true and a warning is raised. The time is 2 s + shots x (the circuit's duration +
    the wait between shots). With the same calibration, a later run submits the same circuit.

    Attributes:
        q: The instance's modulus.
        n: The number of rows of its matrix.
        m: The number of columns of its matrix.
        backend: The name of the simulator or device.
        shots: The shots that would run. Twirling can change the number that was asked for.
        qubits: The qubits in use.
        two_qubit_gates: The two-qubit gates; on a device, its own gates after routing.
        depth: The circuit's depth in those gates.
        estimated_fidelity: The product of 1 - error over gates and measurements, by the device's
            calibration. None where there is no calibration.
        estimated_qpu_seconds: The time that the device would be busy, or None if it is not known.
        randomizations: How many twirled copies of the circuit share the shots, or None.
        circuits: How many circuits share the shots. The filter solver has several. The size is then
            that of the largest, and the fidelity is that of all m samples together.
    """

    q: int | None
    n: int | None
    m: int | None
    backend: str
    shots: int
    qubits: int
    two_qubit_gates: int
    depth: int
    estimated_fidelity: float | None
    estimated_qpu_seconds: float | None
    randomizations: int | None = None
    circuits: int = 1

    @property
    def is_noise(self) -> bool:
        """Whether errors would drown the result: the estimated fidelity is below 0.05."""
        return self.estimated_fidelity is not None and self.estimated_fidelity < NOISE_FIDELITY

    def to_dict(self) -> dict[str, Any]:
        """The preflight as plain JSON.

        Returns:
            The attributes by name, and `is_noise`.
        """
        return asdict(self) | {"is_noise": self.is_noise}

    def _rows(self) -> Iterator[tuple[str, str]]:
        shared = f", shared by {self.circuits:,} circuits" * (self.circuits > 1)
        yield "backend", f"{self.backend}, {self.shots:,} shots{shared}"
        yield (
            "largest circuit" if shared else "circuit",
            circuit_text(self.qubits, self.two_qubit_gates, self.depth),
        )
        if self.randomizations is not None:
            each = self.shots // self.circuits // self.randomizations
            yield "twirling", f"{self.randomizations:,} x {each:,} shots"
        if self.estimated_fidelity is not None:
            yield "estimated fidelity", f"{self.estimated_fidelity:.3g}"
        if self.estimated_qpu_seconds is not None:
            yield "estimated QPU time", f"{self.estimated_qpu_seconds:,.1f} s"
