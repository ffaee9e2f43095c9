"""Pictures of results, tables and circuits. matplotlib is imported only when one is drawn."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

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

    A result shows its outcomes, and its rate or mean score beside the prediction, the bound and
    chance. p_max bounds the mean over s, and Theorem 1 the mean over y, so one run may lie on
    either side. An analysis shows the weights w_y and the bounds, and an estimate its counts by
    block.

    A sweep has along x the numeric axis with the most values, and a curve for each combination of
    the others. A point is the mean over the seeds. Its bar is Student's 95% interval over those, or
    the row's own interval if there is one seed or they do not differ. Failed rows are left out, and
    the picture says how many.

    A part has a wire for each bundle of qubits that share their registers, with their number beside
    a slash. Blocks are opened while the boxes stay few, and a bracket names each opened one.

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
    drawer: Any = problem or import_module(f"qlwe_circuits.{name}")
    figure = drawer.draw(thing)
    if path is not None:
        encoded = import_module("qlwe_circuits.pictures.canvas").encoded
        write_atomically(path, encoded(figure, picture_format(path)))
    return figure
