"""Columns that several kinds of sweep share."""

from collections.abc import Mapping
from typing import Any

from qlwe_circuits.problems.result import Result


def typed(holds: type, names: str) -> dict[str, type]:
    return dict.fromkeys(names.split(), holds)


SUCCESS = typed(bool, "found") | typed(float, "success_rate success_low success_high")
SIZE = typed(int, "qubits two_qubit_gates depth") | typed(float, "error")
COST = (
    typed(int, "qubits two_qubit_gates one_qubit_gates toffoli_gates rotations t_count depth_bound")
    | typed(bool, "exact")
    | typed(float, "error")
)


def success_cells(result: Result) -> dict[str, Any]:
    cells = result.to_dict()
    low, high = cells["interval"]
    return cells | {"found": result.found, "success_low": low, "success_high": high}


def p_cells(cells: Mapping[str, Any]) -> dict[str, Any]:
    """The ends of p's interval, which are p itself where it is exact."""
    low, high = cells["p_interval"] or (cells["p"], cells["p"])
    return {"p_low": low, "p_high": high}
