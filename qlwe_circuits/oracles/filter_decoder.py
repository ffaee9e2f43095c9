"""The classical half of the filter oracle, in gates: from the outcomes to a guess.

Each equation is reduced by a triangular basis, and what is left moves into the first empty row that
fits. For N unknowns that takes about N^2 / 2 multiplications. Three things keep it small:

- Where no sample can fail, the terms of the top degree are the same for all outcomes, and cancel
  classically. At (16, 170, 3) that leaves 34 equations in 16 unknowns, in place of 170 in 152.
- If the degree is also 1, the whole elimination is classical, and the circuit is one product.
- Otherwise, under the aim "qubits" or past 2^18 qubits, each equation is erased once it is used.
  That nearly doubles the gates, and leaves about log2 N qubits a sample.
"""

import numpy as np

from qlwe_circuits.algebra.elimination import systematic_form
from qlwe_circuits.algebra.filter_rates import projection
from qlwe_circuits.algebra.linearisation import Filtering
from qlwe_circuits.algebra.modular import IntArray, coordinate_bits, matmul_mod
from qlwe_circuits.blocks.arithmetic.linear import add_constant, add_product
from qlwe_circuits.blocks.toffoli.lookup import lookup
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates, deferred
from qlwe_circuits.circuit.cost import total_cost
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import Goal
from qlwe_circuits.limits import check_limit
from qlwe_circuits.oracles.filter_rows import Loader
from qlwe_circuits.programs.elimination import absorb, basis_size, substitute

# With more garbage than this, rows are erased as they go, whatever the aim.
_MOST_GARBAGE = 2**18


def decode_outcomes(plan: Filtering, goal: Goal, flags: bool) -> Block:
    """`outcome` -> `guess`, `abort`, `rest`. `abort` is zero just when the equations fix s."""
    builder, system = BlockBuilder("solve for s"), plan.system
    q, n, k = system.q, system.n, coordinate_bits(system.q)
    filters = [plan.filters[kind] for kind in system.kinds.tolist()]
    outcome = builder.input("outcome", sum(each.bits for each in filters))
    if plan.degree == 1 and not any(each.can_fail for each in filters):
        return _linear(builder, plan, outcome, goal, flags)
    combine = projection(plan)
    if combine is None:
        basis, rest = _streamed(builder, plan, outcome, goal)
    else:
        basis, rest = _projected(builder, plan, outcome, combine, goal)
    split = len(basis) - basis_size(n) * k
    solved = builder.call(substitute(q, n, flags=flags), basis=basis[split:])
    rest += [*basis[:split], *solved["basis"]]
    return builder.finish(guess=solved["guess"], abort=solved["abort"], rest=rest)


def _linear(
    builder: BlockBuilder, plan: Filtering, outcome: Qubits, goal: Goal, flags: bool
) -> Block:
    """Every sample gives its <a, s>, so the whole elimination is classical."""
    system, q, k = plan.system, plan.system.q, coordinate_bits(plan.system.q)
    form = systematic_form(system.matrix, q)
    inverse, held = form.transform.T[:, : len(form.pivots)], coordinates(outcome, k)
    guess, rest = builder.fresh(system.n * k), [held[column] for column in form.others]
    if form.pivots:
        source = [qubit for column in form.pivots for qubit in held[column]]
        added = builder.call(add_product(inverse, q, k, goal), source=source, target=guess)
        noise = [plan.filters[kind].noise[0] for kind in system.kinds[form.pivots]]
        correction = add_constant(-matmul_mod(inverse, noise, q) % q, q, goal)
        guess = builder.call(correction, word=added["target"])["word"]
        rest.append(added["source"])
    abort = builder.fresh(int(flags and not form.is_complete))
    for qubit in abort:
        builder.x(qubit)
    return builder.finish(guess=guess, abort=abort, rest=[qubit for part in rest for qubit in part])


