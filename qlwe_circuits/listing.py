"""The names that arguments and options take."""

from qlwe_circuits.circuit.goal import AIMS
from qlwe_circuits.problems.base import studies
from qlwe_circuits.problems.options import AMPLITUDE, ORACLE, SOLVER, TARGET
from qlwe_circuits.steps import STEPS
from qlwe_circuits.studies.kinds import all_axes


def choices() -> dict[str, dict[str, str]]:
    """List what can be asked for by name.

    Returns:
        The names for each of "step", "aim", "amplitude", "target", "oracle", "solver", "sweep"
        and "axis". Each name maps to a line about it, which may be empty.
    """
    parts = {option.name: option.names for option in (AMPLITUDE, TARGET, ORACLE, SOLVER)}
    plain = {"aim": AIMS, **parts, "sweep": studies()}
    return {
        "step": {name: step.action for name, step in STEPS.items()},
        **{kind: dict.fromkeys(names, "") for kind, names in plain.items()},
        "axis": {name: axis.meaning for name, axis in all_axes().items()},
    }
