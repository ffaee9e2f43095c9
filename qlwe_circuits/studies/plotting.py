"""Pictures of results, tables and circuits. matplotlib is imported only when one is drawn."""

import os
from importlib import import_module
from typing import TYPE_CHECKING

from qlwe_circuits.analysis.estimate import Estimate
from qlwe_circuits.analysis.theorems import Analysis
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.errors import InputError
from qlwe_circuits.files import write_atomically
from qlwe_circuits.files.disk import FilePath
from qlwe_circuits.files.pictures import check_picture, picture_format
from qlwe_circuits.problems.base import problem_of
from qlwe_circuits.problems.result import Result
from qlwe_circuits.studies.table import SweepTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The module whose `draw` makes each picture.
_DRAWERS = {
    Result: "problems.picture",
    Analysis: "pictures.analysis",
    Estimate: "pictures.estimate",
    SweepTable: "studies.picture",
    Compiled: "pictures.circuit",
}


def plot(
    thing: Result | Analysis | Estimate | SweepTable | Compiled, path: FilePath | None = None
) -> "Figure":
    """Draw a result, an analysis, an estimate, a sweep's table or a compiled part.

    Args:
        thing: What to draw.
        path: A file to write it to, as PNG, PDF or SVG by its ending.

    Returns:
        The figure, which needs no display and shows itself in a notebook.
    """
    name = next((name for kind, name in _DRAWERS.items() if isinstance(thing, kind)), None)
    if name is None:
        kinds = ", ".join(kind.__name__ for kind in _DRAWERS)
        hint = "; read a file with load or load_sweep" * isinstance(thing, str | os.PathLike)
        raise InputError(f"plot takes one of {kinds}, not {type(thing).__name__}{hint}")
    check_picture(path)
    problem = problem_of(thing.task) if isinstance(thing, Result) else None
    figure = (problem or import_module(f"qlwe_circuits.{name}")).draw(thing)
    if path is not None:
        encoded = import_module("qlwe_circuits.pictures.canvas").encoded
        write_atomically(path, encoded(figure, picture_format(path)))
    return figure
