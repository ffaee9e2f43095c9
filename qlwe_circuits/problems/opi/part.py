"""Optimal polynomial intersection (OPI): max-LINSAT with B[i, j] = (i + 1)^j."""

import numpy as np

from qlwe_circuits.algebra.arguments import name_in
from qlwe_circuits.algebra.reed_solomon import reed_solomon_instance
from qlwe_circuits.algebra.values import whole_number
from qlwe_circuits.circuit.collector import collector_paused
from qlwe_circuits.circuit.compiled import Compiled, Origin
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.problems.linsat.circuit import ScoredPart, action_for, linsat_block
from qlwe_circuits.problems.linsat.part import as_attack
from qlwe_circuits.problems.linsat.sets import SetsLike
from qlwe_circuits.problems.opi.points import Points, ReedSolomon
from qlwe_circuits.reductions.forward import MEASURED
from qlwe_circuits.reductions.given_oracles import OracleLike
from qlwe_circuits.reductions.setting import described

ACTION = "polynomial intersection; solution holds the coefficients when check is zero"


@collector_paused()
def opi(
    q: int,
    k: int,
    sets: SetsLike,
    *,
    oracle: OracleLike | None = None,
    errors: int | None = None,
    density: float | None = None,
    narrow: bool = False,
    aim: str = "gates",
    error: float = 0.0,
    seed: int | None = None,
) -> Compiled:
    """A circuit that samples polynomials whose values lie in many of the given sets.

    It is `linsat` for the matrix B[i, j] = (i + 1)^j, by default with a Reed-Solomon decoder.

    Args:
        q: An odd prime, or 2^b for GF(2^b), whose elements are the integers 0 to q - 1.
        k: The number of coefficients, from 1 to q - 2. The degree is below k.
        sets: The allowed values for each of the points 1 to q - 1, or a file with a row for
            each. All sets have one size. With "quadric" the seed draws them; see `random_sets`.
        oracle: Another decoder of the syndrome B^T e. `errors` and `density` are then as for
            `linsat`.
        errors: The number L of errors that the decoder corrects, up to k // 2. By default it is
            (k - 1) // 2.
        density: Use a product amplitude, under which each coordinate is in error with this
            probability. By default the amplitude is the best one of weight at most L.
        narrow: Whether to measure the noise as it is made, which takes far fewer qubits. There is
            no `check`, so the shots in which the decoder fails count too.
        aim: The cost to keep low: "gates" (CX), "depth", "qubits" or "toffoli" (T gates).
        error: The 2-norm error that the whole circuit may have.
        seed: Fixes the quadric sets. By default it is 0.

    Returns:
        A circuit with no input that measures `check` and `solution`, which holds the coefficients,
        constant first. A shot counts when `check` is zero. `run` takes it.
    """
    goal, seed = Goal(aim, error), whole_number(seed or 0, "the seed", 0)
    problem, attack = Points.given(q, k, sets, seed), None
    if oracle is not None and name_in(oracle) != ReedSolomon.name:
        attack = as_attack(problem, oracle, errors, density, 0, narrow)
    if attack is None:
        own = ReedSolomon.given(problem, errors, density, narrow)
        block = linsat_block(problem, own, own.noise, goal, "toffoli")
    else:
        block = linsat_block(problem, attack.decoding, attack.noise, goal, "toffoli")
    q, m, instance = problem.q, problem.m, None
    if problem.field.degree == 1:
        # Ax = 0 says that x holds the values of a polynomial.
        instance = reed_solomon_instance(m - problem.variables, m, q, multipliers=np.arange(1, q))
    origin = Origin(int(q), instance, None, goal, shape=(m - problem.variables, m))
    part = described("opi", block, origin, MEASURED, action_for(ACTION, problem, narrow))
    return ScoredPart(part, (attack or own).prediction, problem.task)
