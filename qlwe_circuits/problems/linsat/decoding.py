"""Any decoder of syndromes, put on the checks B^T, and run on plain numbers to score it."""

from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.arguments import name_in, takes
from qlwe_circuits.algebra.elimination import systematic_form
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import (
    IntArray,
    all_vectors,
    coordinate_bits,
    matmul_mod,
    reduced_matrix,
)
from qlwe_circuits.algebra.sparse import Matrix, dense
from qlwe_circuits.blocks.toffoli.matrix import add_matrix_product
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates
from qlwe_circuits.circuit.compiled import Compiled, block_of
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import active_limits
from qlwe_circuits.oracles.base import SyndromeDecoder
from qlwe_circuits.oracles.bound import BoundOracle, is_oracle
from qlwe_circuits.oracles.checks import are_its_own
from qlwe_circuits.oracles.program import ProgramOracle
from qlwe_circuits.problems.linsat.constraints import Constraints
from qlwe_circuits.programs.decoder import Decoder, checked_answer
from qlwe_circuits.programs.program import Program, block_for
from qlwe_circuits.programs.values import Residue
from qlwe_circuits.reductions.given_oracles import ORACLES
from qlwe_circuits.simulation.evaluation import evaluate
from qlwe_circuits.user_code import resolved

NAMES = ("lookup", "bit-flip", "min-sum", "reed-solomon")
# By default, `lookup` serves up to this many bits of syndrome.
_LOOKUP_BITS = 12
_BATCH_ENTRIES = 1 << 23
# Gates run on 64 inputs in a step.
_LANES = 64


class Decoders:
    """A caller's decoder, bound to each amplitude in turn. A program is traced only once."""

    def __init__(self, spec: object, problem: Constraints) -> None:
        self._source, self._problem = _source(resolved(spec), problem), problem
        self._last: tuple[Decoder, Decoding] | None = None

    def bound(self, amplitude: Amplitude) -> "Decoding":
        source, problem = self._source, self._problem
        program = source if isinstance(source, Decoder) else None
        has_own_gates = takes(getattr(source, "decode_syndrome", None), 3)
        if takes(getattr(source, "build_program", None), 2) and not has_own_gates:
            program = source.build_program(problem.code, amplitude)
        if not isinstance(program, Decoder):
            return Decoding(problem, BoundOracle(source, problem.code, amplitude))
        if self._last is None or self._last[0] is not program:
            oracle = ProgramOracle(source) if program is source else source
            bound = BoundOracle(oracle, problem.code, amplitude)
            self._last = program, Decoding(problem, bound, program)
        return self._last[1]


