"""The circuit for max-LINSAT."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.sparse import dense
from qlwe_circuits.algebra.values import whole_number
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.collector import collector_paused
from qlwe_circuits.circuit.compiled import Compiled, Origin
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.errors import InputError
from qlwe_circuits.problems.linsat.annealing import annealed
from qlwe_circuits.problems.linsat.choice import best_noise
from qlwe_circuits.problems.linsat.circuit import ScoredPart, action_for, linsat_block
from qlwe_circuits.problems.linsat.constraints import Constraints
from qlwe_circuits.problems.linsat.decoding import Decoders, Decoding
from qlwe_circuits.problems.linsat.given import LdpcLike, MatrixOrFile, as_constraints
from qlwe_circuits.problems.linsat.noise import Noise, checked_density
from qlwe_circuits.problems.linsat.prediction import Prediction
from qlwe_circuits.problems.linsat.score import Score, scored
from qlwe_circuits.problems.linsat.sets import SetsLike
from qlwe_circuits.reductions.forward import MEASURED
from qlwe_circuits.reductions.given_oracles import OracleLike
from qlwe_circuits.reductions.setting import described

ACTION = "max-LINSAT; solution holds the assignment when check is zero"


@dataclass(frozen=True)
class Attack:
    """A problem with the decoder and the amplitude for it, and their score if that is known."""

    problem: Constraints
    seed: int
    noise: Noise
    decoding: Decoding
    score: Score | None = None

    def prediction(self) -> Prediction:
        problem, noise, seed = self.problem, self.noise, self.seed
        score = self.score or scored(problem, self.decoding, noise.weights(problem), seed)
        name, narrow = self.decoding.name, self.decoding.narrow
        return Prediction.of(problem, name, noise, score, annealed(problem, seed), narrow)

    def classical(self, goal: Goal) -> Iterator[Block]:
        """The circuit with its decoder in Toffoli gates, which is far quicker to simulate."""
        if not goal.counts_t:
            yield linsat_block(self.problem, self.decoding, self.noise, goal, "toffoli")

    def task(self, prediction: Prediction) -> dict[str, Any]:
        problem = self.problem
        sizes = {"kind": "linsat", "version": 1, **problem.field.to_task(), "n": problem.variables}
        given = {"B": dense(problem.matrix).tolist(), "sets": problem.sets.tolist()}
        return sizes | prediction.to_dict() | given


def as_attack(
    problem: Constraints, oracle: object, errors: object, density: object, seed: int, narrow: bool
) -> Attack:
    if errors is not None and density is not None:
        raise InputError("`errors` and `density` each choose an amplitude, so give only one")
    if errors is not None:
        errors = whole_number(errors, f"for {problem.m} constraints, `errors`", 0, problem.m)
    noise = Noise(errors, checked_density(density))
    if not 0 < problem.rank < problem.m:
        raise InputError(
            f"the {problem.m} constraints are independent, so elimination satisfies them all"
            if problem.rank
            else f"the matrix is zero mod {problem.field.base.q}"
        )
    decoders = Decoders(oracle, problem, bool(narrow))
    if noise == Noise():
        return Attack(problem, seed, *best_noise(problem, decoders, seed))
    return Attack(problem, seed, noise, decoders.bound(noise.amplitude(problem)))


@collector_paused()
def linsat(
    matrix: MatrixOrFile | None = None,
    q: int | None = None,
    sets: SetsLike | None = None,
    *,
    ldpc: LdpcLike | None = None,
    transpose: bool | None = None,
    oracle: OracleLike | None = None,
    errors: int | None = None,
    density: float | None = None,
    narrow: bool = False,
    aim: str = "gates",
    error: float = 0.0,
    seed: int | None = None,
) -> Compiled:
    """A circuit that samples vectors u for which many entries of Bu lie in their given sets.

    It is Algorithm 1 with y = 0 and the checks B^T, which is also known as DQI. With neither
    `errors` nor `density`, it takes the one that scores best while half the shots are accepted.

    Args:
        matrix: B, dense or sparse, with a row for each constraint; or its file, which may state q
            and the sets too; or an `Instance` that was made from the checks B^T.
        q: A prime, or 2^b for GF(2^b), whose elements are the integers 0 to q - 1 as in galois.
            A matrix or a code from galois brings its own field.
        sets: The allowed values for each constraint, or a file of them. All sets have one size.
            A vector gives one value each, as v does in max-XORSAT. By default they are those of
            the matrix's file, or else the seed draws sets of q // 2 values. With "quadric" it
            draws quadrics in GF(2^b); see `random_sets`.
        ldpc: (M, K, D), in place of `matrix`: the seed draws M constraints mod 2 from Gallager's
            ensemble. Each has K variables, and each variable is in D of them.
        transpose: True if a column of `matrix` is a constraint, and False if a row is, however
            it looks. With None, a matrix with fewer rows than columns is refused.
        oracle: A decoder of the syndrome B^T e: "lookup", "bit-flip", "min-sum", "reed-solomon",
            a `Decoder` with checks, an `Oracle` with `decode_syndrome` or `build_program`, or
            "FILE.py:NAME". By default it is "lookup" up to 12 bits of syndrome, then "min-sum".
        errors: Use the best amplitude whose errors have at most this weight.
        density: Use a product amplitude, with this chance of an error on each constraint.
        narrow: Whether to measure the noise as it is made, which takes far fewer qubits. There is
            no `check`, so the shots in which the decoder fails count too.
        aim: The cost to keep low: "gates" (CX), "depth", "qubits" or "toffoli" (T gates).
        error: The 2-norm error that the whole circuit may have.
        seed: Fixes all that is drawn: the matrix, the sets, the errors that score the decoder,
            and the annealing. By default it is 0.

    Returns:
        A circuit with no input that measures `check` and `solution`, which holds u. A shot counts
        when `check` is zero. `run` and `estimate` take it. Over a prime, its `instance` is B^T.
    """
    goal, seed = Goal(aim, error), whole_number(seed or 0, "the seed", 0)
    problem = as_constraints(matrix, q, sets, ldpc, transpose, seed)
    attack = as_attack(problem, oracle, errors, density, seed, narrow)
    block = linsat_block(problem, attack.decoding, attack.noise, goal, None)
    checks = Instance(problem.matrix.T, problem.q) if problem.field.degree == 1 else None
    origin = Origin(int(problem.q), checks, None, goal, shape=(problem.variables, problem.m))
    part = described("linsat", block, origin, MEASURED, action_for(ACTION, problem, narrow))
    return ScoredPart(part, attack.prediction, attack.task, partial(attack.classical, goal))
