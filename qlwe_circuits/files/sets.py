"""The allowed residues of each constraint, from a file in any format for a matrix."""

from typing import Any

from numpy.typing import NDArray

from qlwe_circuits.errors import InputError
from qlwe_circuits.files.disk import FilePath, naming, read_bytes
from qlwe_circuits.files.doubts import Doubt, labels, out_of_range, refuse_errors, warn
from qlwe_circuits.files.readers import dense_table
from qlwe_circuits.files.rows import WITHOUT_INDEX
from qlwe_circuits.files.table import Wanted


def read_sets(path: FilePath, q: int) -> NDArray[Any]:
    """A row of unreduced integers for each set. The caller checks their number and content."""
    data = read_bytes(path)
    with naming(path):
        try:
            table = dense_table(data, Wanted(("sets",), q), "the list of sets")
        except InputError as error:
            if not any(word in str(error) for word in ("ragged", "not a number", "outside the b")):
                raise
            raise InputError(f"{error}; write a set a line, as in 1,2, all of one size") from None
        # A row too many shows in the count of sets, but a column too many would not show.
        doubts = [Doubt(cause) for cause, _ in labels(table, q) if WITHOUT_INDEX in cause]
        refuse_errors(doubts, "put each set in brackets, as in [1, 2]")
    warn(list(out_of_range(table.values, q)))
    return table.values
