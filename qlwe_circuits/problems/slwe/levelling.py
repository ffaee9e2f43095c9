"""The first stage of a staged run with any product amplitude: from samples to EDCP-bar qubits."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import IntArray, Vector
from qlwe_circuits.algebra.pairs import pairings
from qlwe_circuits.amplitudes import dual_state
from qlwe_circuits.backends.simulation.survivors import Survivors
from qlwe_circuits.blocks.filtering import level_pair
from qlwe_circuits.circuit.builder import in_sequence
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.goal import EXACT
from qlwe_circuits.limits import check_limit


class Levelling:
    """A measurement for each distinct factor of the amplitude, made without the secret."""

    def __init__(self, instance: Instance, amplitude: Amplitude) -> None:
        self._instance, self._amplitude = instance, amplitude
        self._factors, self._pairings, self._kinds, self.pass_rate = pairings(amplitude)

    def measure(self, secret: Vector, qubits: Survivors, check: Callable[[str], None]) -> IntArray:
        """Prepare and measure every sample. Returns the column of each qubit that is left.

        The secret only prepares the states. The columns come from A and the measured bits.
        """
        instance, q = self._instance, self._instance.q
        states, groups, sizes = np.unique(
            self._kinds * q + instance.encode(secret), return_inverse=True, return_counts=True
        )
        steps = len(states) * 4 ** (1 + max(factor.window.bits for factor in self._factors))
        check_limit("table_steps", steps, "levelling each distinct sample", "take a smaller q")
        blocks = [level_pair(pairing, EXACT) for pairing in self._pairings]
        members = np.split(np.argsort(groups, kind="stable"), np.cumsum(sizes)[:-1])
        passed, differences = [], []
        for done, (state, samples) in enumerate(zip(states.tolist(), members, strict=True)):
            check(f"{done:,} of {len(states):,} circuits")
            kind, shift = divmod(state, q)
            one = replace(self._amplitude, m=1, factors=(self._factors[kind],))
            sample = dual_state(Instance([[1]], q), one, [shift])
            pairs = qubits.draw(Compiled(in_sequence("sample", sample, blocks[kind])), len(samples))
            passed.append(samples[pairs >= 0])
            differences.append(self._pairings[kind].differences(pairs[pairs >= 0]))
        # The qubits came grouped by <a, s>. The sieve must not learn that order.
        order = np.argsort(kept := np.concatenate(passed))
        qubits.reorder(order.tolist())
        return instance.matrix[:, kept[order]] * np.concatenate(differences)[order] % q
