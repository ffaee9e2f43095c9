"""A backend together with the options for running on it."""

from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, TypeAlias, Union

from qiskit.primitives import BaseSamplerV2
from qiskit.providers import BackendV2

from qlwe_circuits.algebra.values import whole_number
from qlwe_circuits.errors import InputError

if TYPE_CHECKING:
    from qiskit_aer.noise import NoiseModel

DEFAULT_LAYOUTS = 8


@dataclass(frozen=True)
class Device:
    """A backend with options for running on it, as in `Device("ibm_boston", twirling=True)`.

    It can be given wherever a backend can.

    You can also give a `qiskit_ibm_runtime.Sampler`, whose options and whose batch or session are
    then used. If it sets both `num_randomizations` and `shots_per_randomization`, their product
    replaces the shots, with a warning. Twirling may round the shots up, and very long circuits get
    fewer layouts.

    `check_work` measures the work qubits that the outcomes depend on, so the gates that clear them
    must run too. Nothing is dropped, and a warning says why, if no shot would be left or no work
    qubit is known, as in a Qiskit circuit, an edited part or the filter solver.

    Attributes:
        backend: A name ("aer", a fake device such as "fake_boston", a real one such as
            "ibm_boston", or "least_busy"), an Aer noise model, or a Qiskit backend or sampler.
        dynamical_decoupling: Whether to protect idle qubits with pulses. IBM's hardware only.
        twirling: Whether to twirl gates and measurements. IBM's hardware only.
        layouts: How many placements of the circuit to try, from 1 to 1,000. The one with the best
            estimated fidelity is kept.
        check_work: Whether to measure the work qubits, which should end in |0>, and drop the shots
            in which one did not. Noisy backends only.
    """

    backend: "str | NoiseModel | BackendV2 | BaseSamplerV2"
    _: KW_ONLY
    dynamical_decoupling: bool = False
    twirling: bool = False
    layouts: int = DEFAULT_LAYOUTS
    check_work: bool = False

    def __post_init__(self) -> None:
        whole_number(self.layouts, "the number of layouts", 1, 1000)
        for name in ("dynamical_decoupling", "twirling", "check_work"):
            if not isinstance(getattr(self, name), bool):
                raise InputError(f"`{name}` must be True or False, not {getattr(self, name)!r}")


# Whatever a `backend` argument takes. Aer is slow to import, so its class is only named.
Backend: TypeAlias = Union[str, Device, BackendV2, BaseSamplerV2, "NoiseModel"]
