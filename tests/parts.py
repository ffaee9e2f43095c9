"""The blocks behind the public parts, for the plain simulator."""

from qlwe_circuits import Goal, as_amplitude, compile_step
from qlwe_circuits.circuit.compiled import block_of
from qlwe_circuits.reductions.given_oracles import as_oracle


def step_block(name, instance, **options):
    return block_of(compile_step(name, instance, **options))


def oracle_forms(oracle, instance, spec):
    amplitude = as_amplitude(spec, instance)
    bound = as_oracle(oracle, instance, amplitude)
    bound.unitary(Goal())
    return bound


def windows_of(oracle):
    return oracle.amplitude.windows if "dual" in oracle.unitary(Goal()).inputs else None
