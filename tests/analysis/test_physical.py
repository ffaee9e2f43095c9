from math import ceil, sqrt

import pytest

from qlwe_circuits.analysis.physical import physical_cost
from qlwe_circuits.errors import InputError

CYCLE = 350e-9  # for each unit of the code's distance


@pytest.mark.parametrize("t_count", [10**4, 10**15, 3 * 10**15, 10**16 + 1, 10**17])
def test_the_design_follows_its_assumptions_past_584_years(t_count):
    cost = physical_cost(200, t_count, t_count // 4, 5 * t_count)
    cycles, distance, patches = 1.25 * t_count, cost.code_distance, 401 + ceil(sqrt(1600))
    assert cost.seconds == pytest.approx(cycles * distance * CYCLE)
    assert cost.qubits - cost.factory_qubits == patches * (2 * distance**2 - 1)
    assert patches * cycles * 0.03 * 0.1 ** ((distance + 1) / 2) <= cost.failure_rate <= 0.01
    # States are used at a steady rate, so a longer run needs no more factories.
    assert 0 < cost.factory_qubits < 300_000
    assert cost.clifford_slowdown == pytest.approx(5)
    assert "5 times that if each Clifford gate took a cycle" in repr(cost)


@pytest.mark.parametrize("t_count", [10**18, 10**30])
def test_a_run_that_no_design_holds_is_refused(t_count):
    with pytest.raises(InputError, match="no surface code"):
        physical_cost(200, t_count, 0)


@pytest.mark.parametrize("measurements", [0, 512])
def test_with_no_t_gate_the_clifford_gates_take_the_time(measurements):
    cost = physical_cost(1536, 0, measurements, 81_508)
    assert cost.seconds == pytest.approx((81_508 + measurements) * cost.code_distance * CYCLE)
    assert cost.failure_rate > 0 == cost.factory_qubits
    assert "there is no T gate" in repr(cost) and "Litinski" not in repr(cost)


def test_factories_are_named_only_if_the_design_has_them():
    few, many = physical_cost(3, 7, 0), physical_cost(3, 1000, 0)
    assert few.factory_qubits == 0 and "Litinski" not in repr(few)
    assert "without distillation" in repr(few) and "Litinski" in repr(many)
