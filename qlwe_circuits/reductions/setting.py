"""What a part is compiled for: given by the caller, or else that of the part inside it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.arguments import checked_instance
from qlwe_circuits.algebra.instance import Instance, checked_vector
from qlwe_circuits.algebra.modular import Vector
from qlwe_circuits.amplitudes import AmplitudeLike, as_amplitude
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.collector import collector_paused
from qlwe_circuits.circuit.compiled import Compiled, Origin, origin_of
from qlwe_circuits.circuit.goal import Goal, within_error
from qlwe_circuits.errors import InputError
from qlwe_circuits.user_code import resolved

# Each step's map, in a line.
ACTIONS = {
    "qft": "the QFT over Z_q^m",
    "encode": "|s>|e> -> |s>|e + A^T s>",
    "syndrome": "|x>|y> -> |x>|y + Ax>",
    "state": "prepares |psi_s> = sum_e f(e) |A^T s + e>",
    "edcp-state": "prepares the EDCP-bar state sum_x f^(x) w^(s.Ax) |x>",
    "extractor": "x -> (Ax, tape) wherever abort is all zero",
    "solver": "(y, tape) -> x with Ax = y wherever abort is all zero",
    "iclwe": "|y>|0> -> |y>|W_y>",
    "edcp-solver": "the EDCP-bar state -> s",
    "slwe-solver": "|psi_s> -> s",
    "oracle": "a symmetrized S|LWE> oracle",
    "filter": "measures one sample, which leaves few values of <a, s>",
}


@dataclass(frozen=True)
class Setting:
    instance: Instance
    amplitude: Amplitude
    goal: Goal

    @property
    def origin(self) -> Origin:
        return Origin(self.instance.q, self.instance, self.amplitude, self.goal)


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
    origin = origin_of(part := resolved(part))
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
    return Setting(checked_instance(instance), as_amplitude(resolved(amplitude), instance), goal)


@collector_paused()
def compiled(
    name: str, build: Callable[[Goal], Block], origin: Origin, measured: Sequence[str] = ()
) -> Compiled:
    """`build` makes the block when each of its own parts may have the goal's error."""
    return described(name, within_error(build, origin.goal), origin, measured)


def described(
    name: str, block: Block, origin: Origin, measured: Sequence[str] = (), action: str = ""
) -> Compiled:
    instance, action = origin.instance, action or ACTIONS.get(name, "an S|LWE> oracle")
    size = f"n = {instance.n}, m = {instance.m}, " if instance else ""
    return Compiled(block.relabelled(name), measured, f"{action}, for {size}q = {origin.q}", origin)


def as_syndrome(syndrome: object, instance: Instance) -> Vector:
    if syndrome is None:
        raise InputError(f"give the syndrome y: `syndrome` with {instance.n} entries")
    return checked_vector(syndrome, instance.n, instance.q, "the syndrome")


def as_secret(secret: object, instance: Instance) -> Vector:
    if secret is None:
        raise InputError("this step prepares the state of one secret; give the `secret`")
    return checked_vector(secret, instance.n, instance.q, "the secret")
