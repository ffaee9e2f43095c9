"""The formats in which parity-check matrices come."""

from io import BytesIO

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from qlwe_circuits.errors import InputError, LimitError, QlweWarning
from qlwe_circuits.files import load_instance, read_amplitudes, read_matrix, save_instance
from qlwe_circuits.limits import override_limits

pytestmark = pytest.mark.filterwarnings("error::qlwe_circuits.errors.QlweWarning")

SHAPES = array_shapes(min_dims=2, max_dims=2, min_side=2, max_side=6)
BITS = arrays(np.int64, SHAPES, elements=st.integers(0, 1), fill=st.nothing()).filter(np.any)
ALIST = "4 2\n2 3\n1 2 1 1\n3 2\n1 0\n1 2\n1 0\n2 0\n1 2 3\n2 4 0\n"
MARKET = "%%MatrixMarket matrix coordinate integer general\n2 4 3\n1 1 1\n2 2 1\n1 4 1\n"
CHALLENGE = "# n\n5\n# seed\n3\n# w\n2\n# H^T: a column a line, no identity\n11\n01\n10\n# s\n01\n"


def written(save, *arguments, **options):
    stream = BytesIO()
    save(stream, *arguments, **options)
    return stream.getvalue()


def alist(matrix, padded):
    sides = [[list(np.flatnonzero(line) + 1) for line in side] for side in (matrix.T, matrix)]
    weights = [list(map(len, side)) for side in sides]
    lines = [map(len, sides), map(max, weights), *weights]
    for side, most in zip(sides, map(max, weights), strict=True):
        lines += [line + [0] * (most - len(line)) * padded for line in side]
    return "".join(" ".join(map(str, line)) + " \n" for line in lines)


WRITERS = {
    "alist": lambda matrix: alist(matrix, True),
    "unpadded alist": lambda matrix: alist(matrix, False),
    "bits": lambda matrix: "H\n" + "".join("".join(map(str, row)) + "\r\n" for row in matrix),
    "pattern": lambda matrix: written(
        scipy.io.mmwrite, scipy.sparse.coo_array(matrix), field="pattern"
    ),
}


@pytest.mark.parametrize("name", WRITERS)
@given(matrix=BITS)
def test_binary_formats_read_back(file, name, matrix):
    path = file(WRITERS[name](matrix))
    assert np.array_equal(load_instance(path, 2, transpose=False).matrix, matrix)


@pytest.mark.parametrize("dtype", [np.int8, np.int64, float])
@pytest.mark.parametrize(
    "rows", [[[5, 0, -3], [0, 9, 0]], [[1, 2], [2, 0]], [[0, 2], [-2, 0]], [[0, 0, 0]]]
)
def test_what_scipy_writes(file, rows, dtype):
    matrix = np.array(rows, dtype)
    sparse = scipy.sparse.coo_array(matrix)
    contents = [written(scipy.io.mmwrite, form, comment="q = 17") for form in (matrix, sparse)]
    for content in contents:
        assert np.array_equal(load_instance(file(content)).matrix, matrix % 17)
    for layout in "csr", "csc", "coo", "bsr", "dia":
        assert (
            read_matrix(file(written(scipy.sparse.save_npz, sparse.asformat(layout)))).tolist()
            == rows
        )


def test_matrix_market_numbers_as_scanf_reads_them(file):
    banner = "%%MatrixMarket MATRIX Coordinate {} general\n"
    for field, one in ("integer", "+1"), ("integer", "01"), ("real", "+1."), ("real", "+.1E+01"):
        text = banner.format(field) + f" +2\t3 2\n+1  +1 {one}\n\n2 3 -1 \n"
        assert load_instance(file(text), 7).matrix.tolist() == [[1, 0, 0], [0, 0, 6]]


@pytest.mark.parametrize("form", [np.array, scipy.sparse.coo_array])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_triangle_is_mirrored(file, form, sign):
    upper = np.triu(np.arange(16).reshape(4, 4), 1)
    for matrix in upper + sign * upper.T, 1j * upper + sign * (1j * upper).conj().T:
        content = written(scipy.io.mmwrite, form(matrix))
        assert b"general" not in content
        assert np.array_equal(read_amplitudes(file(content)), matrix)


@pytest.mark.parametrize("checks", [False, True])
def test_sparse_formats_stay_sparse(file, checks):
    matrix = np.hstack([np.eye(30, dtype=int), np.eye(30, dtype=int)[::-1]])
    sparse = scipy.sparse.csr_array(matrix)
    contents = [written(save, sparse) for save in (scipy.io.mmwrite, scipy.sparse.save_npz)]
    for content in [*contents, alist(matrix, True)]:
        with override_limits(entries=100):
            instance = load_instance(file(content), 2, checks=checks)
        assert instance.by_checks == checks
        assert np.array_equal((instance.checks if checks else instance.entries).toarray(), matrix)


def test_checks_are_found_by_name_and_never_taken_from_a(file):
    path = file('{"q": 2, "A": [[1, 1, 1]], "H": [[1, 1, 0], [0, 1, 1]], "n": 3, "m": 2}')
    assert load_instance(path, checks=True).matrix.tolist() == [[1, 1, 1]]
    with pytest.raises(InputError, match="no array is named G or H"):
        load_instance(file('{"q": 2, "A": [[1, 1, 1]]}'), checks=True)
    save_instance(load_instance(path), path)
    with pytest.raises(InputError, match="holds A and not its checks"):
        load_instance(path, checks=True)


