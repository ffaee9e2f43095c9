"""A step is a part that can be compiled and costed by its name. A problem's folder may add one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.problems.options import Option


@dataclass(frozen=True)
class Step:
    """`part` takes as keywords `aim`, `error`, the `options`, and `instance` if it takes one.

    `draws` has, for each option that the seed fills when it is not given, a function of all the
    options and the seed.
    """

    part: Callable[..., Compiled]
    action: str
    options: Sequence[Option] = ()
    takes_instance: bool = True
    draws: Sequence[tuple[str, Callable[[dict[str, Any], int], Any]]] = ()

    def takes(self, name: str) -> bool:
        return any(option.name == name for option in self.options)

    def drawn(self, options: dict[str, Any], seed: int) -> dict[str, Any]:
        """The options that are missing, and that the seed draws."""
        return {name: draw(options, seed) for name, draw in self.draws if options.get(name) is None}
