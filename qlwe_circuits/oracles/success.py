"""The success p of any oracle, from its gates: exact where that is cheap, and otherwise sampled."""

import warnings
from functools import partial

import numpy as np

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import (
    IntArray,
    all_vectors,
    coordinate_bits,
    is_power_of_two,
    matmul_mod,
)
from qlwe_circuits.algebra.rates import Rate, if_affordable
from qlwe_circuits.amplitudes import noisy_word
from qlwe_circuits.blocks.arithmetic.linear import encode
from qlwe_circuits.blocks.boolean.tables import register_values
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.goal import EXACT, Goal
from qlwe_circuits.errors import QlweWarning
from qlwe_circuits.limits import check_limit, within_limit
from qlwe_circuits.oracles.queries import dual_start, uniform_vector
from qlwe_circuits.simulation.bits import Bits, rows_of, unpacked
from qlwe_circuits.simulation.evaluation import is_classical, propagated
from qlwe_circuits.simulation.outcomes import exact_outcomes, sampled_outcomes
from qlwe_circuits.simulation.terms import Terms
from qlwe_circuits.simulation.work import Meter, side_seconds

_WHAT = "the success of the oracle"
# So many shots give p to within 0.01, with 95% confidence.
_SHOTS = 10_000
# Listing a gate takes about as long as this many steps.
_STEPS_A_GATE = 200


def simulated_success(instance: Instance, amplitude: Amplitude, block: Block) -> Rate:
    """p for a block from `word`, or from `dual` in the amplitude's windows, to `guess`."""
    q, n, m = instance.q, instance.n, instance.m
    check_limit("table_steps", _STEPS_A_GATE * (block.cost.gates + n * m), _WHAT)
    seconds = 5 * side_seconds()
    is_listed = within_limit("table", q ** min(m, 64) * m)
    # Over Z_2 every aim gives the same CX gates for `encode`, so the answer would change nothing.
    is_plain = "word" in block.inputs and (is_listed or q > 2) and is_classical(block)
    listed = partial(_on_every_word, instance, amplitude, block, seconds)
    if is_plain and is_listed and (rate := if_affordable(listed)):
        return rate
    trial = _trial(instance, amplitude, block, Goal("toffoli") if is_plain else EXACT)
    # Only where q is no power of two can a guess be too large.
    names, given = (["check"], "check") if is_power_of_two(q) else (["check", "guess"], None)
    found = None
    if within_limit("table", q ** min(n + m, 64) // 4):
        found = if_affordable(
            lambda: exact_outcomes(trial, names, given_zero=given, seconds=seconds / 4)
        )
    outcomes = found or sampled_outcomes(trial, names, _SHOTS, 0, seconds=seconds)
    if not given:
        _warn_of_large_guesses(_vectors(outcomes.bits["guess"], q)[outcomes.weights > 1e-12], q)
    right = outcomes.weights[~outcomes.bits["check"].any(axis=0)].sum()
    return Rate.exact(right) if found else Rate.sampled(int(right), _SHOTS)


def decoder_success(instance: Instance, amplitude: Amplitude, guesses: IntArray) -> Rate:
    """Each word c is decoded rightly for one secret only: the one with the noise c - A^T D(c)."""
    q, m = instance.q, instance.m
    noise = (all_vectors(m, q) - matmul_mod(guesses, instance.matrix, q)) % q
    masses = np.abs(amplitude.table()[noise @ q ** np.arange(m)]) ** 2
    return Rate.exact(masses[(guesses < q).all(axis=1)].sum() / q**instance.n)


def _on_every_word(instance: Instance, amplitude: Amplitude, block: Block, seconds: float) -> Rate:
    q, word = instance.q, block.inputs["word"]
    values = register_values(instance.m, q)
    start = Terms.apart(len(values)).with_rows(word, rows_of(values, len(word)))
    end = propagated(block, start, Meter(seconds))
    guesses = _vectors(unpacked(end.read(block.outputs["guess"]), len(values)), q)
    _warn_of_large_guesses(guesses, q)
    return decoder_success(instance, amplitude, guesses)


def _trial(instance: Instance, amplitude: Amplitude, oracle: Block, encoding: Goal) -> Block:
    """The oracle on |psi_s> for a uniform s. `check` is zero where its guess is right."""
    builder, zero = BlockBuilder("trial of the oracle"), [0] * instance.n
    if "word" in oracle.inputs:
        word = builder.call(noisy_word(instance, amplitude, zero, EXACT))["word"]
        secret = builder.call(uniform_vector(instance, EXACT))["word"]
        state = builder.call(encode(instance, encoding), secret=secret, word=word)
    else:
        state = builder.call(dual_start(instance, tuple(zero), amplitude, EXACT))
    check = state.pop("secret")
    answer = builder.call(oracle, **state)
    for source, target in zip(answer["guess"], check, strict=True):
        builder.cx(source, target)
    return builder.finish(check=check, **answer)


def _vectors(bits: Bits, q: int) -> IntArray:
    size = coordinate_bits(q)
    return bits.T.reshape(bits.shape[1], -1, size) @ (1 << np.arange(size))


def _warn_of_large_guesses(guesses: IntArray, q: int) -> None:
    if (guesses >= q).any():
        warnings.warn(
            f"the oracle can leave {q} or more in a coordinate of guess; that counts as a wrong "
            "guess, but the literal and symmetrized circuits, which subtract it mod q, are then "
            "not exact",
            QlweWarning,
            stacklevel=2,
        )
