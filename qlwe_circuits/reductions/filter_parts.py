"""Filtering, which solves S|LWE> in polynomial time over a prime field."""

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.arguments import checked_instance
from qlwe_circuits.algebra.filters import Filter, check_filterable, distinct_factors, filter_for
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.rates import Rate
from qlwe_circuits.algebra.values import modulus
from qlwe_circuits.amplitudes import AmplitudeLike
from qlwe_circuits.blocks.filtering import filter_word
from qlwe_circuits.circuit.compiled import Compiled, Origin
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.errors import InputError
from qlwe_circuits.reductions.setting import compiled, setting_for
from qlwe_circuits.reductions.solver_parts import slwe_from_iclwe


class SampleFilter(Compiled):
    """The measurement of one sample, as `filter_sample` compiles it, and what its outcomes mean.

    Args:
        part: The compiled filter. Users get a `SampleFilter` from that function, and need none.
        design: What its outcomes mean.
    """

    def __init__(self, part: Compiled, design: Filter | None = None) -> None:
        vars(self).update(vars(part))
        if design is not None:
            self._design = design

    @property
    def candidates(self) -> list[list[int]]:
        """For each value of `outcome`, the values of <a, s> that remain."""
        return self._design.candidates

    @property
    def pass_rate(self) -> float:
        """The chance that `outcome` is below q. Any other outcome leaves every value."""
        return self._design.pass_rate

    def _abort_rate(self) -> Rate:
        return Rate(1 - self.pass_rate)


def filter_sample(
    q: int, amplitude: AmplitudeLike | None = None, *, aim: str = "gates", error: float = 0.0
) -> SampleFilter:
    """Measure one sample, sum_e f(e) |<a, s> + e>, so as to rule out values of <a, s>.

    If the transform of f has r non-zero points, a sample that passes leaves q - r + 1 values. The
    true one is always among them.

    Args:
        q: The modulus, a prime.
        amplitude: The noise amplitude f of one coordinate; "binary" by default.
        aim: The cost to keep low: "gates" (CX), "depth", "qubits" or "toffoli" (T gates).
        error: The 2-norm error that the whole circuit may have.

    Returns:
        A circuit with the input `word` that measures `outcome`, with its `candidates`.
    """
    q, origin_goal = modulus(q), Goal(aim, error)
    if not isinstance(amplitude, Amplitude) or amplitude.q != q:
        amplitude = setting_for(None, Instance([[1]], q), amplitude).amplitude
    check_filterable(amplitude)
    factor, *others = distinct_factors(amplitude)[0]
    if others:
        raise InputError(
            "the filter measures one sample, but this amplitude differs between coordinates; "
            "give that of one"
        )
    design = filter_for(factor)
    origin = Origin(q, goal=origin_goal)
    part = compiled("filter", lambda goal: filter_word(design, goal), origin, ["outcome"])
    return SampleFilter(part, design)


def filter_solver(
    instance: Instance,
    amplitude: AmplitudeLike | None = None,
    *,
    edcp: bool = False,
    aim: str = "gates",
    error: float = 0.0,
) -> Compiled:
    """Recover s from |psi_s> in one circuit: every sample's filter, then elimination in qubits.

    `solve_slwe` runs only the filters, and eliminates classically, which is far cheaper.

    Args:
        instance: The matrix A and the modulus, a prime.
        amplitude: The noise amplitude f, a product; "binary" by default.
        edcp: Whether to start from the Fourier transform of |psi_s>, as `edcp_state` prepares it.
        aim: The cost to keep low: "gates" (CX), "depth", "qubits" or "toffoli" (T gates).
        error: The 2-norm error that the whole circuit may have.

    Returns:
        A circuit with the input `word`, or with `edcp` the input `bits`. It measures `guess`, which
        is s if `abort` is zero. Without `edcp` it serves as an oracle.
    """
    given = checked_instance(instance)
    return slwe_from_iclwe("filter", given, amplitude=amplitude, edcp=edcp, aim=aim, error=error)
