import json
from io import BytesIO

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.errors import QlweError
from qlwe_circuits.files import (
    document_kind,
    load_instance,
    read_amplitudes,
    read_document,
    read_matrix,
    read_vector,
    save_instance,
)

pytestmark = pytest.mark.filterwarnings("ignore::qlwe_circuits.errors.QlweWarning")

moduli = st.sampled_from([2, 3, 1601, 8380417, 2**32]) | st.integers(2, 2**32)


def matrices(bound):
    def rows(m):
        row = st.lists(st.integers(-bound, bound), min_size=m, max_size=m)
        return st.lists(row, min_size=1, max_size=4)

    return st.integers(1, 5).flatmap(rows)


def joined(separator, row="{}\n", whole="{}"):
    def write(rows):
        lines = (row.format(separator.join(map(str, entries))) for entries in rows)
        return whole.format("".join(lines)).encode()

    return write


def with_numpy(save):
    def write(rows):
        stream = BytesIO()
        save(stream, np.array(rows))
        return stream.getvalue()

    return write


TEXT = {
    "json": lambda rows: json.dumps({"A": rows}, indent=1).encode(),
    "csv": joined(","),
    "semicolons": joined(";", "{};\r\n"),
    "tsv": joined("\t"),
    "fplll": joined(" ", "[{} ]\n", "[{}]"),
    "sage": joined(" ", "[{}]\n"),
}
NUMPY = {save.__name__: with_numpy(save) for save in (np.save, np.savez_compressed, np.savetxt)}
WRITERS = TEXT | NUMPY
SEEDS = [write([[1, -2, 30], [4, 5, 6]]) for write in WRITERS.values()] + [
    b"1\n2\n5\n0.1\n[1 1]\n[[3]\n[4]\n]\n",
    b'# q = 5\nTitle\n"a1","a2"\n1,2\n',
    b'{"qlwe_circuits": {"kind": "instance", "version": 1}, "q": 5, "n": 1, "m": 1, "A": [[1]]}',
    b'{"re": [1, 2], "im": [0.5, 1e-3]}',
    b"array([[1, 2]], dtype=int8)",
    b"%%MatrixMarket matrix coordinate integer general\n2 3 2\n1 1 4\n2 3 -1\n",
    b"%%MatrixMarket matrix array real symmetric\n2 2\n1\n2.0\n3e0\n",
    b"3 2\n2 2\n1 2 1\n2 2\n1 0\n1 2\n2 0\n1 2\n2 3\n",
    b"# n\n4\n# columns, no identity\n11\n01\n# s\n10\n",
    b"2 x 3, q = 5\n# rows: 2\n110\n011\n",
]
pieces = st.binary(max_size=3) | st.text('[](){}",;:|\t\n #-.e019j\u2212', max_size=4).map(
    str.encode
)


@st.composite
def mutants(draw):
    data = draw(st.sampled_from(SEEDS))
    for _ in range(draw(st.integers(1, 3))):
        start, piece = draw(st.integers(0, len(data))), draw(pieces)
        data = data[:start] + piece + data[start + draw(st.sampled_from([0, 1, len(piece)])) :]
    return data


@given(rows=matrices(2**70), q=moduli)
def test_a_saved_instance_reads_back(file, rows, q):
    path = file("")
    save_instance(Instance(rows, q), path)
    read = load_instance(path)
    assert (read.q, read.matrix.tolist()) == (q, [[x % q for x in row] for row in rows])


@pytest.mark.parametrize("name", WRITERS)
@given(data=st.data(), q=moduli)
def test_every_format_reads_back(file, name, data, q):
    rows = data.draw(matrices(2**70 if name in TEXT else 2**53 - 1))
    # One column of numbers such as 10 and 11 may be unseparated digits; see test_sparse.py.
    if len(rows[0]) == 1 and max(rows)[0] >= max(q, 10):
        rows = [[*row, 0] for row in rows]
    read = load_instance(file(WRITERS[name](rows)), q, transpose=False)
    assert read.matrix.tolist() == [[x % q for x in row] for row in rows]


@settings(max_examples=600)
@given(data=st.binary(max_size=60) | st.lists(pieces).map(b"".join) | mutants())
def test_any_bytes_give_a_value_or_one_of_our_errors(file, data):
    path = file(data)
    for read, kind in (
        (lambda path: load_instance(path, 5), Instance),
        (lambda path: read_vector(str(path), "the secret"), list),
        (lambda path: read_document(path, "instance", 1), dict),
        (read_matrix, np.ndarray),
        (read_amplitudes, np.ndarray),
        (document_kind, str | None),
    ):
        try:
            assert isinstance(read(path), kind)
        except QlweError as error:
            assert str(error).isprintable()
