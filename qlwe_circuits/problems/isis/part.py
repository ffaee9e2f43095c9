"""Algorithm 1 as a part, whose register `solution` holds x itself."""

from numpy.typing import ArrayLike

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.rates import Rate
from qlwe_circuits.algebra.readout import Readout
from qlwe_circuits.amplitudes import AmplitudeLike
from qlwe_circuits.analysis.targets import chosen_target
from qlwe_circuits.backends.runs import Experiment
from qlwe_circuits.circuit.collector import collector_paused
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.errors import InputError
from qlwe_circuits.oracles.bound import BoundOracle
from qlwe_circuits.problems.base import RunnablePart
from qlwe_circuits.problems.isis.task import isis_task
from qlwe_circuits.reductions.forward import MEASURED, Built, Forward
from qlwe_circuits.reductions.given_oracles import OracleLike, as_oracle, oracle_setting
from qlwe_circuits.reductions.setting import Setting, as_syndrome, described

ACTION = "the forward reduction; a shot counts when check is zero"


class IsisPart(RunnablePart):
    def __init__(self, part: Compiled, forward: Forward, built: Built) -> None:
        vars(self).update(vars(part))
        self._forward, self._built = forward, built

    def _abort_rate(self) -> Rate | None:
        return self._forward.oracle.abort_rate()

    def _experiment(self) -> Experiment:
        f = self._forward.oracle.amplitude
        task = isis_task(
            self._forward, self._built, self, Readout.plain(f.q, f.m), chosen_target(f)
        )
        return Experiment(self, task, postselect="check")


@collector_paused()
def isis_from_slwe(
    oracle: OracleLike,
    syndrome: ArrayLike,
    instance: Instance | None = None,
    *,
    amplitude: AmplitudeLike | None = None,
    literal: bool = False,
    amplify: bool | int = False,
    narrow: bool = False,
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
            circuit with the same acceptance and the same distribution of accepted shots.
        amplify: The rounds of amplitude amplification, or True for the best number.
        narrow: Whether to measure the noise as it is made, which takes fewer qubits. The oracle
            must decode syndromes. There is no `check`, so every shot counts, also where it fails.
        aim: The cost to keep low. By default that of a compiled argument, or else "gates".
        error: The 2-norm error that the whole circuit may have. By default that granted to a
            compiled argument, or else 0.

    Returns:
        A circuit with no input that measures `check` and `solution`. A shot counts when `check` is
        zero. `run` takes it.
    """
    setting = oracle_setting(oracle, instance, amplitude, aim, error)
    forward = forward_for(setting, oracle, syndrome, literal, amplify, narrow)
    built = forward.build(setting.goal, whole=True)
    action = "the forward reduction in the narrow form; every shot counts" if narrow else ACTION
    return IsisPart(
        described("isis", built.block, setting.origin, MEASURED, action), forward, built
    )


def forward_for(
    setting: Setting,
    oracle: OracleLike,
    syndrome: ArrayLike,
    literal: bool,
    amplify: bool | int,
    narrow: bool = False,
) -> Forward:
    instance, f = setting.instance, setting.amplitude
    y, bound = as_syndrome(syndrome, instance), as_oracle(oracle, instance, f)
    if narrow and literal:
        raise InputError(
            "the literal form holds the whole word; give `narrow` or `literal`, not both"
        )
    if narrow:
        return Forward(bound, y, "narrow", amplify)
    if not literal:
        # Any other form needs A, which is dense however sparse the checks are.
        return Forward(bound, y, "syndrome" if instance.by_checks else None, amplify)
    if instance.by_checks:
        bound = BoundOracle(bound.source, Instance(instance.matrix, instance.q), f)
    return Forward(bound, y, "literal", amplify)
