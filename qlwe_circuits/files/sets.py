"""The allowed residues of each constraint, from a file in any format for a matrix."""

from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from qlwe_circuits.errors import InputError
from qlwe_circuits.files.disk import FilePath, naming, read_bytes
from qlwe_circuits.files.doubts import Doubt, labels, out_of_range, refuse_errors, warn
from qlwe_circuits.files.readers import filled_table, whole_table
from qlwe_circuits.files.rows import WITHOUT_INDEX
from qlwe_circuits.files.table import Wanted


def read_sets(path: FilePath, q: int, *, flat: bool = False) -> NDArray[Any]:
    """A row of unreduced integers for each set. The caller checks their number and content.

    With `flat`, a vector stands for sets of one value each.
    """
    wanted = Wanted(("sets", "v") if flat else ("sets",), q, is_instance=flat and q == 2)
    data = read_bytes(path)
    with naming(path):
        try:
            table = filled_table(data, wanted)
            if flat and (table.values.ndim < 2 or len(table.values) == 1):
                table = replace(table, values=table.values.reshape(-1, 1))
            table = whole_table(table, "the list of sets")
        except InputError as error:
            if not any(word in str(error) for word in ("ragged", "not a number", "outside the b")):
                raise
            raise InputError(f"{error}; write a set a line, as in 1,2, all of one size") from None
        # A row too many shows in the count of sets, but a column too many would not show.
        doubts = [Doubt(cause) for cause, _ in labels(table, q) if WITHOUT_INDEX in cause]
        refuse_errors(doubts, "put each set in brackets, as in [1, 2]")
    warn(list(out_of_range(table.values, q)))
    return table.values
