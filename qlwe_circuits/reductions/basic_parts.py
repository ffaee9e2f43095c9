"""The Fourier transform, the two linear maps of A, and the states that S|LWE> starts from."""

from numpy.typing import ArrayLike

from qlwe_circuits.algebra.arguments import checked_instance
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.values import modulus, whole_number
from qlwe_circuits.amplitudes import AmplitudeLike, dual_state, noisy_word
from qlwe_circuits.blocks.arithmetic import linear
from qlwe_circuits.blocks.arithmetic.windows import to_windows
from qlwe_circuits.blocks.fourier.vector import vector_qft
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import in_sequence
from qlwe_circuits.circuit.compiled import Compiled, Origin
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.limits import check_limit
from qlwe_circuits.reductions.setting import as_secret, compiled, setting_for


def qft(q: int, length: int = 1, *, aim: str = "gates", error: float = 0.0) -> Compiled:
    """The quantum Fourier transform, |x> -> q^(-1/2) sum_y w^(xy) |y>, on each coordinate.

    Args:
        q: The modulus, from 2 to 2^32. w is exp(2 pi i / q).
        length: The number of coordinates.
        aim: The cost to keep low: "gates" (CX), "depth", "qubits" or "toffoli" (T gates).
        error: The 2-norm error that the whole circuit may have.

    Returns:
        A map from `word` to `word`. The output may lie on other qubits than the input.
    """
    q, length = modulus(q), whole_number(length, "the length", 1)
    check_limit("entries", length, "the length of the QFT")
    origin = Origin(q, goal=Goal(aim, error))
    part = compiled("qft", lambda goal: vector_qft(q, length, goal), origin)
    part.description = f"the QFT over Z_q^m, for m = {length}, q = {q}"
    return part


def encode(instance: Instance, *, aim: str = "gates", error: float = 0.0) -> Compiled:
    """Add the codeword of a secret to a word: |s>|e> -> |s>|e + A^T s>.

    Args:
        instance: The matrix A and the modulus.
        aim: The cost to keep low: "gates" (CX), "depth", "qubits" or "toffoli" (T gates).
        error: The 2-norm error that the whole circuit may have.

    Returns:
        A map on `secret` and `word`.
    """
    origin = Origin(checked_instance(instance).q, instance, goal=Goal(aim, error))
    return compiled("encode", lambda goal: linear.encode(instance, goal), origin)


def add_syndrome(instance: Instance, *, aim: str = "gates", error: float = 0.0) -> Compiled:
    """Add the syndrome of a word to a register: |x>|y> -> |x>|y + Ax>.

    Args:
        instance: The matrix A and the modulus.
        aim: The cost to keep low: "gates" (CX), "depth", "qubits" or "toffoli" (T gates).
        error: The 2-norm error that the whole circuit may have.

    Returns:
        A map on `word` and `syndrome`.
    """
    origin = Origin(checked_instance(instance).q, instance, goal=Goal(aim, error))
    return compiled("syndrome", lambda goal: linear.syndrome(instance, goal), origin)


def slwe_state(
    instance: Instance,
    secret: ArrayLike,
    amplitude: AmplitudeLike | None = None,
    *,
    aim: str = "gates",
    error: float = 0.0,
) -> Compiled:
    """Prepare |psi_s> = sum_e f(e) |A^T s + e>, the input of S|LWE>.

    Args:
        instance: The matrix A and the modulus.
        secret: s, with n entries.
        amplitude: The noise amplitude f; "binary" by default.
        aim: The cost to keep low: "gates" (CX), "depth", "qubits" or "toffoli" (T gates).
        error: The 2-norm error that the whole circuit may have.

    Returns:
        A circuit with no input and the output `word`.
    """
    setting = setting_for(None, checked_instance(instance), amplitude, aim, error)
    s, f = as_secret(secret, instance), setting.amplitude
    return compiled("state", lambda goal: noisy_word(instance, f, s, goal), setting.origin)


def edcp_state(
    instance: Instance,
    secret: ArrayLike,
    amplitude: AmplitudeLike | None = None,
    *,
    aim: str = "gates",
    error: float = 0.0,
) -> Compiled:
    """Prepare the Fourier transform of |psi_s>, the EDCP-bar state sum_x f^(x) w^(s.Ax) |x>.

    Args:
        instance: The matrix A and the modulus.
        secret: s, with n entries.
        amplitude: The noise amplitude f; "binary" by default.
        aim: The cost to keep low: "gates" (CX), "depth", "qubits" or "toffoli" (T gates).
        error: The 2-norm error that the whole circuit may have.

    Returns:
        A circuit with no input and the output `bits`, which has one qubit a coordinate for the
        amplitude "binary", and otherwise ceil(log2 q).
    """
    setting = setting_for(None, checked_instance(instance), amplitude, aim, error)
    s, f = as_secret(secret, instance), setting.amplitude

    def build(goal: Goal) -> Block:
        layout = to_windows(instance.q, f.windows, goal).inverse()
        return in_sequence("edcp-state", dual_state(instance, f, s, goal), layout)

    return compiled("edcp-state", build, setting.origin)
