"""The parts of the forward reduction, which turns an S|LWE> oracle into an ISIS solver."""

from numpy.typing import ArrayLike

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.collector import collector_paused
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.oracles.base import TunedOracle
from qlwe_circuits.parts.wrapping import compiled, origin_in, wrapped
from qlwe_circuits.reductions.forward import MEASURED, Forward
from qlwe_circuits.reductions.symmetrize import Symmetrized
from qlwe_circuits.specs.amplitudes import AmplitudeLike
from qlwe_circuits.specs.oracles import OracleLike, as_oracle, implies_binary
from qlwe_circuits.specs.setting import Setting, as_syndrome, setting_for


def slwe_oracle(
    oracle: OracleLike,
    instance: Instance | None = None,
    *,
    amplitude: AmplitudeLike | None = None,
    aim: str | None = None,
    error: float | None = None,
) -> Compiled:
    """An S|LWE> oracle as it stands, for use inside a part of your own.

    Args:
        oracle: A name, an `Oracle`, a `Trapdoor`, a decoder as a function, a solver, or a circuit
            that takes `word` to `guess`: compiled, from Qiskit, or in a file.
        instance: The matrix A and the modulus, unless the first argument carries them.
        amplitude: The noise amplitude f. By default that of a compiled oracle, or "binary" for
            a solver.
        aim: The cost to keep low. By default that of a compiled argument, or else "gates".
        error: The 2-norm error that the whole circuit may have. By default that granted to a
            compiled argument, or else 0.

    Returns:
        A map from `word` to `guess` and `rest`.
    """
    setting = oracle_setting(oracle, instance, amplitude, aim, error)
    tuned = as_oracle(oracle, setting.instance, setting.amplitude)
    return _compiled_oracle(f"{tuned.name} oracle", tuned, setting)


def symmetrize(
    oracle: OracleLike,
    instance: Instance | None = None,
    *,
    amplitude: AmplitudeLike | None = None,
    aim: str | None = None,
    error: float | None = None,
) -> Compiled:
    """An oracle that succeeds equally on every secret, as Theorem 1 assumes.

    It shifts the secret by a uniform t, asks the given oracle, and takes t off the guess.

    Args:
        oracle: A name, an `Oracle`, a `Trapdoor`, a decoder as a function, a solver, or a circuit
            that takes `word` to `guess`: compiled, from Qiskit, or in a file.
        instance: The matrix A and the modulus, unless the first argument carries them.
        amplitude: The noise amplitude f. By default that of a compiled oracle, or "binary" for
            a solver.
        aim: The cost to keep low. By default that of a compiled argument, or else "gates".
        error: The 2-norm error that the whole circuit may have. By default that granted to a
            compiled argument, or else 0.

    Returns:
        A map from `word` to `guess` and `rest`, with the given oracle's mean success.
    """
    setting = oracle_setting(oracle, instance, amplitude, aim, error)
    tuned = as_oracle(oracle, setting.instance, setting.amplitude)
    return _compiled_oracle("oracle", Symmetrized(tuned), setting)


@collector_paused()
def isis_from_slwe(
    oracle: OracleLike,
    syndrome: ArrayLike,
    instance: Instance | None = None,
    *,
    amplitude: AmplitudeLike | None = None,
    literal: bool = False,
    amplify: bool | int = False,
    aim: str | None = None,
    error: float | None = None,
) -> Compiled:
    """Algorithm 1: a circuit that finds a short x with Ax = y, from an S|LWE> oracle.

    Args:
        oracle: A name, an `Oracle`, a `Trapdoor`, a decoder as a function, a solver, or a circuit
            that takes `word` to `guess`: compiled, from Qiskit, or in a file.
        syndrome: y, with n entries.
        instance: The matrix A and the modulus, unless the first argument carries them.
        amplitude: The noise amplitude f. By default that of a compiled oracle, or "binary" for
            a solver.
        literal: Whether to build the paper's box word for word. By default it builds the cheapest
            circuit with the same acceptance and the same law of accepted shots.
        amplify: The rounds of amplitude amplification, or True for the best number.
        aim: The cost to keep low. By default that of a compiled argument, or else "gates".
        error: The 2-norm error that the whole circuit may have. By default that granted to a
            compiled argument, or else 0.

    Returns:
        A circuit with no input that measures `check` and `solution`. A shot counts when `check` is
        zero. `run` takes it.
    """
    setting = oracle_setting(oracle, instance, amplitude, aim, error)
    forward = forward_for(setting, oracle, syndrome, literal, amplify)
    block = forward.build(setting.goal, whole=True).block
    return wrapped("isis", block, origin_in(setting, forward), MEASURED)


def oracle_setting(
    oracle: object,
    instance: Instance | None,
    amplitude: AmplitudeLike | None,
    aim: str | None = None,
    error: float | None = None,
) -> Setting:
    return setting_for(oracle, instance, amplitude, aim, error, binary=implies_binary(oracle))


def forward_for(
    setting: Setting, oracle: OracleLike, syndrome: ArrayLike, literal: bool, amplify: bool | int
) -> Forward:
    instance, f = setting.instance, setting.amplitude
    y = as_syndrome(syndrome, instance)
    return Forward(instance, y, f, as_oracle(oracle, instance, f), bool(literal), amplify)


def _compiled_oracle(name: str, oracle: TunedOracle, setting: Setting) -> Compiled:
    def build(goal: Goal) -> Block:
        forms = oracle.forms(setting.instance, setting.amplitude, goal)
        return forms.on_word(setting.instance.q, goal)

    return compiled(name, build, origin_in(setting, oracle))
