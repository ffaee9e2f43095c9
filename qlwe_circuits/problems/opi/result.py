"""What a run of OPI found."""

from collections.abc import Mapping
from typing import Any

from qlwe_circuits.algebra.modular import Vector
from qlwe_circuits.backends.runs import Run
from qlwe_circuits.problems.linsat.field import stored_field
from qlwe_circuits.problems.linsat.prediction import Prediction
from qlwe_circuits.problems.linsat.result import LinsatResult
from qlwe_circuits.problems.opi.points import Points, ReedSolomon


class OpiResult(LinsatResult):
    """The polynomials that a run of OPI gave: a `LinsatResult` whose variables are coefficients.

    With the built-in decoder the prediction holds for the given sets if 2 `errors` < k, and no
    annealing is run.
    """

    _answers, _order = "polynomials", ", with the constant first"

    @property
    def polynomials(self) -> list[Vector]:
        """Their coefficients, constant first, from the highest score down."""
        return self.assignments

    @property
    def _problem_text(self) -> str:
        return f"OPI, {self._field_text}, degree below {self.task['k']}"


def decode_opi(task: Mapping[str, Any], run: Run) -> OpiResult:
    problem = Points.given(stored_field(task), task["k"], list(task["sets"]))
    if task.get("version", 1) > 1:
        return OpiResult._scored(task, run, problem, Prediction.from_task(task))
    decoder = ReedSolomon.given(problem, task["errors"], task["density"])
    return OpiResult._scored(task, run, problem, decoder.prediction())
