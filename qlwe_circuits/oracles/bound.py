"""An oracle for one instance and amplitude: the one place that reads its optional abilities."""

from collections.abc import Callable
from functools import cached_property
from numbers import Real
from typing import Any

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.arguments import takes
from qlwe_circuits.algebra.instance import Instance, checked_matrix, checked_vector
from qlwe_circuits.algebra.modular import Vector, coordinate_bits
from qlwe_circuits.algebra.rates import Rate, if_affordable
from qlwe_circuits.blocks.fourier.vector import to_dual
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import in_sequence
from qlwe_circuits.circuit.compiled import Compiled, Origin
from qlwe_circuits.circuit.goal import EXACT, Goal
from qlwe_circuits.errors import InputError
from qlwe_circuits.interop.sources import IN_MEMORY, as_block, check_registers, with_ports
from qlwe_circuits.oracles.base import SyndromeDecoder, remembered
from qlwe_circuits.oracles.checks import check_annihilates
from qlwe_circuits.oracles.phases import by_two_calls
from qlwe_circuits.oracles.program import ProgramOracle
from qlwe_circuits.oracles.success import simulated_success
from qlwe_circuits.programs.decoder import Decoder

# The methods that give a circuit, and how many arguments each takes.
_BUILDERS = {
    "build": 3,
    "build_dual": 3,
    "decode_word": 3,
    "decode_syndrome": 3,
    "build_program": 2,
}


def is_oracle(thing: object) -> bool:
    can_build = any(takes(getattr(thing, name, None), count) for name, count in _BUILDERS.items())
    return can_build and hasattr(thing, "name")


