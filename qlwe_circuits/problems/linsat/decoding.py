"""Any decoder of syndromes, put on the checks B^T, and run on plain numbers to score it."""

from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.arguments import name_in, takes
from qlwe_circuits.algebra.modular import (
    IntArray,
    all_vectors,
    coordinate_bits,
    reduced_matrix,
)
from qlwe_circuits.algebra.sparse import Matrix, dense
from qlwe_circuits.amplitudes.bits import on_coordinates
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.errors import InputError
from qlwe_circuits.oracles.base import SyndromeDecoder
from qlwe_circuits.oracles.bound import BoundOracle, is_oracle
from qlwe_circuits.oracles.checks import are_its_own
from qlwe_circuits.oracles.phases import by_program, by_two_calls
from qlwe_circuits.oracles.program import ProgramOracle
from qlwe_circuits.problems.linsat.constraints import Constraints
from qlwe_circuits.problems.linsat.frames import LANES, PhaseGates, fits, on_checks, outside
from qlwe_circuits.programs.decoder import Decoder, Guesser, checked_answer
from qlwe_circuits.programs.program import Program, block_for
from qlwe_circuits.programs.values import Residue
from qlwe_circuits.reductions.given_oracles import ORACLES
from qlwe_circuits.simulation.evaluation import evaluate
from qlwe_circuits.user_code import resolved

NAMES = ("lookup", "bit-flip", "min-sum", "reed-solomon")
# By default, `lookup` serves up to this many bits of syndrome.
_LOOKUP_BITS = 12


class Decoders:
    """A caller's decoder, bound to each amplitude in turn. A program is traced only once."""

    def __init__(self, spec: object, problem: Constraints, narrow: bool = False) -> None:
        self._source, self._problem, self._narrow = (
            _source(resolved(spec), problem),
            problem,
            narrow,
        )
        self._last: tuple[Decoder, Decoding] | None = None

    def bound(self, amplitude: Amplitude) -> "Decoding":
        source, problem, amplitude = self._source, self._problem, on_coordinates(amplitude)
        program = source if isinstance(source, Decoder) else None
        has_own_gates = takes(getattr(source, "decode_syndrome", None), 3)
        if takes(getattr(source, "build_program", None), 2) and not has_own_gates:
            program = source.build_program(problem.code, amplitude)
        if not isinstance(program, Decoder):
            return Decoding(problem, BoundOracle(source, problem.code, amplitude), self._narrow)
        if self._last is None or self._last[0] is not program:
            oracle = ProgramOracle(source) if program is source else source
            bound = BoundOracle(oracle, problem.code, amplitude)
            self._last = program, Decoding(problem, bound, self._narrow, program)
        return self._last[1]


