"""How the register that the forward reduction measures gives a vector x."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qlwe_circuits.algebra.modular import IntArray, coordinate_bits, matmul_mod
from qlwe_circuits.algebra.sparse import Matrix, compressed, is_sparse
from qlwe_circuits.algebra.windows import Window, read_windows


@dataclass(frozen=True, eq=False)
class Readout:
    """The register holds u in `windows`. Then x = `base` + u @ `basis`, or u without a basis.

    `basis` is dense or sparse, and its rows need not be independent.
    """

    q: int
    windows: tuple[Window, ...]
    base: IntArray | None = None
    basis: Matrix | None = None

    @classmethod
    def plain(cls, q: int, length: int) -> "Readout":
        return cls(q, (Window(0, coordinate_bits(q)),) * length)

    @classmethod
    def from_task(cls, task: dict) -> "Readout":
        base, basis = (np.array(task[key]) if key in task else None for key in ("base", "basis"))
        if "basis_entries" in task:
            rows, columns, values = task["basis_entries"]
            basis = compressed((values, (rows, columns)), (len(task["windows"]), len(task["base"])))
        return cls(task["q"], tuple(Window(*window) for window in task["windows"]), base, basis)

    def to_task(self) -> dict[str, list]:
        arrays: dict[str, Matrix] = {"base": self.base, "basis": self.basis}
        if self.basis is not None and is_sparse(self.basis):
            entries = arrays.pop("basis").tocoo()
            arrays["basis_entries"] = np.array([*entries.coords, entries.data])
        listed = {key: array.tolist() for key, array in arrays.items() if array is not None}
        return {"windows": [list(window) for window in self.windows], **listed}

    def words(self, values: NDArray) -> tuple[IntArray, NDArray[np.bool_]]:
        """x for these values of the register, and which are vectors at all: noise spoils some."""
        held, is_vector = read_windows(values, self.windows, self.q)
        if self.basis is None or self.base is None:
            return held, is_vector
        return (matmul_mod(held, self.basis, self.q) + self.base) % self.q, is_vector
