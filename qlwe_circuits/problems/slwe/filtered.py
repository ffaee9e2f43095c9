"""The measured filter solver: each sample is prepared and filtered in a shot of its own.

Samples with the same f and the same <a, s> are in the same state, so there are at most q circuits
for each distinct f. Each prepares its sample and, after a barrier, applies the filter. Every sample
takes one execution for itself. Counts keep no order, so the seed decides which. All circuits run
equally often, in one job on IBM's devices, and spare executions are not used.
"""

import numpy as np

from qlwe_circuits.algebra.filter_rates import chances
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.linearisation import Filtering
from qlwe_circuits.algebra.modular import Vector
from qlwe_circuits.algebra.rates import if_affordable
from qlwe_circuits.amplitudes import Product
from qlwe_circuits.backends.ensemble import Ensemble
from qlwe_circuits.limits import check_limit
from qlwe_circuits.problems.slwe.task import Joined, describe
from qlwe_circuits.reductions.basic_parts import slwe_state
from qlwe_circuits.reductions.filter_parts import filter_sample
from qlwe_circuits.reductions.setting import Setting

# The predicted rate is a side result, so it gets only this part of the usual trials.
_SHARE = 0.1


def filter_experiment(plan: Filtering, setting: Setting, secret: Vector) -> Ensemble:
    """Samples with the same factor and the same <a, s> are alike, so they share a circuit."""
    instance, f, q = setting.instance, setting.amplitude, setting.instance.q
    plan.check_size()
    plan.check_rank()
    kinds, shifts = plan.kinds[plan.samples], np.array(instance.encode(secret))[plan.samples]
    states, first, circuit_of, uses = np.unique(
        kinds * q + shifts, return_index=True, return_inverse=True, return_counts=True
    )
    aim, error = setting.goal.aim, setting.goal.error / (2 * len(kinds))
    factors = {
        kind: Product(q, 1, f.label, (f.factors[sample],))
        for kind, sample in zip(kinds[first].tolist(), plan.samples[first].tolist(), strict=True)
    }
    # The filters come from the amplitude alone. Only the states are given the secret.
    filters = {kind: filter_sample(q, one, aim=aim, error=error) for kind, one in factors.items()}
    pairs = [divmod(state, q) for state in states.tolist()]
    gates = sum(filters[kind].cost.gates for kind, _ in pairs)
    check_limit("gates", gates, "a filter for each distinct sample", "take a smaller q")
    halves = [
        (
            slwe_state(Instance([[1]], q), [shift], factors[kind], aim=aim, error=error),
            filters[kind],
        )
        for kind, shift in pairs
    ]
    spent = float(uses @ [state.error + measure.error for state, measure in halves])
    task = describe("filter", instance, f, secret, "filter") | _decoding(plan)
    task |= {
        "circuit_of": circuit_of.tolist(),
        **_predictions(plan, spent),
        "solver_qubits": max(each.qubits for each in filters.values()),
        "solver_cx": sum(
            each.two_qubit_gates * int((kinds == kind).sum()) for kind, each in filters.items()
        ),
        "error": spent,
    }
    return Ensemble.of([Joined(*half).circuit for half in halves], uses.tolist(), task)


def _decoding(plan: Filtering) -> dict[str, object]:
    """What the outcomes mean. `filter_of` is None for a sample that is not measured."""
    used, places = np.unique(plan.kinds[plan.samples], return_inverse=True)
    filter_of = dict(zip(plan.samples.tolist(), places.tolist(), strict=True))
    filters = [plan.filters[kind] for kind in used]
    return {
        "version": 1,
        "filters": [{"noise": each.noise.tolist(), "bits": each.bits} for each in filters],
        "filter_of": [filter_of.get(sample) for sample in range(plan.instance.m)],
        "degree": plan.degree,
        "unknowns": plan.unknowns,
        "pass_rate": plan.pass_rate,
        "m_needed": plan.m_needed,
    }


def _predictions(plan: Filtering, error: float) -> dict[str, float | None]:
    rates = if_affordable(lambda: chances(plan, _SHARE))
    exact = None if error else rates
    return {
        "predicted_rate": exact and 1 - exact.aborted.value,
        "predicted_abort_rate": exact and exact.aborted.value,
        "predicted_from_trials": exact and exact.trials,
        **({"exact_rate": rates and 1 - rates.aborted.value} if error else {}),
    }
