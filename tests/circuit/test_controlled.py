"""The test simulator checks each temporary AND and erasure, in both branches of the control."""

import pickle
from itertools import product
from math import pi

import numpy as np
import pytest

import qlwe_circuits as qc
from qlwe_circuits.blocks.phases.bilinear import bilinear_phase
from qlwe_circuits.blocks.toffoli import residues
from qlwe_circuits.circuit import controlled as module
from qlwe_circuits.circuit.block import inverse_parts
from qlwe_circuits.circuit.builder import BlockBuilder, deferred
from qlwe_circuits.circuit.compiled import Compiled, block_of
from qlwe_circuits.circuit.controlled import controlled
from qlwe_circuits.circuit.pickling import pickled
from qlwe_circuits.programs.reed_solomon import subtract_error
from tests.costs import assert_cost_is_true
from tests.simulate import assert_same_state, run

AIMS = ["gates", "depth", "qubits", "toffoli"]
ARITY = {"phase": 0, "x": 1, "h": 1, "p": 1, "ry": 1, "u": 1, "cx": 2, "cz": 2, "cp": 2}
ARITY |= {"ccx": 3, "rccx": 3}
ANGLES = {"phase": 1, "p": 1, "ry": 1, "cp": 1, "u": 3}


def assert_is_controlled(block, values):
    """On a random state of the control and of these values of the inputs."""
    found, rng = controlled(block), np.random.default_rng(0)
    name = list(found.inputs)[-1]
    start = {(*v, bit): complex(*rng.normal(size=2)) for v in values for bit in (0, 1)}
    on = run(block, {v[:-1]: a for v, a in start.items() if v[-1]})
    rows = [(dict(zip(block.outputs, v, strict=True)) | {name: 1}, a) for v, a in on.items()]
    rows += [(dict(zip(found.inputs, v, strict=True)), a) for v, a in start.items() if not v[-1]]
    expected = {tuple(row.get(r, 0) for r in found.outputs): a for row, a in rows}
    assert_same_state(run(found, start), expected, 1e-8)
    assert_cost_is_true(found)
    assert found.cost.error == pytest.approx(block.cost.error)
    return found


def t_count(block):
    return block.cost.t + 100 * block.cost.rotations


def add_random_parts(builder, rng, qubits, depth):
    """Gates, blocks, temporary ANDs and conjugations, with many chance pairs among them."""
    for _ in range(rng.integers(1, 5)):
        a, b, *others = on = rng.permutation(qubits).tolist()
        kind = rng.integers(4) if depth else 0
        if kind == 0:
            name = rng.choice(list(ARITY))
            angles = rng.choice([pi / 4, -pi / 4, pi / 2, 0.3], ANGLES.get(name, 0)).tolist()
            builder.parts.append((str(name), tuple(on[: ARITY[name]]), tuple(angles)))
        elif kind == 1 and len(others) > 2:
            both = builder.compute_and(a, b)
            builder.cx(both, others[0])
            add_random_parts(builder, rng, others, depth - 1)
            builder.erase_and(a, b, both)
        elif kind == 2:
            inner = random_block(rng, rng.integers(3, len(on) + 1), depth - 1)
            moved = builder.call(inner, word=on[: len(inner.inputs["word"])])
            held = builder.fresh(rng.integers(2))
            add_random_parts(builder, rng, on, depth - 1)
            builder.call(inner.inverse(), **moved)
            builder.release(held)
        else:
            first = len(builder.parts)
            add_random_parts(builder, rng, on, 0)
            undo = inverse_parts(builder.parts[first:])
            add_random_parts(builder, rng, on, depth - 1)
            builder.parts += undo


def random_block(rng, size, depth):
    builder = BlockBuilder("random")
    word = builder.input("word", size)
    add_random_parts(builder, rng, word, depth)
    return builder.finish(word=rng.permutation(word).tolist())


@pytest.mark.parametrize("seed", range(25))
def test_random_blocks(seed, monkeypatch):
    block, values = random_block(np.random.default_rng(seed), 5, 2), [(v,) for v in range(32)]
    assert assert_is_controlled(block, values).cost.exact
    monkeypatch.setattr(module, "_LISTED_GATES", 0)
    block.is_bulk = True
    assert not assert_is_controlled(block, values).cost.exact


