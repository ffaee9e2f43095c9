"""A stated modulus or field is honoured in every format, and by every reader."""

from io import BytesIO

import numpy as np
import pytest

from qlwe_circuits.errors import InputError
from qlwe_circuits.files import load_instance, read_amplitudes, read_matrix, read_vector
from qlwe_circuits.files.sets import read_sets

FORMATS = {
    "table": "# {}\n1 0 1\n",
    "below": "1 0 1\n# {}\n",
    "beside": "[[1, 0, 1]]  # {}\n",
    "json": '{{"X": [[1, 0, 1]] // {}\n}}',
    "market": "%%MatrixMarket matrix coordinate pattern general\n% {}\n1 3 2\n1 1\n1 3\n",
    "alist": "# {}\n3 1\n1 2\n1 0 1\n2\n1\n0\n1\n1 3\n",
}
FIELDS = ["Field: GF({})", "over F_{}", "Finite Field of size {}", "field = {}"]
RINGS = ["q = {}", "entries mod {}", "Modulus: {}", "over Z_{}", "in Z/{}Z", "integers modulo {}"]


def npz(**members):
    np.savez(stream := BytesIO(), X=[[1, 0, 1]], **members)
    return stream.getvalue()


@pytest.mark.parametrize("name", FORMATS)
def test_every_spelling_in_every_format(file, name):
    for remark in FIELDS + RINGS:
        path = file(FORMATS[name].format(remark.format(7)))
        assert load_instance(path, 7).matrix.tolist() == [[1, 0, 1]]
        with pytest.raises(InputError, match=r"another modulus|contradicts"):
            load_instance(path, 5)
    for remark in FIELDS:
        with pytest.raises(InputError, match="extension field"):
            load_instance(file(FORMATS[name].format(remark.format("2^2"))), 4)
    for remark in RINGS:
        assert load_instance(file(FORMATS[name].format(remark.format(4))), 4).q == 4


@pytest.mark.parametrize(
    "content",
    [
        '{"field": "GF(7)", "X": [[1, 0, 1]]}',
        '{"ring": "Z_7", "X": [[1, 0, 1]]}',
        FORMATS["market"].format("Field: GF(7)"),
        npz(field="GF(7)"),
        npz(mod=7),
    ],
    ids=range(5),
)
def test_a_statement_gives_q_and_binds_every_reader(file, content):
    path = file(content)
    assert load_instance(path).q == 7
    readers = load_instance, read_matrix, read_amplitudes, read_sets
    for read in [*readers, lambda path, q: read_vector(str(path), "the secret", q)]:
        read(path, 7)
        with pytest.raises(InputError, match="q = 7 contradicts `q=5`"):
            read(path, 5)


@pytest.mark.parametrize("remark", ["log q = 12", "modulus 23 bits", "model 3", "field notes 2"])
def test_other_numbers_are_no_modulus(file, remark):
    assert load_instance(file(f"# {remark}\n1 0 1\n"), 5).q == 5
