"""What a part is compiled for: given by the caller, or else that of the part inside it."""

from dataclasses import dataclass

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.arguments import checked_instance
from qlwe_circuits.algebra.instance import Instance, checked_vector
from qlwe_circuits.algebra.modular import Vector
from qlwe_circuits.circuit.compiled import origin_of
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.errors import InputError
from qlwe_circuits.specs.amplitudes import AmplitudeLike, as_amplitude


@dataclass(frozen=True)
class Setting:
    instance: Instance
    amplitude: Amplitude
    goal: Goal


def setting_for(
    part: object,
    instance: Instance | None,
    amplitude: AmplitudeLike | None,
    aim: str | None = None,
    error: float | None = None,
    *,
    binary: bool = True,
) -> Setting:
    """With `binary`, that is the amplitude when neither the caller nor `part` has one."""
    origin = origin_of(part)
    instance = getattr(part, "instance", None) if instance is None else instance
    if instance is None:
        raise InputError(
            "give the `instance`: a name, a function, a Qiskit circuit or a file does not carry one"
        )
    if amplitude is None and origin.amplitude is not None and origin.instance == instance:
        amplitude = origin.amplitude
    if amplitude is None and (binary or origin.amplitude is not None):
        amplitude = "binary"
    goal = Goal(
        origin.goal.aim if aim is None else aim, origin.goal.error if error is None else error
    )
    return Setting(checked_instance(instance), as_amplitude(amplitude, instance), goal)


def as_syndrome(syndrome: object, instance: Instance) -> Vector:
    if syndrome is None:
        raise InputError(f"give the syndrome y: `syndrome` with {instance.n} entries")
    return checked_vector(syndrome, instance.n, instance.q, "the syndrome")


def as_secret(secret: object, instance: Instance) -> Vector:
    if secret is None:
        raise InputError("this step prepares the state of one secret; give the `secret`")
    return checked_vector(secret, instance.n, instance.q, "the secret")
