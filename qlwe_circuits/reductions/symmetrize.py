"""Symmetrization: an oracle that succeeds with the same p for every secret (Section 4.1)."""

from qlwe_circuits.algebra.modular import coordinate_bits, is_power_of_two
from qlwe_circuits.algebra.rates import Rate
from qlwe_circuits.algebra.windows import Window
from qlwe_circuits.blocks.any_bits import call_on_any_bits
from qlwe_circuits.blocks.arithmetic.linear import add_constant, add_vectors, encode
from qlwe_circuits.blocks.fourier.vector import to_dual, vector_qft
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.oracles.bound import BoundOracle
from qlwe_circuits.oracles.queries import encode_dual, uniform_vector


class Symmetrized(BoundOracle):
    """An oracle that succeeds on every secret with the mean success of the one inside it."""

    def __init__(self, inner: BoundOracle) -> None:
        super().__init__(inner.source, inner.instance, inner.amplitude)
        self._inner = inner

    @property
    def bare(self) -> BoundOracle:
        return self._inner.bare

    def unitary(self, goal: Goal) -> Block:
        """Shift the secret by a uniform t, ask, and take t off."""
        instance, windows, inner = self.instance, self.amplitude.windows, self._inner.unitary(goal)
        builder = BlockBuilder(f"symmetrized {self.name}")
        state = {"word": builder.input("word", instance.m * coordinate_bits(instance.q))}
        if "dual" in inner.inputs:
            state = builder.call(to_dual(instance.q, windows, goal), **state)
            shift = encode_dual(instance, windows, goal)
        else:
            shift = encode(instance, goal)
        t = builder.call(uniform_vector(instance, goal))["word"]
        state = builder.call(shift, secret=t, **state)
        t = state.pop("secret")
        answer = builder.call(inner, **state)
        return _unshifted(builder, self, t, answer["guess"], answer["rest"], goal)

    def rate(self) -> Rate:
        return self._inner.rate()


def literal_oracle(oracle: BoundOracle, goal: Goal) -> Block:
    """The symmetrized oracle as the paper has it: on `word`, with full QFTs.

    The oracle's qubits are set aside first and kept in `rest`. No other block borrows them, so the
    whole may run backwards on states that leave them dirty.
    """
    builder, inner = BlockBuilder(f"literal {oracle.name}"), oracle.unitary(goal).with_work()
    instance = oracle.instance
    word = builder.input("word", instance.m * coordinate_bits(instance.q))
    work = builder.fresh(len(inner.inputs["work"]))
    t = builder.call(uniform_vector(instance, goal))["word"]
    shifted = builder.call(encode(instance, goal), secret=t, word=word)
    word = shifted["word"]
    idle: Qubits = ()
    if "word" in inner.inputs:
        answer = builder.call(inner, word=word, work=work)
    else:
        dual, idle = _into_windows(builder, word, instance.q, oracle.amplitude.windows, goal)
        answer = builder.call(inner, dual=dual, work=work)
    rest = answer["rest"] + answer["work"] + idle
    return _unshifted(builder, oracle, shifted["secret"], answer["guess"], rest, goal)


def subtract_guess(
    builder: BlockBuilder, oracle: BoundOracle, source: Qubits, target: Qubits, goal: Goal
) -> tuple[dict[str, Qubits], Qubits]:
    """`target` -= `source`, where one is the oracle's guess; and any work that this may spoil."""
    q, n = oracle.instance.q, oracle.instance.n
    subtract, is_safe = add_vectors(q, n, goal).inverse(), is_power_of_two(q)
    is_safe = is_safe or oracle.guesses_residues
    return call_on_any_bits(builder, subtract, is_safe, source=source, target=target)


def _unshifted(
    builder: BlockBuilder, oracle: BoundOracle, t: Qubits, guess: Qubits, rest: Qubits, goal: Goal
) -> Block:
    after, spoilt = subtract_guess(builder, oracle, t, guess, goal)
    return builder.finish(guess=after["target"], rest=rest + after["source"] + spoilt)


def _into_windows(
    builder: BlockBuilder, word: Qubits, q: int, windows: tuple[Window, ...], goal: Goal
) -> tuple[Qubits, Qubits]:
    """A full QFT; then the qubits inside the windows, and those outside."""
    dual = builder.call(vector_qft(q, len(windows), goal), word=word)["word"]
    if any(offsets := [-window.offset % q for window in windows]):
        dual = builder.call(add_constant(offsets, q, goal), word=dual)["word"]
    held = list(zip(coordinates(dual, coordinate_bits(q)), windows, strict=True))
    inside = tuple(qubit for qubits, window in held for qubit in qubits[: window.bits])
    return inside, tuple(qubit for qubits, window in held for qubit in qubits[window.bits :])
