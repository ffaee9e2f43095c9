"""The noise amplitude f, from a SPEC, a file, an array, a circuit, a list or an object."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from numbers import Number
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.arguments import checked_instance
from qlwe_circuits.algebra.factors import Band, Factor, normalised
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.algebra.values import whole_number
from qlwe_circuits.algebra.weights import best_weights
from qlwe_circuits.amplitudes.base import Preparable, preparable
from qlwe_circuits.amplitudes.blockwise import Blockwise
from qlwe_circuits.amplitudes.circuit import FromCircuit
from qlwe_circuits.amplitudes.named import SPECS, is_spec, named_amplitude
from qlwe_circuits.amplitudes.outside import AmplitudeFamily, with_abilities
from qlwe_circuits.amplitudes.product import Product
from qlwe_circuits.amplitudes.sets import marked_states
from qlwe_circuits.amplitudes.table import Tabulated
from qlwe_circuits.amplitudes.weight import BoundedWeight, MarkedStates
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.errors import InputError
from qlwe_circuits.files import read_amplitudes
from qlwe_circuits.interop.sources import IN_MEMORY, CircuitLike, as_block
from qlwe_circuits.limits import check_limit

_CIRCUIT_FILES = (".qasm", ".qasm2", ".qasm3", ".qpy")

_Single: TypeAlias = Amplitude | AmplitudeFamily | CircuitLike | ArrayLike
AmplitudeLike: TypeAlias = _Single | Sequence[_Single]


def as_amplitude(amplitude: AmplitudeLike | None, instance: Instance) -> Amplitude:
    """Read a noise amplitude once, to look at it or to pass it on.

    Args:
        amplitude: A SPEC such as "gaussian:2", an array of values, a circuit that prepares f, a
            file of either, or an `AmplitudeFamily`. A list of those is their product, in order:
            a SPEC takes one coordinate, and values or a circuit as many as they describe.
        instance: The instance, which gives q and m.

    Returns:
        The amplitude.
    """
    return _read(amplitude, checked_instance(instance))


def bounded_weight(
    weights: int | ArrayLike, states: AmplitudeLike | None = None
) -> AmplitudeFamily:
    """The amplitude on errors of Hamming weight at most L, for any q and m.

    An error e of weight t has f(e) = w_t / sqrt(C(m, t)) times g_i(e_i) for each non-zero e_i. The
    circuit takes about m L gates to choose the positions, and one state for each coordinate.

    Args:
        weights: The amplitudes w_0 to w_L, which need not be normalised. A whole number L stands
            for those of the SPEC "weight:L", which make the solutions as light as they can be.
        states: The states g_i, as a product amplitude: a SPEC or q values for all coordinates
            alike, or m of those. Each one's value at 0 is left out. By default all non-zero
            residues have the same amplitude.

    Returns:
        An amplitude for any instance with m at least L.
    """
    if isinstance(weights, Number):
        most = whole_number(weights, "`weights`", 0)
        return _WeightFamily(f"weight at most {most}", most, None, states)
    values = _array(weights)
    if values is None or values.ndim != 1 or not values.size:
        raise InputError("`weights` must be a whole number, or a list of numbers from weight 0 up")
    if not values.any():
        raise InputError("`weights` is all zero")
    values = normalised(np.trim_zeros(values, "b"), "`weights`")
    return _WeightFamily(f"weight at most {len(values) - 1}", len(values) - 1, values, states)


@dataclass(eq=False)
class _WeightFamily:
    name: str
    most: int
    weights: NDArray | None
    states: AmplitudeLike | None

    def build(self, instance: Instance) -> Amplitude:
        q, m = instance.q, instance.m
        if self.most > m:
            raise InputError(f"the weight {self.most} is more than the {m} coordinates")
        states = MarkedStates.uniform(q, m)
        if self.states is not None:
            if not (factors := _read(self.states, instance).factors):
                raise InputError("`states` must be one state for all coordinates, or one for each")
            states = marked_states(factors)
        weights = best_weights(m, self.most, 1 / q) if self.weights is None else self.weights
        return BoundedWeight(q, m, self.name, states, weights)


def _read(spec: object, instance: Instance) -> Preparable:
    q, m = instance.q, instance.m
    if spec is None:
        raise InputError(f"give an amplitude: `amplitude` takes {SPECS}, or a file")
    if isinstance(spec, Amplitude):
        if (spec.q, spec.m) != (q, m):
            raise InputError(f"{spec} does not fit {instance}")
        return preparable(spec)
    if _is_circuit(spec):
        return _prepared(spec, q, instance)
    if isinstance(spec, AmplitudeFamily):
        built = _read(spec.build(instance), instance)
        return with_abilities(spec, instance, built, lambda circuit: _read(circuit, instance))
    if isinstance(spec, str) and "," in spec and not os.path.exists(spec):
        parts = spec.split(",")
        spec = parts if all(map(is_spec, parts)) else spec
    if isinstance(spec, str) and is_spec(spec):
        return named_amplitude(spec, q, m)
    if isinstance(spec, list | tuple) and _lists_blocks(spec, q):
        return _blockwise(spec, q, m)
    label = os.path.basename(spec) if isinstance(spec, str | os.PathLike) else "array"
    return _tabulated(_numbers(spec, q), q, m, label)


def _is_circuit(spec: object) -> bool:
    is_path = isinstance(spec, str | os.PathLike)
    return isinstance(spec, IN_MEMORY) or (is_path and str(spec).lower().endswith(_CIRCUIT_FILES))


def _prepared(source: CircuitLike, q: int, instance: Instance | None) -> Preparable:
    """The f that a circuit prepares in its register `word`, or in all its qubits.

    Without an instance it is a block, and may have any number of coordinates.
    """
    block, k = as_block(source, "amplitude", inputs=(), instance=instance), coordinate_bits(q)
    word = block.outputs.get("word") or sum(block.outputs.values(), ())
    if instance and len(word) != instance.m * k:
        raise InputError(
            f"the amplitude's circuit must prepare {instance.m * k} qubits, not {len(word)}"
        )
    if isinstance(source, Compiled) and source.q not in (None, q):
        raise InputError(f"the amplitude {source.name!r} works mod {source.q}, not mod {q}")
    if not word or len(word) % k:
        raise InputError(
            f"a block's circuit must prepare {k} qubits for each coordinate, not {len(word)} in all"
        )
    gates = block.relabelled(inputs={}, outputs={"word": word})
    amplitude = FromCircuit(q, len(word) // k, "circuit", gates)
    amplitude.check_if_quick()
    return amplitude


def _tabulated(values: NDArray, q: int, m: int, label: str) -> Preparable:
    """f from its values: for one coordinate, for each, for all of Z_q^m, or a row a block."""
    if values.shape in ((q,), (1, q)):
        return Product(q, m, label, (_factor(values.ravel()),) * m)
    if values.shape == (m, q):
        return Product(q, m, label, tuple(map(_factor, values)))
    if m < values.size.bit_length() and values.shape in ((q**m,), (q,) * m):
        check_limit("table", values.size, "a non-product amplitude")
        return Tabulated(q, m, label, normalised(values.ravel(order="F")))
    if values.ndim == 2 and len(values) * _exponent(values.shape[1], q) == m:
        size = m // len(values)
        return Blockwise(q, m, label, tuple(_tabulated(row, q, size, label) for row in values))
    raise InputError(
        f"the amplitude has shape {values.shape}; give q = {q} values, {m} rows of them "
        f"(one for each coordinate), or all {q}^{m} values of a non-product f"
    )


def _factor(values: NDArray) -> Factor:
    return Factor(Band.around(normalised(values)))


def _exponent(size: int, q: int) -> int:
    """The b for which size = q^b, or 0 if there is none."""
    return next((b for b in range(size.bit_length()) if q**b == size), 0)


def _lists_blocks(items: Sequence, q: int) -> bool:
    """Whether a list is more than one array of numbers."""
    named = (str, os.PathLike, Amplitude, *IN_MEMORY)
    if any(isinstance(item, named) or hasattr(item, "build") for item in items):
        return True
    if _array(items) is not None:
        return False
    tables = [_array(item) for item in items]
    return all(table is not None and _exponent(table.size, q) for table in tables)


def _blockwise(items: Sequence, q: int, m: int) -> Preparable:
    keys = [item if isinstance(item, str | os.PathLike) else id(item) for item in items]
    read = {key: _block(item, q) for key, item in dict(zip(keys, items, strict=True)).items()}
    parts = tuple(read[key] for key in keys)
    if (total := sum(part.m for part in parts)) != m:
        covered = "" if total == len(parts) else f" for {total} coordinates"
        raise InputError(
            f"{len(parts)} amplitudes are listed{covered}, but there are {m} coordinates"
        )
    if all(isinstance(part, Product) for part in parts):
        return Product(q, m, "by coordinate", tuple(chain(*(part.factors for part in parts))))
    return Blockwise(q, m, "by block", parts)


def _block(spec: object, q: int) -> Preparable:
    """One item of a list, on as many coordinates as it describes."""
    if isinstance(spec, Amplitude):
        if spec.q != q:
            raise InputError(f"{spec} does not fit the modulus {q}")
        return preparable(spec)
    if _is_circuit(spec):
        return _prepared(spec, q, None)
    if is_spec(spec) or isinstance(spec, AmplitudeFamily):
        return _read(spec, Instance([[1]], q))
    values = _numbers(spec, q)
    size = _exponent(values.size, q)
    if not size or values.shape not in ((values.size,), (1, values.size), (q,) * size):
        raise InputError(
            f"a listed amplitude has shape {values.shape}; give {q}^b values for b coordinates"
        )
    return _tabulated(values.ravel(order="F"), q, size, "array")


def _array(spec: object) -> NDArray | None:
    try:
        values = np.asarray(spec)
    except (TypeError, ValueError):
        return None
    return values if values.dtype.kind in "biufc" else None


def _numbers(spec: object, q: int) -> NDArray:
    if isinstance(spec, str | os.PathLike):
        if not os.path.exists(spec):
            raise InputError(f"unknown amplitude {os.fspath(spec)!r}; give {SPECS}, or a file")
        return read_amplitudes(spec, q)
    try:
        values = np.asarray(spec)
    except (TypeError, ValueError):
        raise InputError("the rows of the amplitude are not numbers of equal count") from None
    if values.dtype.kind not in "biufc" or not values.ndim:
        raise InputError(f"the amplitude must be one of {SPECS}, a file or an array of numbers")
    return values