class Decoding:
    """An oracle whose syndrome is B^T e, so that the measured vector is the assignment itself."""

    def __init__(
        self, problem: Constraints, oracle: BoundOracle, program: Decoder | None = None
    ) -> None:
        self.name, self._problem, self._oracle = oracle.name, problem, oracle
        self._program = None
        if program is not None:
            if program.checks is None:
                raise _no_syndromes(self.name)
            checks = reduced_matrix(program.checks, problem.q)
            self._check_code(checks)
            self._program = program if are_its_own(checks, problem.code) else None

    def decode_syndrome(
        self, instance: Instance, amplitude: Amplitude, goal: Goal
    ) -> SyndromeDecoder:
        if self._program is not None:
            return SyndromeDecoder(*self._frame, Compiled(block_for(self._traced, goal)))
        own = self._framed(goal)
        if are_its_own(own.checks, instance):
            return own
        return _on_other_basis(own, dense(instance.checks, "the checks"), instance.q)

    @property
    def effort(self) -> int:
        """About how many steps it takes to decode one error."""
        if self._program is not None:
            return self._traced.effort
        return self._gates.part.cost.gates // _LANES + self._problem.m

    @property
    def syndromes(self) -> int:
        return int(self._problem.q ** self._frame[0].shape[0])

    def corrects(self, errors: NDArray) -> NDArray[np.bool_]:
        """For each row, whether the decoder leaves `check` at zero."""
        (checks, columns), product = self._frame, self._problem.field.product
        rows = max(min(_BATCH_ENTRIES, active_limits()["entries"]) // errors.shape[1], 1)
        right = [
            (self._guesses(product(batch, checks.T)) == batch[:, columns]).all(axis=1)
            for batch in np.array_split(errors, -(-len(errors) // rows))
        ]
        return np.concatenate(right)

    def corrected(self) -> IntArray:
        """All errors that it corrects, of which each syndrome has at most one."""
        (checks, columns), field = self._frame, self._problem.field
        syndromes = all_vectors(checks.shape[0], field.q)
        errors = np.zeros((len(syndromes), self._problem.m), np.int64)
        errors[:, columns] = self._guesses(syndromes)
        missing = field.minus(syndromes, field.product(errors, checks.T))
        if len(columns) == self._problem.m:
            return errors[~missing.any(axis=1)]
        others, inverse = _outside(dense(checks), columns, field.q)
        errors[:, others] = field.product(missing, inverse.T)
        return errors

    def _guesses(self, syndromes: IntArray) -> IntArray:
        zero = np.zeros(len(self._frame[1]), np.int64)
        if self._program is not None:
            left = self._traced.run(syndrome=syndromes, noise=zero)["noise"]
            return self._problem.field.minus(zero, left)
        # The guess is the one noise that the gates take to zero.
        undone = self._gates.part.inverse()
        return evaluate(undone, self._problem.q, syndrome=syndromes, noise=zero)["noise"]

    @cached_property
    def _frame(self) -> tuple[Matrix, list[int]]:
        """The decoder's own checks, and the positions at which its guess is compared."""
        if self._program is not None:
            return self._problem.code.checks, list(range(self._problem.m))
        return self._gates.checks, self._gates.columns

    @cached_property
    def _traced(self) -> Program:
        """One trace gives both the gates and the runs on numbers."""
        program, q, m = cast(Decoder, self._program), self._problem.q, self._problem.m

        def subtract(syndrome: list[Residue], noise: list[Residue]) -> dict[str, list[Residue]]:
            guess = checked_answer(program.function(syndrome), self.name, q, m, "the noise")
            for place, value in enumerate(guess):
                noise[place] -= value
            return {"noise": noise}

        registers = {"syndrome": (self._problem.variables, q), "noise": (m, q)}
        return Program(subtract, registers, self.name)

    @cached_property
    def _gates(self) -> SyndromeDecoder:
        return self._framed(Goal("toffoli"))

    def _framed(self, goal: Goal) -> SyndromeDecoder:
        if (found := self._oracle.syndrome_decoder(goal)) is None:
            raise _no_syndromes(self.name)
        return found

    def _check_code(self, checks: Matrix) -> None:
        code = self._problem.code
        if checks.shape[1] != code.m:
            raise InputError(
                f"`checks` of {self.name} is {checks.shape[0]} x {checks.shape[1]}, but must be "
                f"the transpose of the matrix: {self._problem.variables} x {code.m}"
            )


def _source(spec: Any, problem: Constraints) -> Any:
    if spec is None:
        if problem.rank * coordinate_bits(problem.q) <= _LOOKUP_BITS:
            spec = "lookup"
        elif problem.q == 2:
            spec = "min-sum"
        else:
            raise InputError(
                f"no decoder is the default for {problem.variables} variables at q = {problem.q}; "
                "give `oracle` as lookup, reed-solomon or FILE.py:NAME"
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


def _outside(checks: IntArray, columns: list[int], q: int) -> tuple[list[int], IntArray]:
    """The positions outside an information set, and the inverse of the checks there."""
    others = np.setdiff1d(np.arange(checks.shape[1]), columns)
    form = systematic_form(checks[:, others], q)
    if not form.is_complete:
        raise InputError("the `columns` of the syndrome decoder are no information set")
    return others[form.pivots].tolist(), form.transform


def _on_other_basis(decoder: SyndromeDecoder, checks: IntArray, q: int) -> SyndromeDecoder:
    """The same decoder for `checks`, of whose rows its own are combinations."""
    theirs, kept, k = dense(decoder.checks, "the checks"), decoder.columns, coordinate_bits(q)
    (rows, m), form = checks.shape, systematic_form(checks, q)
    change = matmul_mod(theirs[:, form.pivots], form.transform[: len(form.pivots)], q)
    columns = kept if len(kept) == m - rows else list(range(m))
    builder, convert = BlockBuilder(decoder.part.name), add_matrix_product(change, q)
    syndrome, noise = builder.input("syndrome", rows * k), builder.input("noise", len(columns) * k)
    held = dict(zip(columns, coordinates(noise, k), strict=True))
    own, known = builder.fresh(len(theirs) * k), sum((held[i] for i in kept), ())
    builder.call(convert, source=syndrome, target=own)
    if len(kept) < len(columns):
        # With redundant checks all of the noise is kept. The part that the rest fixes is cleared.
        others, inverse = _outside(theirs, kept, q)
        clear = np.hstack([-inverse % q, matmul_mod(inverse, theirs[:, kept], q)])
        target = sum((held[i] for i in others), ())
        builder.call(add_matrix_product(clear, q), source=own + known, target=target)
    after = builder.call(block_of(decoder.part), syndrome=own, noise=known)
    held |= dict(zip(kept, coordinates(after["noise"], k), strict=True))
    builder.call(convert.inverse(), source=syndrome, target=after["syndrome"])
    builder.release(after["syndrome"])
    block = builder.finish(syndrome=syndrome, noise=sum((held[i] for i in columns), ()))
    return SyndromeDecoder(checks, columns, Compiled(block))
