"""OPI as Algorithm 1 in the syndrome frame, with y = 0 and a Reed-Solomon decoder.

The checks are G[j, i] = i^j, so the measured u lists a polynomial's coefficients.
"""

from functools import partial
from math import asin, sqrt

from qlwe_circuits.algebra.echelon import systematic_form
from qlwe_circuits.algebra.modular import coordinate_bits
from qlwe_circuits.algebra.opi import Opi
from qlwe_circuits.blocks.arithmetic.vector import Word
from qlwe_circuits.blocks.fourier.vector import vector_qft
from qlwe_circuits.blocks.states.dicke import dicke_states
from qlwe_circuits.blocks.states.sets import set_states
from qlwe_circuits.blocks.toffoli.lockstep import each_coordinate
from qlwe_circuits.blocks.toffoli.matrix import add_matrix_product
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, side_by_side
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.circuit.goal import Goal, within_error
from qlwe_circuits.programs.reed_solomon import subtract_error


def opi_block(problem: Opi, goal: Goal) -> Block:
    """|0> -> `check` and `solution`, within `goal.error` as a whole."""
    return within_error(partial(_algorithm, problem, *_core(problem)), goal)


def _algorithm(problem: Opi, syndrome: Block, decoder: Block, goal: Goal) -> Block:
    builder = BlockBuilder("opi")
    # Shared out at once, so that nothing is built twice: most is for up to m + k QFTs.
    quarter = Goal(goal.aim, goal.error / 4)
    each = Goal(goal.aim, 0.75 * goal.error / (problem.m + problem.k))

    def step(name: str, block: Block, inputs: dict[str, Qubits]) -> dict[str, Qubits]:
        """Wrapped, so that an estimate shows it as one line."""
        return builder.call(side_by_side(name, [block]), **inputs)

    state = step("choose the positions", _positions(problem, quarter), {})
    state = step("choose the values", set_states(problem.allowed, each), state)
    state = builder.call(decoder, **step("syndrome", syndrome, state))
    last = step("QFT", vector_qft(problem.q, problem.k, each), {"word": state["syndrome"]})
    return builder.finish(check=state["noise"], solution=last["word"])


def _positions(problem: Opi, goal: Goal) -> Block:
    """|0> -> `bits`, which mark the coordinates that are in error."""
    if problem.density is None:
        return dicke_states(problem.weights, problem.m, goal)
    builder = BlockBuilder("coin")
    bit = builder.fresh(1)
    builder.ry(2 * asin(sqrt(problem.density)), bit[0])
    return each_coordinate("coins", [builder.finish(bits=bit)] * problem.m, goal)


def _core(problem: Opi) -> tuple[Block, Block]:
    """`word` = e -> `syndrome` = Ge and the `noise` that is left to erase; and the decoder.

    An error of bounded weight is always decoded, so it is kept on an information set alone. Under
    a product amplitude all of it is kept, which makes `check` reject every heavier error.
    """
    q, checks, size = problem.q, problem.checks, coordinate_bits(problem.q)
    builder = BlockBuilder("syndrome")
    word = Word(builder, builder.input("word", problem.m * size), q, Goal("toffoli"))
    if problem.density is None:
        form = systematic_form(checks, q)
        kept = form.others
        word.shear(form.pivots, form.reduced[:, kept], kept)
        syndrome = word.add_into(
            builder.fresh(problem.k * size), checks[:, form.pivots], form.pivots
        )
        spent = word.qubits(form.pivots)
        builder.call(add_matrix_product(-form.transform % q, q), source=syndrome, target=spent)
        builder.release(spent)
    else:
        kept = list(range(problem.m))
        syndrome = word.add_into(builder.fresh(problem.k * size), checks, kept)
    decoder = subtract_error(q, [i + 1 for i in kept], [1] * len(kept), problem.k, problem.errors)
    return builder.finish(syndrome=syndrome, noise=word.qubits(kept)), decoder