class Decoding:
    """An oracle whose syndrome is B^T e, so that the measured vector is the assignment itself.

    The oracle works on the coordinates of `problem.code`. Errors come and go as field elements.
    """

    error_share = 0.0

    def __init__(
        self,
        problem: Constraints,
        oracle: BoundOracle,
        narrow: bool,
        program: Decoder | None = None,
    ) -> None:
        self.name, self.narrow, self._problem, self._oracle = oracle.name, narrow, problem, oracle
        self._code, self._program = problem.code, None
        if program is not None:
            if program.checks is None:
                raise _no_syndromes(self.name)
            checks = reduced_matrix(program.checks, self._code.q)
            self._check_code(checks)
            self._program = program if are_its_own(checks, self._code) else None
        is_quick = self._program is not None and self._program.in_numpy is not None
        self._in_numpy = Guesser(cast(Decoder, program), self._code.q) if is_quick else None

    def frame(self, goal: Goal) -> SyndromeDecoder:
        code, degree = self._code, self._problem.field.degree
        if self._program is None:
            found = self._on_own_checks(goal)
        elif self.narrow:
            rows = code.checks.shape[0]
            found = SyndromeDecoder(
                *self._frame, by_program(self.name, code.q, rows, self._guess, goal)
            )
        else:
            found = SyndromeDecoder(*self._frame, Compiled(block_for(self._traced, goal)))
        columns = [column // degree for column in found.columns[::degree]]
        return SyndromeDecoder(
            code.checks if degree == 1 else self._problem.matrix.T, columns, found.part
        )

    def _on_own_checks(self, goal: Goal) -> SyndromeDecoder:
        code, degree, own = self._code, self._problem.field.degree, self._framed(goal)
        if not fits(own.columns, code, degree):
            whole = on_checks(own, code, list(range(code.m)))
            return by_two_calls(whole) if self.narrow else whole
        own = self._oracle.phase_decoder(goal) if self.narrow else own
        return own if are_its_own(own.checks, code) else on_checks(own, code, own.columns)

    @property
    def effort(self) -> int:
        """About how many steps it takes to decode one error."""
        if self._program is not None:
            return (self._in_numpy or self._traced).effort
        return self._gates.part.cost.gates // LANES + self._problem.m

    @property
    def syndromes(self) -> int:
        return int(self._code.q ** self._frame[0].shape[0])

    def leftovers(self, errors: NDArray) -> NDArray:
        """For each row, the error XOR the guess, at the positions where the circuit compares."""
        if self.narrow and self._program is None:
            return self._phase_gates.leftovers(errors)
        (checks, columns), field = self._frame, self._problem.field
        errors = field.to_coordinates(errors)
        return self._guesses(field.base.product(errors, checks.T)) ^ errors[:, columns]

    def corrected(self) -> IntArray:
        """All errors that it corrects, of which each syndrome has at most one."""
        (checks, columns), field = self._frame, self._problem.field.base
        syndromes = all_vectors(checks.shape[0], field.q)
        errors = np.zeros((len(syndromes), self._code.m), np.int64)
        errors[:, columns] = self._guesses(syndromes)
        missing = field.minus(syndromes, field.product(errors, checks.T))
        if len(columns) == self._code.m:
            errors = errors[~missing.any(axis=1)]
        else:
            others, inverse = outside(dense(checks), columns, field.q)
            errors[:, others] = field.product(missing, inverse.T)
        return self._problem.field.from_coordinates(errors)

    def _guesses(self, syndromes: IntArray) -> IntArray:
        if self._in_numpy is not None:
            return self._in_numpy(syndromes)
        zero = np.zeros(len(self._frame[1]), np.int64)
        if self._program is not None:
            left = self._traced.run(syndrome=syndromes, noise=zero)["noise"]
            return self._problem.field.base.minus(zero, left)
        # The guess is the one noise that the gates take to zero.
        undone = self._gates.part.inverse()
        return evaluate(undone, self._code.q, syndrome=syndromes, noise=zero)["noise"]

    @cached_property
    def _frame(self) -> tuple[Matrix, list[int]]:
        """The decoder's own checks, and the positions at which its guess is compared."""
        if self._program is not None:
            return self._code.checks, list(range(self._code.m))
        return self._gates.checks, self._gates.columns

    def _guess(self, syndrome: list[Residue]) -> list[Residue]:
        answer = cast(Decoder, self._program).function(syndrome)
        return checked_answer(answer, self.name, self._code.q, self._code.m, "the noise")

    @cached_property
    def _traced(self) -> Program:
        """One trace gives both the gates of the wide form and the runs on numbers."""
        q, (rows, m) = self._code.q, self._code.checks.shape

        def subtract(syndrome: list[Residue], noise: list[Residue]) -> dict[str, list[Residue]]:
            for place, value in enumerate(self._guess(syndrome)):
                noise[place] -= value
            return {"noise": noise}

        return Program(subtract, {"syndrome": (rows, q), "noise": (m, q)}, self.name)

    @cached_property
    def _gates(self) -> SyndromeDecoder:
        return self._framed(Goal("toffoli"))

    @cached_property
    def _phase_gates(self) -> PhaseGates:
        return PhaseGates(self._problem, self.frame(Goal("toffoli")))

    def _framed(self, goal: Goal) -> SyndromeDecoder:
        if (found := self._oracle.syndrome_decoder(goal)) is None:
            raise _no_syndromes(self.name)
        return found

    def _check_code(self, checks: Matrix) -> None:
        if checks.shape[1] != self._code.m:
            bits = ", on bits; give `decoder` the `field`" * (self._problem.field.degree > 1)
            raise InputError(
                f"`checks` of {self.name} is {checks.shape[0]} x {checks.shape[1]}, but must be "
                f"the transpose of the matrix: {self._code.checks.shape[0]} x {self._code.m}{bits}"
            )


def _source(spec: Any, problem: Constraints) -> Any:
    if spec is None:
        if problem.rank * coordinate_bits(problem.q) <= _LOOKUP_BITS:
            spec = "lookup"
        elif problem.q == 2:
            spec = "min-sum"
        else:
            raise InputError(
                f"no decoder is the default for {problem.variables} variables at q = "
                f"{int(problem.q)}; give `oracle` as lookup, reed-solomon or FILE.py:NAME"
            )
    if name_in(spec) in NAMES:
        return ORACLES[name_in(spec)]()
    if isinstance(spec, type):
        raise InputError(f"the oracle {spec.__name__} is a class; give an object of it")
    if isinstance(spec, Decoder) or is_oracle(spec):
        return spec
    raise InputError(
        f"{str(getattr(spec, '__name__', spec))[:80]!r} is no decoder of syndromes: `oracle` "
        f"takes {', '.join(NAMES)}, or as FILE.py:NAME a `decoder` with checks or an `Oracle`"
    )


def _no_syndromes(name: str) -> InputError:
    return InputError(
        f"the oracle {name} decodes no syndromes; give `decoder` the transposed matrix as "
        "`checks`, or give the oracle a method `decode_syndrome`"
    )
