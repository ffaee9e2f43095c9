"""The noise amplitude f, from a SPEC, a file, an array, a circuit or an object."""

import os
from collections.abc import Sequence
from dataclasses import replace
from math import isfinite
from typing import Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from qiskit import QuantumCircuit

from qlwe_circuits.algebra.amplitudes import Amplitude, named_factor, tabulated_amplitude
from qlwe_circuits.algebra.arguments import checked_instance
from qlwe_circuits.algebra.factors import tidied
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.blocks.boolean.tables import register_values
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.errors import InputError
from qlwe_circuits.files import read_amplitudes
from qlwe_circuits.interop.sources import IN_MEMORY, CircuitLike, as_block
from qlwe_circuits.simulation.dense import check_dense, final_state, place_register

SPECS = "gaussian:R, bernoulli:P, uniform:B, box:B, binary"
_CIRCUIT_FILES = (".qasm", ".qasm2", ".qasm3", ".qpy")


@runtime_checkable
class AmplitudeFamily(Protocol):
    """A rule that gives a noise amplitude for any instance, as `gaussian:R` does.

    Attributes:
        name: What results call the amplitude.
    """

    name: str

    def build(self, instance: Instance) -> ArrayLike | Compiled | QuantumCircuit:
        """Make the amplitude for one instance.

        Args:
            instance: The matrix A and the modulus.

        Returns:
            The values of f, which need not be normalised: q of them for all coordinates alike,
            m rows of q, or all q^m. Or a circuit that prepares f in its output `word`.
        """


AmplitudeLike: TypeAlias = (
    Amplitude | AmplitudeFamily | CircuitLike | ArrayLike | Sequence[str | ArrayLike]
)


def as_amplitude(amplitude: AmplitudeLike | None, instance: Instance) -> Amplitude:
    """Read a noise amplitude once, to look at it or to pass it on.

    Args:
        amplitude: A SPEC such as "gaussian:2", an array of values, a list of those with one for
            each coordinate, a circuit that prepares f, a file of either, or an `AmplitudeFamily`.
        instance: The instance, which gives q and m.

    Returns:
        The amplitude.
    """
    q, m = checked_instance(instance).q, instance.m
    spec: object = amplitude
    if spec is None:
        raise InputError(f"give an amplitude: `amplitude` takes {SPECS}, or a file")
    if isinstance(spec, Amplitude):
        if (spec.q, spec.m) != (q, m):
            raise InputError(f"{spec} does not fit {instance}")
        return spec
    if isinstance(spec, IN_MEMORY) or _is_circuit_file(spec):
        return _prepared(spec, instance)
    if isinstance(spec, AmplitudeFamily):
        return replace(as_amplitude(spec.build(instance), instance), label=str(spec.name))
    if isinstance(spec, str) and "," in spec and not os.path.exists(spec):
        parts = spec.split(",")
        spec = parts if all(map(_is_spec, parts)) else spec
    if isinstance(spec, str) and _is_spec(spec):
        name, number, label = _parsed(spec)
        factors = (named_factor(name, number, q),) * m
        return Amplitude(q, m, label, factors, gaussian=number if name == "gaussian" else None)
    if isinstance(spec, list | tuple) and any(isinstance(s, str | os.PathLike) for s in spec):
        return _by_coordinate(spec, q, m)
    label = os.path.basename(spec) if isinstance(spec, str | os.PathLike) else "array"
    return tabulated_amplitude(_numbers(spec), q, m, label)


def _is_circuit_file(spec: object) -> bool:
    return isinstance(spec, str | os.PathLike) and str(spec).lower().endswith(_CIRCUIT_FILES)


def _prepared(source: CircuitLike, instance: Instance) -> Amplitude:
    """The f that a circuit prepares in its register `word`, or in all its qubits."""
    q, m, size = instance.q, instance.m, instance.m * coordinate_bits(instance.q)
    block = as_block(source, "amplitude", inputs=(), instance=instance)
    word = block.outputs.get("word") or sum(block.outputs.values(), ())
    if len(word) != size:
        raise InputError(f"the amplitude's circuit must prepare {size} qubits, not {len(word)}")
    block = block.relabelled(inputs={}, outputs={"word": word})
    check_dense(block.width, block.cost.cx, "simulating the amplitude's circuit")
    values = final_state(Compiled(block).circuit)[place_register(register_values(m, q), word)]
    if np.linalg.norm(values) ** 2 < 1 - 1e-10:
        raise InputError(
            f"the amplitude's circuit must leave each coordinate below {q} and other qubits in |0>"
        )
    return Amplitude(q, m, "circuit", joint=tidied(values), preparation=block)


def _by_coordinate(specs: list | tuple, q: int, m: int) -> Amplitude:
    if len(specs) != m:
        raise InputError(f"{len(specs)} amplitudes are listed, but there are {m} coordinates")
    one = Instance([[1]], q)
    names = [spec if isinstance(spec, str | os.PathLike) else i for i, spec in enumerate(specs)]
    kinds = {name: as_amplitude(s, one) for name, s in dict(zip(names, specs, strict=True)).items()}
    return Amplitude(q, m, "by coordinate", tuple(kinds[name].factors[0] for name in names))


def _is_spec(spec: object) -> bool:
    names = [kind.partition(":")[0] for kind in SPECS.split(", ")]
    return isinstance(spec, str) and spec.partition(":")[0].strip().lower() in names


def _parsed(spec: str) -> tuple[str, float, str]:
    name, colon, text = (part.strip() for part in spec.lower().partition(":"))
    if name == "binary":
        if colon:
            raise InputError(f"the amplitude binary takes no parameter, but got {spec!r}")
        return name, 0.0, name
    try:
        number = float(text)
    except ValueError:
        raise InputError(f"the amplitude {spec!r} needs a number, as in {name}:1") from None
    if not isfinite(number):
        raise InputError(f"the amplitude {spec!r} is not finite")
    return name, number, f"{name}:{text}"


def _numbers(spec: object) -> NDArray:
    if isinstance(spec, str | os.PathLike):
        if not os.path.exists(spec):
            raise InputError(f"unknown amplitude {os.fspath(spec)!r}; give {SPECS}, or a file")
        return read_amplitudes(spec)
    try:
        values = np.asarray(spec)
    except (TypeError, ValueError):
        raise InputError("the rows of the amplitude are not numbers of equal count") from None
    if values.dtype.kind not in "biufc" or not values.ndim:
        raise InputError(f"the amplitude must be one of {SPECS}, a file or an array of numbers")
    return values
