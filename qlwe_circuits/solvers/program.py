"""An ISIS solver and its extractor, written as programs."""

from collections.abc import Callable, Iterable
from functools import cache

import numpy as np

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.arguments import checked_instance
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.listings import listed
from qlwe_circuits.algebra.modular import IntArray, Vector, coordinate_bits, matmul_mod
from qlwe_circuits.algebra.seeds import stream
from qlwe_circuits.algebra.values import quoted, whole_number
from qlwe_circuits.errors import InputError
from qlwe_circuits.programs import runs
from qlwe_circuits.programs.decoder import Answer, checked_answer
from qlwe_circuits.programs.program import Program
from qlwe_circuits.programs.values import Residue
from qlwe_circuits.solvers.custom import CircuitSolver
from qlwe_circuits.solvers.sieve.forecast import Forecast

Residues = list[Residue]
Half = Callable[[Residues, Residues], Answer]


class ProgramSolver(CircuitSolver):
    """An ISIS solver and its extractor as two functions on residues. It serves as any solver does.

    Args:
        instance: The matrix A and the modulus.
        solver: It takes y as n residues and the tape as bits, and returns x with Ax = y: m bits,
            or m residues mod q.
        extractor: It takes y and x, and returns the tape from which the solver gives that x.
        tape_bits: The size of the tape.
        seed: The seed of the runs that estimate the success, where it cannot be exact.

    Attributes:
        name: The name of the solver's function.
        instance: The matrix A and the modulus.
    """

    def __init__(
        self, instance: Instance, solver: Half, extractor: Half, *, tape_bits: int, seed: int = 0
    ) -> None:
        q, n, m = checked_instance(instance).q, instance.n, instance.m
        size = whole_number(tape_bits, "`tape_bits`", 0)
        self._seed = whole_number(seed, "`seed`", 0)
        for what, function in ("solver", solver), ("extractor", extractor):
            if not callable(function):
                raise InputError(f"`{what}` must be a function, not {quoted(function)}")
        self.name, self._given = getattr(solver, "__name__", "").strip("<>"), (solver, extractor)
        registers = {"syndrome": (n, q), "tape": (size, 2)}

        def solve(syndrome: Residues, tape: Residues) -> dict[str, Residues]:
            answer = solver(syndrome, tape)
            values = list(answer) if isinstance(answer, Iterable) else [answer]
            wide = any(isinstance(value, Residue) and value.q > 2 for value in values)
            self._base = q if wide else 2
            return {"x": checked_answer(values, "the solver", self._base, m, "a solution")}

        def extract(syndrome: Residues, tape: Residues, solution: Residues) -> dict[str, Residues]:
            answer = extractor(syndrome, solution)
            found = checked_answer(answer, "the extractor", 2, size, "the tape")
            return {"tape": _flipped(tape, found)}

        def write(syndrome: Residues, tape: Residues, solution: Residues) -> dict[str, Residues]:
            digits = [bit for value in solve(syndrome, tape)["x"] for bit in value.bits()]
            return {"solution": _flipped(solution, digits)}

        self._solve = Program(solve, registers, "solver")
        self._extract = Program(extract, registers | {"solution": (m, self._base)}, "extractor")
        bits = m * coordinate_bits(self._base)
        writer = Program(write, registers | {"solution": (bits, 2)}, "solver")
        super().__init__(instance, writer.compile(), self._extract.compile())

    def __reduce__(self) -> tuple:
        return _rebuilt, (self.instance, *self._given, self.tape_bits, self._seed)

    def forecaster(self, amplitude: Amplitude) -> Callable[[Vector | None, bool], Forecast | None]:
        """The rates of its S|LWE> circuit, which are the same for every secret."""
        rates = cache(lambda: self._forecast(amplitude))
        return lambda secret, flags: rates()

    def _forecast(self, amplitude: Amplitude) -> Forecast | None:
        """Theorem 2 takes x to Ax, the extracted tape, and x XOR the solver's answer on those.

        The last two are left behind, so those x interfere which share them, one for each y.
        """
        if not amplitude.factors or not all(
            f.is_dual and f.given.is_flat for f in amplitude.factors
        ):
            return None
        q, n, m = self.instance.q, self.instance.n, self.instance.m
        pieces = amplitude.pieces(dual=True)
        effort = 2 * (self._solve.effort + self._extract.effort) + n * m // 4
        if runs.can_list(total := runs.support_size(pieces), m, effort):
            left = np.hstack(self._left(listed(pieces, "the success of the solver")[0]))
            shares = np.unique(left, axis=0, return_counts=True)[1]
            return Forecast(float((shares**2).sum()) / (total * q**n), 0.0)
        trials, rng, hits = runs.default_trials(effort), stream(self._seed, "solutions"), 0
        # Masses of 1, whose product cannot underflow.
        support = [piece._replace(masses=np.ones(len(piece.masses))) for piece in pieces]
        for batch in runs.batches(trials, m):
            tape, slip = self._left(runs.draw(pieces, batch.stop - batch.start, rng))
            y = rng.integers(0, q, (len(slip), n))
            x = self._solve.run(syndrome=y, tape=tape)["x"] ^ slip
            right = (x < q).all(axis=1) & (runs.mass_at(support, x, q) > 0)
            right &= (matmul_mod(x, self.instance.matrix.T, q) == y).all(axis=1)
            hits += int((right & (self._tape(y, x) == tape).all(axis=1)).sum())
        return Forecast(hits / trials, 0.0, trials)

    def _tape(self, y: IntArray, x: IntArray) -> IntArray:
        return self._extract.run(syndrome=y, solution=x, tape=[0] * self.tape_bits)["tape"]

    def _left(self, x: IntArray) -> tuple[IntArray, IntArray]:
        y = matmul_mod(x, self.instance.matrix.T, self.instance.q)
        tape = self._tape(y, x)
        return tape, x ^ self._solve.run(syndrome=y, tape=tape)["x"]


def _flipped(register: Residues, bits: Residues) -> Residues:
    for place, bit in enumerate(bits):
        register[place] += bit
    return register


def _rebuilt(
    instance: Instance, solver: Half, extractor: Half, size: int, seed: int
) -> ProgramSolver:
    return ProgramSolver(instance, solver, extractor, tape_bits=size, seed=seed)