def _projected(
    builder: BlockBuilder, plan: Filtering, outcome: Qubits, combine: IntArray, goal: Goal
) -> tuple[Qubits, list[int]]:
    """Only the rows of `combine` and the monomials below the top degree are held in qubits."""
    system, q, k = plan.system, plan.system.q, coordinate_bits(plan.system.q)
    unknowns = int((system.degrees < plan.degree).sum()) - 1
    basis, rest = builder.fresh(basis_size(unknowns) * k), list(outcome)
    if not len(combine):
        return basis, rest
    rows: list[list[int]] = [[] for _ in combine]
    monomials, kinds = system.monomials(np.arange(len(system.kinds))), system.kinds.tolist()
    for degree in reversed(range(plan.degree)):
        read = {kind: lookup(system.tables[kind][:q, degree], k, k) for kind in set(kinds)}
        held = list(zip(map(read.__getitem__, kinds), coordinates(outcome, k), strict=True))
        values = [builder.fresh(k) for _ in held]
        for (block, address), value in zip(held, values, strict=True):
            builder.call(block, address=address, value=value)
        matrix = combine[:, None, :] * monomials[:, system.degrees == degree].T % q
        product = add_product(matrix.reshape(-1, len(held)), q, k, goal)
        source, target = [x for value in values for x in value], len(product.inputs["target"])
        added = builder.call(product, source=source, target=builder.fresh(target))
        for row, part in zip(rows, coordinates(added["target"], target // len(rows)), strict=True):
            row += part
        for (block, address), value in zip(held, coordinates(added["source"], k), strict=True):
            builder.call(block, address=address, value=value)
            builder.release(value)
    step = absorb(q, unknowns)
    marks = builder.fresh(len(rows) * unknowns)

    def fill(inner: BlockBuilder, basis: Qubits, rows: Qubits, marks: Qubits) -> None:
        pairs = zip(
            coordinates(rows, (unknowns + 1) * k), coordinates(marks, unknowns), strict=True
        )
        for row, mark in pairs:
            inner.call(step, basis=basis, row=row, mark=mark)

    state = {"basis": basis, "rows": tuple(x for row in rows for x in row), "marks": marks}
    sizes = {name: len(qubits) for name, qubits in state.items()}
    builder.call(
        deferred("eliminate", sizes, len(step.fresh), step.cost * len(rows), fill), **state
    )
    return basis, [*rest, *state["rows"], *marks]


def _streamed(
    builder: BlockBuilder, plan: Filtering, outcome: Qubits, goal: Goal
) -> tuple[Qubits, list[int]]:
    """Each sample's equation is loaded and reduced in turn. One that failed is zero."""
    system, q, k = plan.system, plan.system.q, coordinate_bits(plan.system.q)
    count, unknowns, size = len(system.kinds), system.unknowns, (system.unknowns + 1) * k
    advice = "cost one sample with the step filter"
    check_limit(
        "table", basis_size(unknowns) * k, "the qubits of the filter oracle's basis", advice
    )
    lean = goal.aim == "qubits" or count * (size + unknowns) > _MOST_GARBAGE
    step, loader = absorb(q, unknowns, lean=lean), Loader(plan)
    mark_size = len(step.inputs["mark"])

    def fill(
        inner: BlockBuilder, outcome: Qubits, basis: Qubits, rows: Qubits, marks: Qubits
    ) -> None:
        start = 0
        for sample, mark in enumerate(coordinates(marks, mark_size)):
            load = loader.block(sample)
            address = outcome[start : (start := start + len(load.inputs["outcome"]))]
            row = inner.fresh(size) if lean else rows[sample * size : (sample + 1) * size]
            inner.call(load, outcome=address, row=row)
            inner.call(step, basis=basis, row=row, mark=mark)
            if lean:
                inner.call(load.inverse(), outcome=address, row=row)
                inner.release(row)

    loading, borrowed = loader.cost()
    shares = {
        "load equations": loading + loading.inverse() if lean else loading,
        "eliminate": step.cost * count,
    }
    sizes = {"basis": basis_size(unknowns) * k, "rows": 0 if lean else count * size}
    sizes["marks"] = count * mark_size
    work = size * lean + max(len(step.fresh), borrowed)
    registers = {"outcome": len(outcome)} | sizes
    block = deferred("eliminate", registers, work, total_cost(shares.values()), fill, shares)
    state = {name: builder.fresh(length) for name, length in sizes.items()}
    builder.call(block, outcome=outcome, **state)
    return state["basis"], [*outcome, *state["rows"], *state["marks"]]
