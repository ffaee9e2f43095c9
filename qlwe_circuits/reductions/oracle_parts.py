"""An S|LWE> oracle as a part: as it stands, or symmetrized."""

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.amplitudes import AmplitudeLike
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.oracles.bound import OraclePart
from qlwe_circuits.reductions.given_oracles import OracleLike, as_oracle, oracle_setting
from qlwe_circuits.reductions.setting import compiled
from qlwe_circuits.reductions.symmetrize import Symmetrized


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
    bound = as_oracle(oracle, setting.instance, setting.amplitude)
    return OraclePart(compiled(f"{bound.name} oracle", bound.on_word, setting.origin), bound)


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
    bound = Symmetrized(as_oracle(oracle, setting.instance, setting.amplitude))
    return OraclePart(compiled("oracle", bound.on_word, setting.origin), bound)