class BoundOracle:
    """Gives each form of `source` as a checked block, and derives the forms that it lacks."""

    def __init__(self, source: Any, instance: Instance, amplitude: Amplitude) -> None:
        self.source, self.instance, self.amplitude = source, instance, amplitude
        self.name = str(source.name)

    @property
    def bare(self) -> "BoundOracle":
        """The same oracle with no symmetrization."""
        return self

    @property
    def guesses_residues(self) -> bool:
        """Whether each coordinate of a guess is known to be below q."""
        return getattr(self.source, "guesses_residues", False) or bool(self._method("decode_word"))

    @remembered
    def decoder(self, goal: Goal) -> Block | None:
        """|c>|g> -> |c>|g + D(c)> on `word` and `guess`, if the oracle is classical."""
        if (block := self._built("decode_word", goal, self._word | self._guess)) is not None:
            check_registers(block, "decoder", self._word | self._guess, self._word | self._guess)
        return block

    @remembered
    def syndrome_decoder(self, goal: Goal) -> SyndromeDecoder | None:
        method, (q, m) = self._method("decode_syndrome"), (self.instance.q, self.instance.m)
        if (found := method(self.instance, self.amplitude, goal) if method else None) is None:
            return None
        what = f"`decode_syndrome` of the oracle {self.name}"
        if not isinstance(found, tuple) or len(found) != 3 or not isinstance(found[2], IN_MEMORY):
            raise InputError(f"{what} must return (checks, columns, part)")
        checks = (
            found[0]
            if found[0] is self._given_checks
            else checked_matrix(found[0], q, "the checks")
        )
        check_annihilates(checks, self.instance, self.name)
        columns, rows = [int(column) for column in found[1]], checks.shape[0]
        is_set = len(set(columns).intersection(range(m))) == len(columns)
        if not is_set or len(columns) not in (m, m - rows):
            raise InputError(f"{what} must give all {m} columns, or {m - rows} distinct ones")
        sizes = {"syndrome": rows * coordinate_bits(q), "noise": len(columns) * coordinate_bits(q)}
        block = as_block(found[2], "decoder", sizes, instance=self.instance)
        check_registers(block, "decoder", sizes, sizes)
        return SyndromeDecoder(checks, columns, Compiled(block))

    @remembered
    def phase_decoder(self, goal: Goal) -> SyndromeDecoder:
        """The decoder of the narrow form, as `phases` describes it.

        A program has one of its own in `decode_phase`, which needs no register for its guess.
        """
        own = takes(getattr(self.source, "decode_syndrome", None), 3)
        method = getattr(self.source if own else self._program, "decode_phase", None)
        if (found := method and method(self.instance, self.amplitude, goal)) is None:
            found = (subtracting := self.syndrome_decoder(goal)) and by_two_calls(subtracting)
        if found is None or not found.checks.shape[0]:
            raise InputError(
                f"the oracle {self.name} has no narrow form here, as it decodes no syndromes; "
                "take lookup, reed-solomon, min-sum or a `decoder` with `checks`, and m > n"
            )
        return found

    @remembered
    def unitary(self, goal: Goal) -> Block:
        """`word` or `dual` -> `guess`, `rest`."""
        if decoder := self.decoder(goal):
            outputs = {"guess": decoder.outputs["guess"], "rest": decoder.outputs["word"]}
            return decoder.relabelled(None, {"word": decoder.inputs["word"]}, outputs)
        port = {"dual": self._dual_bits} if self._method("build_dual") else None
        if not port or not (block := self._built("build_dual", goal, port | self._guess, ["dual"])):
            port = self._word
            block = self._built("build", goal, port | self._guess, ["word"])
        if block is None:
            raise InputError(
                f"the oracle {self.name} has no circuit that takes a word, so it serves only the "
                "syndrome frame; give it a method `decode_word` or `build`"
            )
        return with_ports(block, "oracle", port, self._guess)

    @property
    def has_unitary(self) -> bool:
        return any(map(self._method, ("build", "build_dual", "decode_word")))

    def on_word(self, goal: Goal) -> Block:
        """`word` -> `guess`, `rest`."""
        if "word" in (block := self.unitary(goal)).inputs:
            return block
        return in_sequence(self.name, to_dual(self.instance.q, self.amplitude.windows, goal), block)

    def rate(self) -> Rate:
        """p, the mean success over s of the oracle when it is built with no error."""
        if (own := getattr(self.source, "success", None)) is not None and not takes(own, 2):
            raise InputError(f"the oracle {self.name} needs a method success(instance, amplitude)")
        if (stated := self._probability("success")) is not None:
            return stated
        return simulated_success(self.instance, self.amplitude, self.unitary(EXACT))

    @cached_property
    def success(self) -> Rate | None:
        """p, or None where it is too costly to compute."""
        return if_affordable(self.rate)

    def abort_rate(self) -> Rate | None:
        return if_affordable(lambda: self._probability("abort_rate"))

    def baseline(self, syndrome: Vector) -> Vector | None:
        """The solution that the oracle's author finds classically, if it offers one."""
        if (method := self._method("baseline")) is None:
            return None
        instance, what = self.instance, f"`baseline` of the oracle {self.name}"
        found = checked_vector(method(instance, syndrome), instance.m, instance.q, what)
        if instance.syndrome(found) != syndrome:
            raise InputError(f"{what} gave an x that does not solve Ax = y")
        return found

    @property
    def _given_checks(self) -> Any:
        return self.instance.checks if self.instance.by_checks else None

    @property
    def _word(self) -> dict[str, int]:
        return {"word": self.instance.m * coordinate_bits(self.instance.q)}

    @property
    def _dual_bits(self) -> int:
        return sum(window.bits for window in self.amplitude.windows)

    @property
    def _guess(self) -> dict[str, int]:
        return {"guess": self.instance.n * coordinate_bits(self.instance.q)}

    @cached_property
    def _program(self) -> ProgramOracle | None:
        if not takes(method := getattr(self.source, "build_program", None), 2):
            return None
        if not isinstance(decoder := method(self.instance, self.amplitude), Decoder):  # type: ignore[misc]
            raise InputError(f"`build_program` of the oracle {self.name} must return a Decoder")
        return ProgramOracle(decoder)

    def _method(self, name: str) -> Callable[..., Any] | None:
        """The oracle's own method of this name, or else that of its program."""
        count = _BUILDERS.get(name, 2)
        own = getattr(self.source, name, None)
        return own if takes(own, count) else getattr(self._program, name, None)

    def _built(
        self, name: str, goal: Goal, sizes: dict[str, int], inputs: list[str] | None = None
    ) -> Block | None:
        if (method := self._method(name)) is None:
            return None
        if (built := method(self.instance, self.amplitude, goal)) is None and name != "build":
            return None
        if not isinstance(built, IN_MEMORY):
            raise InputError(
                f"`{name}` of the oracle {self.name} must return a Compiled or a QuantumCircuit, "
                f"not {type(built).__name__}"
            )
        return as_block(built, "oracle", sizes, inputs=inputs, instance=self.instance)

    def _probability(self, name: str) -> Rate | None:
        method = self._method(name)
        if (given := method and method(self.instance, self.amplitude)) is None:
            return None
        p, interval = given if isinstance(given, tuple) and len(given) == 2 else (given, None)
        if not all(
            isinstance(v, Real) and 0 <= float(v) <= 1 + 1e-9 for v in (p, *(interval or ()))
        ):
            raise InputError(
                f"`{name}` of the oracle {self.name} gave {given!r}, not a probability"
            )
        return Rate.exact(p)._replace(interval=interval and tuple(map(float, interval)))


class OraclePart(Compiled):
    """A compiled part that can serve as `oracle`, in whichever form the next function needs."""

    def __init__(self, part: Compiled, oracle: BoundOracle) -> None:
        vars(self).update(vars(part), _oracle=oracle)

    def _abort_rate(self) -> Rate | None:
        return oracle_of(self).abort_rate()


def oracle_of(part: OraclePart) -> BoundOracle:
    return vars(part)["_oracle"]


def word_part(oracle: BoundOracle, goal: Goal = EXACT) -> OraclePart:
    origin = Origin(oracle.instance.q, oracle.instance, oracle.amplitude, goal)
    return OraclePart(Compiled(oracle.on_word(goal), origin=origin), oracle)