def test_complex_amplitudes_in_matrix_market(file):
    content = written(scipy.io.mmwrite, np.array([[0.5, 1j]]))
    assert read_amplitudes(file(content)).tolist() == [0.5, 1j]


def test_known_files(file):
    assert load_instance(file(ALIST), 2).matrix.tolist() == [[1, 1, 1, 0], [0, 1, 0, 1]]
    assert load_instance(file(MARKET.encode("utf-16")), 2).matrix.tolist() == [
        [1, 0, 0, 1],
        [0, 1, 0, 0],
    ]
    assert load_instance(file("# q = 2\n0001\n0010")).matrix.tolist() == [
        [0, 0, 0, 1],
        [0, 0, 1, 0],
    ]
    assert load_instance(file("10" * 5000), 2).matrix.tolist() == [[1, 0] * 5000]
    assert load_instance(file(CHALLENGE)).matrix.tolist() == [[1, 0, 1, 0, 1], [0, 1, 1, 1, 0]]


def test_a_column_of_numbers_is_not_taken_for_bits(file):
    for text, q in ("101\n110\n", 257), ("1\n0\n", 2):
        row = [int(number) % q for number in text.split()]
        assert load_instance(file(text), q, transpose=True).matrix.tolist() == [row]
    with pytest.warns(QlweWarning, match="entry 15"):
        assert load_instance(file("12\n15\n"), 2, transpose=True).matrix.tolist() == [[0, 1]]


@pytest.mark.parametrize("transpose", [None, True, False])
@pytest.mark.parametrize(
    ("text", "q", "message"),
    [
        ("1101\n011\n", 2, "line 2: ragged.*3 unseparated bits"),
        ("1201\n2110\n", 3, "unseparated digits"),
        ("0101\n0011\n", 257, "unseparated digits"),
        ("H = 1101\n0111\n", 2, "'H = 1101' may be a damaged row"),
        ("1101\n0111\n# syndrome\n1010\n", 2, "'# syndrome' stands between rows"),
        (CHALLENGE.replace("10\n#", "#"), 2, "should have 3 bits"),
        (ALIST.replace("2 4 0", "2 3 0"), 2, "alist"),
        (ALIST.replace("2 4 0", "2 5 0"), 2, "alist"),
        (ALIST[:-6], 2, "alist.*cut short"),
        (ALIST.replace("4 2\n", "4 2 4\n"), 4, "alist is over a larger field"),
        (MARKET[:-6], 2, "promises 3 entries.*cut short"),
        (MARKET + "2 1 1\n", 2, "promises 3 entries, but has more"),
        (MARKET.replace("1 4 1", "1 5 1"), 2, "outside the 2 x 4"),
        (MARKET.replace("1 4 1", "0 3 1"), 2, "outside the 2 x 4"),
        (MARKET.replace("general", "symmetric"), 2, "cannot be 2 x 4"),
        (MARKET.replace("1 4 1", "1 1 1"), 2, "twice"),
        (MARKET.replace("1 4 1", "1 4 2.5"), 2, "line 5: '2.5' is not a whole"),
        (MARKET.replace("1 4 1", "1 4 " + "9" * 30), 2, "64 bits"),
        (MARKET.replace("integer", "pattern"), 2, "line 3: .* is no entry"),
        (MARKET.replace("integer", "real").replace("4 1", "4 8.38042e+06"), 2, "rounded"),
        ("%%MatrixMarket matrix array integer symmetric\n2 2\n1\n2\n", 2, "promises 3 entries"),
    ],
)
def test_damage_is_named_whatever_the_flag(file, text, q, message, transpose):
    with pytest.raises(InputError, match=message):
        load_instance(file(text), q, transpose=transpose)


def test_a_sparse_npz_is_checked_before_it_is_expanded(file):
    parts = {"format": b"csr", "data": [1], "indices": [7], "indptr": [0, 1]}
    with pytest.raises(InputError, match="damaged"):
        load_instance(file(written(np.savez, shape=[1, 4], **parts)), 2)
    with pytest.raises(LimitError, match="entries"):
        load_instance(file(written(np.savez, shape=[1, 10**12], **parts)), 2)
    with pytest.raises(LimitError, match="entries"):
        load_instance(file(MARKET.replace("2 4 3", "2 400000000 3")), 2)
    with pytest.raises(LimitError, match="entries"):
        read_matrix(file(MARKET.replace("2 4 3", "200000 400000 3")))


def test_the_advice_for_a_pickled_or_printed_sparse_matrix_works(file):
    matrix = scipy.sparse.csr_array([[1, 0, 1], [0, 1, 1]])
    for content in written(np.save, matrix), str(matrix), repr(matrix):
        with pytest.raises(InputError, match=r"scipy\.sparse\.save_npz"):
            load_instance(file(content), 2)
    saved = file(written(scipy.sparse.save_npz, matrix))
    assert load_instance(saved, 2).matrix.tolist() == [[1, 0, 1], [0, 1, 1]]
