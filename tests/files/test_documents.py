import json

import numpy as np
import pytest

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.errors import InputError, LimitError
from qlwe_circuits.files import (
    document_kind,
    load_instance,
    read_document,
    save_instance,
    write_document,
)

VERSION_1 = """{"qlwe_circuits": {"kind": "instance", "version": 1, "libraries": {}},
"seed": 7, "q": 4, "n": 2, "m": 1, "A": [[3], [2]]}"""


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
        load_instance(file(VERSION_1.replace('"version": 1', '"version": 2')))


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


def test_the_nesting_limit(file):
    with pytest.raises(LimitError, match="nesting"):
        read_document(file("[" * 10**5), "job", 1)