@pytest.mark.parametrize("adder", [residues.add_mod(5), residues.add_mod(5).linear_in("source")])
@pytest.mark.parametrize("conjugates", [False, True])
def test_a_part_whose_inputs_are_valid_only_where_the_control_is_1(adder, conjugates):
    builder = BlockBuilder("valid later")
    ports = {name: builder.input(name, 3) for name in ("source", "target")}
    builder.x(ports["target"][2])
    builder.call(adder, **ports)
    builder.p(0.4, ports["target"][0])
    wide = builder.fresh(9)
    builder.release(wide[::-1])  # so that the next call borrows other work qubits
    builder.call(adder.inverse() if conjugates else adder, **ports)
    found = assert_is_controlled(builder.finish(**ports), product(range(5), [0, 4, 5, 6, 7]))
    assert not conjugates or found.cost.toffoli <= 2 * adder.coherent().cost.toffoli + 1


def test_only_the_middle_of_a_conjugation_is_controlled():
    builder, turn = BlockBuilder("conjugation"), block_of(qc.qft(5))
    word, flag = builder.input("word", 3), builder.input("flag", 1)
    builder.h(*flag)
    word = builder.call(turn, word=word)["word"]
    both = builder.compute_and(*word[:2])
    builder.cx(both, *flag)
    builder.erase_and(*word[:2], both)
    block = builder.finish(**builder.call(turn.inverse(), word=word), flag=flag)
    found = assert_is_controlled(block, product(range(5), range(2)))
    assert t_count(found) == t_count(block) + 4 + 2


def test_registers_that_move_grow_or_vanish():
    builder = BlockBuilder("moves")
    (a, b), (c,), (d,) = builder.input("x", 2), builder.input("control", 1), builder.fresh(1)
    builder.cx(a, d)
    builder.cx(d, a)
    builder.release([a])
    builder.cx(b, spare := builder.fresh(1)[0])
    builder.h(c)
    block = builder.finish(1e-3, y=[d, b], control=[spare, c])
    found = assert_is_controlled(block, product(range(4), range(2)))
    assert list(found.outputs) == ["y", "control", "x", "control_"]
    assert_is_controlled(block.inverse(), [(0, 0), (1, 2), (2, 1), (3, 3)])
    assert_is_controlled(found, product(range(4), range(2), range(2)))


@pytest.mark.parametrize("aim", AIMS)
@pytest.mark.parametrize("q", [2, 3, 4, 5])
def test_encode_is_masked(q, aim):
    k, block = (q - 1).bit_length(), block_of(qc.encode(qc.Instance([[1, q - 1]], q), aim=aim))
    words = [a | b << k for a, b in [(0, 0), (1, q - 1), (q - 1, 1)]]
    for each in block, block.inverse():
        found = assert_is_controlled(each, product(range(q), words))
        assert t_count(found) <= t_count(each) + 4 * k


@pytest.mark.parametrize("aim", ["gates", "toffoli"])
@pytest.mark.parametrize(
    "make",
    [
        lambda aim: qc.qft(5, aim=aim),
        lambda aim: qc.qft(8, aim=aim),
        lambda aim: Compiled(bilinear_phase(np.array([[1, 2]]), 3, 2, 2, qc.Goal(aim))),
        lambda aim: qc.compile_step("iclwe", qc.Instance([[1, 1, 2, 1]], 4), aim=aim),
        lambda aim: qc.compile_step("state", qc.Instance([[1, 2]], 3), secret=[1], aim=aim),
        lambda aim: qc.slwe_oracle(
            "lookup", qc.Instance([[1, 2]], 3), amplitude="gaussian:2", aim=aim
        ),
    ],
    ids=range(6),
)
def test_steps(make, aim):
    block = block_of(make(aim))
    assert_is_controlled(block, product(range(3), repeat=len(block.inputs)))


def test_a_program():
    block = subtract_error(5, [1, 2, 3, 4], [1] * 4, 2, 1)
    found = assert_is_controlled(block, [(0, 0), (1 | 2 << 3, 3), (3 | 4 << 3, 4 << 6)])
    assert t_count(found) < 4 * t_count(block)


def test_a_large_deferred_block_is_not_listed():
    def never(builder, word):
        raise AssertionError("listed")

    block = deferred("large", {"word": 9}, 2, qc.Cost(cx=10**9, depth=10**9), never)
    assert 4 * 10**9 <= pickle.loads(pickled(controlled(block))).cost.t < 5 * 10**9
    assert controlled(block.linear_in("word")).cost.t == 4 * 9
