import json
from copy import deepcopy
from functools import cache

import pytest

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.backends.runs import Run
from qlwe_circuits.backends.serial import from_plain, to_plain
from qlwe_circuits.errors import InputError, QlweError
from qlwe_circuits.problems.isis.experiment import solve_isis
from qlwe_circuits.problems.slwe.experiment import solve_slwe
from qlwe_circuits.problems.slwe.staged import solve_slwe_staged
from qlwe_circuits.problems.storage import load, save

SMALL = Instance([[1, 1, 2, 1]], 4)
KINDS = ["slwe", "isis", "staged"]


@cache
def result_of(kind):
    if kind == "isis":
        return solve_isis(SMALL, [1], oracle="pgm", amplitude="binary", shots=20, seed=7)
    if kind == "staged":
        return solve_slwe_staged(Instance.random(1, 30, 4, seed=1), [3], seed=7)
    return solve_slwe(SMALL, [3], shots=20, seed=7)


def saved_document(kind, path):
    save(result_of(kind), path)
    return json.loads(path.read_text())


@pytest.mark.parametrize("kind", KINDS)
def test_a_result_loads_again_with_its_seed_and_versions(kind, tmp_path):
    document = saved_document(kind, path := tmp_path / "result.json")
    assert load(path) == result_of(kind)
    assert document["run"]["seed"] == 7
    assert document["qlwe_circuits"]["version"] == 2
    assert "qiskit-aer" in document["qlwe_circuits"]["libraries"]


def test_an_instance_loads_again(tmp_path):
    save(SMALL, tmp_path / "instance.json")
    assert load(tmp_path / "instance.json") == SMALL


def test_nothing_else_is_saved(tmp_path):
    with pytest.raises(InputError, match="not list"):
        save([1], tmp_path / "list.json")


def test_wide_outcomes_are_kept_exactly():
    run = Run("aer", 1, False, 2, 3, 4, ("a", "b"), {(2**20_000 + 1, 0): 5})
    assert from_plain(json.loads(json.dumps(to_plain({}, run))), "it") == ({}, run)


@pytest.mark.parametrize(
    ("part", "key", "value", "words"),
    [
        ("qlwe_circuits", "version", 3, "upgrade"),
        ("task", "kind", "other", "kind 'other'"),
        ("run", "seed", "one", "damaged"),
        ("run", "registers", "guess", "damaged"),
        ("run", "counts", {}, "damaged"),
        ("run", "counts", {"0x1": -1}, "damaged"),
        ("run", "counts", {"0x1 0x1 0x1": 1}, "damaged"),
    ],
)
def test_an_impossible_field_is_refused(part, key, value, words, tmp_path):
    document = saved_document("slwe", path := tmp_path / "result.json")
    document[part][key] = value
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match=words):
        load(path)


def damaged_copies(document):
    for part in ("task", "run"):
        for key in document[part]:
            for value in (None, "text", [], {"a": 1}, -1, 0, ...):
                copy = deepcopy(document)
                copy[part][key] = value
                if value is ...:
                    del copy[part][key]
                yield json.dumps(copy)
        yield json.dumps(document | {part: 5})
    text = json.dumps(document)
    yield from (text[:end] for end in range(0, len(text), 97))


@pytest.mark.parametrize("kind", KINDS)
def test_any_damage_gives_a_result_or_one_of_our_errors(kind, tmp_path):
    path, refused = tmp_path / "result.json", 0
    for text in damaged_copies(saved_document(kind, path)):
        path.write_text(text)
        try:
            repr(load(path))
        except QlweError:
            refused += 1
    assert refused > 70
