"""Oracles from outside the package: a circuit, or an object that meets the protocol."""

from numbers import Real

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.arguments import takes
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.algebra.rates import Rate
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.goal import EXACT, Goal
from qlwe_circuits.errors import InputError
from qlwe_circuits.interop.sources import IN_MEMORY, CircuitLike, as_block, with_ports
from qlwe_circuits.oracles.base import Oracle, OracleForms, TunedOracle
from qlwe_circuits.oracles.success import simulated_success


class CircuitOracle(TunedOracle):
    """A unitary from `word` to `guess`. Any further register starts in |0>."""

    name = "circuit"

    def __init__(self, source: CircuitLike, instance: Instance) -> None:
        self._block = _oracle_block(source, instance)

    def forms(self, instance: Instance, amplitude: Amplitude, goal: Goal = EXACT) -> OracleForms:
        block = self._block
        return OracleForms(self.name, block, lambda: simulated_success(instance, amplitude, block))


class CustomOracle(TunedOracle):
    """A user's `Oracle`, whose p comes from its own `success` if it has one."""

    def __init__(self, oracle: Oracle) -> None:
        self._oracle = oracle
        self.name = str(oracle.name)

    def forms(self, instance: Instance, amplitude: Amplitude, goal: Goal = EXACT) -> OracleForms:
        built = self._oracle.build(instance, amplitude, goal)
        if not isinstance(built, IN_MEMORY):
            raise InputError(
                f"`build` of the oracle {self.name} must return a Compiled or a QuantumCircuit, "
                f"not {type(built).__name__}"
            )
        block = _oracle_block(built, instance)
        return OracleForms(self.name, block, lambda: self._rate(instance, amplitude, block))

    def _rate(self, instance: Instance, amplitude: Amplitude, block: Block) -> Rate:
        success = getattr(self._oracle, "success", None)
        if success is not None and not takes(success, 2):
            raise InputError(f"the oracle {self.name} needs a method success(instance, amplitude)")
        p = None if success is None else success(instance, amplitude)
        if p is None:
            return simulated_success(instance, amplitude, block)
        if not isinstance(p, Real) or not 0 <= float(p) <= 1 + 1e-9:
            raise InputError(f"`success` of the oracle {self.name} gave {p!r}, not a probability")
        return Rate.exact(float(p))


def _oracle_block(source: CircuitLike, instance: Instance) -> Block:
    k = coordinate_bits(instance.q)
    word, guess = {"word": instance.m * k}, {"guess": instance.n * k}
    block = as_block(source, "oracle", word | guess, inputs=["word"], instance=instance)
    return with_ports(block, "oracle", word, guess)
