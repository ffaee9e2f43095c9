import json

import numpy as np
import pytest
from scipy.sparse import csr_array, issparse

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.errors import InputError, LimitError
from qlwe_circuits.files import (
    document_kind,
    instance_from_plain,
    instance_to_plain,
    load_instance,
    read_document,
    save_instance,
    write_document,
)

VERSION_1 = """{"qlwe_circuits": {"kind": "instance", "version": 1, "libraries": {}},
"seed": 7, "q": 4, "n": 2, "m": 1, "A": [[3], [2]]}"""

VERSION_2 = """{"qlwe_circuits": {"kind": "instance", "version": 2, "libraries": {}},
"seed": null, "q": 5, "m": 3,
"G": {"shape": [2, 3], "indptr": [0, 2, 3], "indices": [0, 2, 1], "data": [1, 4, 2]}}"""
G = [[1, 0, 4], [0, 2, 0]]


def test_a_body_reads_back_in_its_own_or_a_later_version(tmp_path):
    path = tmp_path / "job.json"
    write_document(path, "job", 2, {"kind": "é\n", "version": np.int64(9), "x": np.arange(2)})
    assert document_kind(path) == "job"
    for version in (2, 3):
        assert read_document(path, "job", version) == {"kind": "é\n", "version": 9, "x": [0, 1]}
    with pytest.raises(InputError, match=r"version 2.*upgrade"):
        read_document(path, "job", 1)
    with pytest.raises(InputError, match="holds 'job'"):
        load_instance(path)


def test_the_stored_instance_format(tmp_path, file):
    instance = Instance([[3], [2]], 4)
    assert load_instance(file(VERSION_1)) == instance
    save_instance(Instance.random(2, 1, 4, seed=7), tmp_path / "a.json")
    written = json.loads((tmp_path / "a.json").read_text())
    libraries = written["qlwe_circuits"]["libraries"]
    assert libraries["numpy"] == np.__version__
    assert {"python", "qlwe-circuits", "qiskit"} <= set(libraries)
    libraries.clear()
    assert written == json.loads(VERSION_1)
    with pytest.raises(InputError, match="upgrade"):
        load_instance(file(VERSION_1.replace('"version": 1', '"version": 3')))


@pytest.mark.parametrize(
    "content", ['{"q": 4}', "[1]", "1,2", b"\0\0\0\0\xff", '{"a": "qlwe_circuits"}']
)
def test_other_files_have_no_kind(file, content):
    assert document_kind(file(content)) is None
    with pytest.raises(InputError):
        read_document(file(content), "job", 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VERSION_1[:-3], "line 2: damaged JSON"),
        (VERSION_1.replace('"n"', '"q"'), "'q' is given twice"),
        (VERSION_1.replace('"version": 1,', ""), "version of its format"),
        (VERSION_1.replace("7", "7" * 5000), "too long"),
    ],
    ids=range(4),
)
def test_damaged_documents(file, text, message):
    with pytest.raises(InputError, match=message):
        read_document(file(text), "instance", 1)


def test_the_stored_format_of_sparse_checks(file):
    instance = load_instance(file(VERSION_2))
    assert (instance.by_checks, instance.checks.toarray().tolist()) == (True, G)
    save_instance(instance, path := file(""))
    written = json.loads(path.read_text())
    written["qlwe_circuits"]["libraries"].clear()
    assert written == json.loads(VERSION_2)


@pytest.mark.parametrize("rows", [G, [[0, 0, 0]]])
@pytest.mark.parametrize("form", [np.array, csr_array])
@pytest.mark.parametrize("make", [Instance, Instance.from_checks])
def test_an_instance_is_stored_as_it_was_given(file, make, form, rows):
    instance, path = make(form(rows), 5), file("")
    save_instance(instance, path)
    plain = json.loads(json.dumps(instance_to_plain(instance)))
    for read in load_instance(path), instance_from_plain(plain):
        assert read == instance
        assert issparse(read.checks if read.by_checks else read.entries) == (form is csr_array)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[0, 2, 3]", "[0, 4, 3]", "do not fit together"),
        ("[1, 4, 2]", "[1, 4]", "do not fit together"),
        ("[0, 2, 1]", "[0, 3, 1]", "outside the 2 x 3"),
        ("[0, 2, 1]", "[2, 2, 1]", "twice"),
        ("[1, 4, 2]", "[1, 4, 2.5]", "whole numbers"),
        ('"shape"', '"size"', "shape of G"),
        ('"G"', '"B"', "either A or its checks"),
        ('"q"', '"p"', "modulus"),
    ],
)
def test_damaged_sparse_instances(file, old, new, message):
    with pytest.raises(InputError, match=message):
        load_instance(file(VERSION_2.replace(old, new)))


def test_a_private_document_is_its_owners_alone_whatever_it_replaces(tmp_path):
    path = tmp_path / "result.json"
    path.touch()
    path.chmod(0o644)
    write_document(path, "result", 1, {}, private=True)
    assert path.stat().st_mode & 0o777 == 0o600


def test_the_nesting_limit(file):
    with pytest.raises(LimitError, match="nesting"):
        read_document(file("[" * 10**5), "job", 1)
