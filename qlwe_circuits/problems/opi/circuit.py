"""OPI as Algorithm 1 in the syndrome frame, with y = 0 and a Reed-Solomon decoder.

The checks are G[j, i] = i^j, so the measured u lists a polynomial's coefficients.
"""

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.elimination import systematic_form
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.opi import Opi
from qlwe_circuits.amplitudes import opi_amplitude
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.oracles.base import SyndromeDecoder
from qlwe_circuits.oracles.bound import BoundOracle
from qlwe_circuits.programs.reed_solomon import subtract_error
from qlwe_circuits.reductions.forward import Forward


class _Decoder:
    name = "reed-solomon"

    def __init__(self, radius: int) -> None:
        self._radius = radius

    def decode_syndrome(
        self, instance: Instance, amplitude: Amplitude, goal: Goal
    ) -> SyndromeDecoder:
        """An error within the radius is always decoded, so it is kept on an information set alone.

        Under any other amplitude all of it is kept, which makes `check` reject a heavier error.
        """
        q, checks, weight = instance.q, instance.checks, amplitude.max_weight
        is_decoded = weight is not None and weight <= self._radius
        kept = systematic_form(checks, q).others if is_decoded else list(range(instance.m))
        block = subtract_error(q, [i + 1 for i in kept], [1] * len(kept), len(checks), self._radius)
        return SyndromeDecoder(checks, kept, Compiled(block))


def opi_block(problem: Opi, goal: Goal) -> Block:
    """|0> -> `check` and `solution`, within `goal.error` as a whole."""
    instance = Instance.from_checks(problem.checks, problem.q)
    oracle = BoundOracle(_Decoder(problem.errors), instance, opi_amplitude(problem))
    # Most of the error is for up to m + k QFTs. The amplitude's positions take the last quarter.
    share = 0.75 / (problem.m + problem.k)
    return Forward(oracle, (0,) * instance.n, core="toffoli", share=share).build(goal).block
