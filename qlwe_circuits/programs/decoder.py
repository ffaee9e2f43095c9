"""A decoder that the user writes as a function on residues."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial, update_wrapper
from typing import TypeAlias, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from qlwe_circuits.algebra.binary_fields import binary_field, extension_field
from qlwe_circuits.algebra.modular import IntArray, Vector
from qlwe_circuits.algebra.rings import elements, ring
from qlwe_circuits.algebra.sparse import Matrix
from qlwe_circuits.algebra.values import quoted, residues, whole_number
from qlwe_circuits.errors import InputError
from qlwe_circuits.programs.elements import OnBits
from qlwe_circuits.programs.functions import whole_matrix
from qlwe_circuits.programs.integers import Integer
from qlwe_circuits.programs.program import Program
from qlwe_circuits.programs.structure import Subroutine
from qlwe_circuits.programs.values import Operand, Residue, as_residue
from qlwe_circuits.programs.wrappers import reduced_wrapper

Answer: TypeAlias = Operand | Iterable[Operand]
Function: TypeAlias = Callable[[list[Residue]], Answer]

# A guess at the steps that a decoder in numpy takes for each entry of its checks.
_STEPS_AN_ENTRY = 50


class Decoder:
    """A decoder as a program. It serves as an oracle, and can be called on plain integers.

    Args:
        function: It takes the word A^T s + e as m residues, and returns its guess of s. With
            `checks`, it takes the syndrome `checks` @ e, and returns its guess of all of e.
        checks: A matrix whose rows solve Ax = 0, so that it takes A^T s + e to `checks` @ e.
            It may be a scipy sparse matrix.
        trials: How many errors to draw where p cannot be computed exactly. By default it is
            from 1,000 to 100,000, and fewer for a longer program.
        seed: The seed of those draws.
        field: GF(2^b), as a galois field or its order, if the function works on its elements. It
            then decodes an instance with q = 2, in which a symbol is b coordinates, the lowest
            bit first. By default it is the field of `checks`, if they are a galois array.
        in_numpy: The same map as `function` on an array of integers, with a row for each run. If
            given, it makes the runs from which `analyze` finds p for an instance with these
            `checks`, in place of the traced program. Nothing checks that the two agree.

    Attributes:
        name: The function's name, by which results call the oracle.
        function: The function. For a field, it takes and returns bits.
        checks: The matrix as a numpy array, or as a `csr_array` if it was sparse; or None. For a
            field, it is the matrix on bits.
        trials: The number of draws, or None for the default.
        seed: The seed.
        in_numpy: The map on arrays, or None.
    """

    def __init__(
        self,
        function: Function,
        *,
        checks: ArrayLike | Matrix | None = None,
        trials: int | None = None,
        seed: int = 0,
        field: object = None,
        in_numpy: Callable[[IntArray], IntArray] | None = None,
    ) -> None:
        if not callable(function):
            raise InputError(f"a decoder must be a function, not {quoted(function)}")
        update_wrapper(self, function, updated=())
        self.name: str = getattr(function, "__name__", "decoder").strip("<>")
        if (field := extension_field(checks) if field is None else binary_field(field)) is not None:
            function = OnBits(function, field)
            checks = (
                None if checks is None else field.expand(elements(checks, field, "`checks`", 2))
            )
        self.function = function
        self.checks = None if checks is None else whole_matrix(checks, "`checks`")
        self.trials = None if trials is None else whole_number(trials, "`trials`", 1)
        self.seed = whole_number(seed, "`seed`", 0)
        if in_numpy is not None and not (callable(in_numpy) and checks is not None):
            raise InputError("`in_numpy` must be a function, and goes with `checks`")
        self.in_numpy = in_numpy
        self._last: Program | None = None

    def __repr__(self) -> str:
        return f"Decoder({self.name})"

    def __reduce__(self) -> str | tuple:
        make = partial(Decoder, checks=self.checks, trials=self.trials, seed=self.seed)
        return reduced_wrapper(
            self, make, (self.function,), {"name": self.name, "in_numpy": self.in_numpy}
        )

    def __call__(self, values: ArrayLike, q: int) -> Vector | IntArray:
        """Run the decoder on plain integers.

        Args:
            values: A word, or with `checks` a syndrome. A matrix is many of them, one a row.
            q: The modulus, or the field of the values: from galois, or the order of `field`.

        Returns:
            The guess as a tuple, or an array with a row for each row of `values`.
        """
        shape = np.shape(values if isinstance(values, np.ndarray) else np.array(values, object))
        length, q = shape[-1] if shape else 1, ring(q)
        function = self.function
        if isinstance(function, OnBits) and q in (function.field, int(function.field)):
            q, function = function.field, function.on_elements

        def decode(word: list[Residue]) -> dict[str, list[Residue]]:
            return {"guess": checked_answer(function(word), self.name, q)}

        # The function may read values that have changed, so it is traced at every call. While
        # the last program is kept, an equal trace is not compiled again.
        self._last = program = Program(
            Subroutine(decode, self.name), {"word": (length, q)}, self.name
        )
        guesses = program.run(word=values)["guess"]
        return guesses if len(shape) > 1 else tuple(guesses[0].tolist())


@overload
def decoder(function: Function, /) -> Decoder: ...
@overload
def decoder(
    *,
    checks: ArrayLike | Matrix | None = None,
    trials: int | None = None,
    seed: int = 0,
    field: object = None,
) -> Callable[[Function], Decoder]: ...
def decoder(
    function: Function | None = None,
    /,
    *,
    checks: ArrayLike | Matrix | None = None,
    trials: int | None = None,
    seed: int = 0,
    field: object = None,
) -> Decoder | Callable[[Function], Decoder]:
    """Make a function on residues into a `Decoder`. Write `@decoder`, or `@decoder(checks=H)`.

    Args:
        function: The function, as for `Decoder`.
        checks: A matrix that makes it a syndrome decoder, as for `Decoder`.
        trials: How many errors to draw where p cannot be computed exactly.
        seed: The seed of those draws.
        field: GF(2^b), if the function works on its elements, as for `Decoder`.

    Returns:
        The decoder, or without `function` a decorator that makes it.
    """
    make = partial(Decoder, checks=checks, trials=trials, seed=seed, field=field)
    return make if function is None else make(function)


class Guesser:
    """Runs a syndrome decoder through its `in_numpy`, and checks the result's form.

    Attributes:
        effort: About how many arithmetic steps one run takes.
    """

    def __init__(self, decoder: Decoder, q: int) -> None:
        self._run, checks = cast(Callable, decoder.in_numpy), cast(Matrix, decoder.checks)
        self._what, self._q, self._m = f"`in_numpy` of {decoder.name}", q, checks.shape[1]
        self.effort = _STEPS_AN_ENTRY * int((checks != 0).sum())

    def __call__(self, syndromes: IntArray) -> IntArray:
        """The guess of the noise for each row."""
        guesses = residues(self._run(syndromes), self._q, f"the result of {self._what}", 2)
        if guesses.shape != (shape := (len(syndromes), self._m)):
            raise InputError(f"{self._what} returns an array of shape {guesses.shape}, not {shape}")
        return guesses


def checked_answer(
    answer: object, name: str, q: int, length: int | None = None, what: str = ""
) -> list[Residue]:
    """What the user's function `name` returned, as residues mod q. `what` says why `length`."""
    values: Sequence[object] = list(answer) if isinstance(answer, Iterable) else [answer]
    for value in values:
        if isinstance(value, Residue) and value.q != q:
            raise InputError(
                f"{name} returns a value mod {value.q}, not mod {q}; convert it with lift()"
            )
        if isinstance(value, Integer):
            raise InputError(f"{name} returns an Integer; convert it with lift({q})")
        if not isinstance(value, Residue | int | np.integer | np.bool_):
            raise InputError(f"{name} must return residues or whole numbers, not {quoted(value)}")
    if length is not None and len(values) != length:
        raise InputError(f"{name} returns {len(values)} values, but {what} has {length}")
    return [as_residue(value, q) for value in values]
