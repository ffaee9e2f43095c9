"""The protocol for S|LWE> oracles. Built-in oracles meet it just as a user's do."""

from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple, Protocol, TypeVar, cast, runtime_checkable

from qiskit import QuantumCircuit

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.sparse import Matrix
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.goal import Goal

Method = TypeVar("Method", bound=Callable[..., Any])


@runtime_checkable
class Oracle(Protocol):
    """An S|LWE> oracle: a circuit that guesses s from |psi_s>, built from A and f alone.

    An oracle may have any of the following, beside `build` or in its place. The reductions then
    take the cheapest form. These three have the arguments of `build`, and may return None:

    - `build_dual` returns a unitary from `dual` to `guess`, where `dual` holds the Fourier
      transform of |psi_s>, with coordinate i less its offset on the bits of `amplitude.windows[i]`.
    - `decode_word` returns a classical decoder D, as a part that adds D(`word`) mod q into
      `guess` and leaves `word` as it is.
    - `decode_syndrome` returns `(checks, columns, part)`. The rows of `checks` span
      the solutions of Ax = 0. The part takes `syndrome`, which is `checks` @ e, and `noise`,
      which is e at `columns`, and subtracts its guess from `noise` with no phase. `columns` are
      all m, or n that form an information set. Then `checks` has m - n rows.

    These take `(instance, amplitude)`:

    - `build_program` returns a `Decoder`, which supplies both decoders and p.
    - `success` returns p, the mean success over s: a float, or for an estimate
      `(p, (low, high))`. Without it, or after None, p comes from simulating the circuit.
    - `abort_rate` returns, in the same way, the share of runs on which it gives up.

    `baseline(instance, syndrome)` returns the x with Ax = y that the same knowledge gives
    classically. The attribute `guesses_residues = True` promises that each coordinate of a guess
    is below q, which saves work qubits.

    Attributes:
        name: What results call the oracle.
    """

    name: str

    def build(
        self, instance: Instance, amplitude: Amplitude, goal: Goal
    ) -> Compiled | QuantumCircuit:
        """Make the oracle's circuit.

        Args:
            instance: The matrix A and the modulus.
            amplitude: The noise amplitude f.
            goal: The cost to keep low, and the error that each part of the circuit may have.

        Returns:
            A unitary with the input `word` and the output `guess`. Its other inputs start in
            |0>, and its other outputs may end in any state.
        """


class SyndromeDecoder(NamedTuple):
    """What `decode_syndrome` returns."""

    checks: Matrix
    columns: list[int]
    part: Compiled


def remembered(method: Method) -> Method:
    """Keep a method's last answer, since an oracle is asked for each form and each error share."""
    key = f"_last_{method.__name__}"

    @wraps(method)
    def asked(self: object, *arguments: object) -> object:
        last = vars(self).get(key)
        if last is None or last[0] != arguments:
            last = vars(self)[key] = arguments, method(self, *arguments)
        return last[1]

    return cast(Method, asked)
