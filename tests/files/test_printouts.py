"""What other tools print is read rightly or refused, and the advice in a refusal works."""

import re

import pytest

from qlwe_circuits.errors import InputError
from qlwe_circuits.files import load_instance, read_vector

pytestmark = pytest.mark.filterwarnings("error")

A = [[3, 0, 4, 1], [2, 2, 0, 3]]
ROWS = "3 0 4 1\n2 2 0 3\n"
BRACKETS = "[3 0 4 1]\n[2 2 0 3]\n"
OCTAVE = "# Created by Octave 8.4.0, Mon Jan 06 10:00:00 2025 UTC\n# name: A\n# type: matrix\n"
OCTAVE += "# rows: 2\n# columns: 4\n"
READ = {
    "Magma": "> A;\n" + BRACKETS,
    "Sage": "sage: A\n2 x 4 dense matrix over Finite Field of size 5\n" + BRACKETS,
    "GAP": "gap> A;\n[ [ 3, 0, 4, 1 ], \n  [ 2, 2, 0, 3 ] ]\n",
    "PARI": "? A\n%1 = \n[3 0 4 1]\n\n[2 2 0 3]\n\n",
    "PARI, one line": "%2 = [3, 0, 4, 1; 2, 2, 0, 3]\n",
    "MATLAB": ">> A\n\nA =\n\n     3     0     4     1\n     2     2     0     3\n",
    "MATLAB, integers": "A =\n\n  2\xd74 int32 matrix\n\n" + ROWS,
    "MATLAB, typed": "A = [3 0 4 1;\n% second row\n2 2 0 3];\n",
    "Octave": OCTAVE + " 3 0 4 1\n 2 2 0 3\n\n\n",
    "Julia": "2\xd74 Matrix{Int64}:\n" + ROWS,
    "Mathematica": "Out[3]= {{3, 0, 4, 1},\n {2, 2, 0, 3}}\n",
    "IPython": "Out[3]: array([[3, 0, 4, 1],\n       [2, 2, 0, 3]])\n",
    "torch": "tensor([[3, 0, 4, 1],\n        [2, 2, 0, 3]])\n",
    "sympy": "Matrix([\n[3, 0, 4, 1],\n[2, 2, 0, 3]])\n",
    "pandas, no index": " a  b  c  d\n 3  0  4  1\n 2  2  0  3\n",
    "a numbered title": "Instance 7, seed: 12, q = 5\n" + ROWS,
    "subscripts": "x[0],x[1],x[2],x[3]\n3,0,4,1\n2,2,0,3\n",
    "a comment in the brackets": "[[3, 0, 4, 1],\n# second row\n[2, 2, 0, 3]]",
    "comments with numbers": "# 3 runs; seeds 1 2 3\n" + ROWS + "# 17 s\n",
}
REFUSED = {
    "c a system\np cnf 5 2\n2 3 5 0\n1 -4 5 0\n": "line 2: 'p cnf 5 2' .*another meaning",
    OCTAVE.replace("matrix", "sparse matrix") + "1 1 1\n2 2 1\n1 4 1\n": "not simply the entries",
    "# name: A\n# type: double_range\n# base, limit, increment\n1 4 1\n": "not simply the entries",
    OCTAVE + "3 0 4 1\n": "'# rows: 2' gives another size",
    OCTAVE + ROWS + OCTAVE + ROWS: "stands between rows",
    "A =\n   (1,1)        3\n   (2,1)        2\n": "save the entries as",
    "A =\n   1.0e+03 *\n    1.0000    2.0000\n": "another meaning",
    "A =\n  Columns 1 through 4\n" + ROWS: "another meaning",
    "  (0, 0)\t3\n  (0, 2)\t4\n": "save the entries as",
    "     [,1] [,2]\n[1,]    3    0\n[2,]    2    2\n": "line 1",
    " . . . .\n 2 2 1 3\n": "'.' is not a number",
    " 3 . 4 1\n 2 2 1 3\n": "'.' is not a number",
    "[ [ Z(5)^3, 0*Z(5) ], [ Z(5), Z(5) ] ]": "save the entries as",
    "[Mod(3, 5) Mod(0, 5)]\n\n[Mod(2, 5) Mod(2, 5)]\n": "save the entries as",
    "Sparse matrix with 2 rows and 4 columns over GF(5)\n": "save the entries as",
    "Matrix(GF(5), 2, 4, [3, 0, 4, 1, 2, 2, 0, 3])": "save the entries as",
    "[4, 2, 2] Linear Code over GF(5)\nGenerator matrix:\n" + BRACKETS: "line 1",
    "{{1, 1} -> 3, {1, 3} -> 4}": "save the entries as",
    "   a  b  c\n0  3  0  4\n1  2  2  0\n": "index column",
    "   left  right\n7     3      0\n4     2      2\n": "index column",
    "    a  b\nid      \n7   3  0\n4   2  2\n": "index column",
    "left right\n1 3 0\n2 2 2\n": "index column",
    "left,right\n7,3,0\n4,2,2\n": "index column",
    "i,j,value\n1,1,3\n2,4,3\n1,3,4\n": "'i,j,value' suggests",
    "# positions of the ones\n" + ROWS: "not simply the entries",
    "# [A | b]\n" + ROWS: "not simply the entries",
    "# H without the identity\n1 0 1\n1 1 0\n": "not simply the entries",
    "# A\n" + ROWS + "# b\n1 1 1 1\n": "line 4: '# b' stands between rows",
    "# A\n" + BRACKETS + "# b\n[1 1 1 1]\n": "line 4: '# b' stands between rows",
    "A = 3 0 4 1\n2 2 0 3\n": "line 1",
    "x 3\n2 2\n": "line 1",
    "Matrix over GF(7)\n" + BRACKETS: "another modulus",
    "# n = 8\n" + ROWS: "states n = 8",
}


@pytest.mark.parametrize("name", READ)
def test_a_printout_is_read(file, name):
    assert load_instance(file(READ[name]), 5).matrix.tolist() == A


@pytest.mark.parametrize("transpose", [None, True, False])
@pytest.mark.parametrize("text", REFUSED)
def test_a_printout_is_refused_whatever_the_flag(file, text, transpose):
    with pytest.raises(InputError, match=REFUSED[text]):
        load_instance(file(text), 5, transpose=transpose)


def test_an_extension_field_is_not_taken_for_residues(file):
    with pytest.raises(InputError, match="extension field"):
        load_instance(file("Matrix over GF(2^2)\n[1 2]\n[3 0]\n"), 4)


def test_the_first_entry_of_a_column_is_not_taken_for_a_title(file):
    with pytest.raises(InputError, match="line 1"):
        read_vector(str(file("s = 3\n1\n2\n")), "the secret")


@pytest.mark.parametrize(
    "lines",
    [
        ["p of weight 5 3 here", "3 0 4 1", "2 2 0 3"],
        ["3rd try (of 4) today", "3 0 4 1", "2 2 0 3"],
        ["one,two,three", "3,0,4,1", "2,2,0,3"],
        ["3 0 4 1", "# next", "2 2 0 3"],
        ["# sparse", "3 0 4 1", "2 2 0 3"],
        ["# was 3 x 4", "3 0 4 1", "2 2 0 3"],
        ["# lifted from GF(2)", "3 0 4 1", "2 2 0 3"],
    ],
)
def test_following_the_advice_reads_the_file(file, lines):
    with pytest.raises(InputError) as caught:
        load_instance(file("\n".join(lines)), 5)
    message, lines = str(caught.value), list(lines)
    index = int(re.search(r"line (\d+):", message)[1]) - 1
    assert lines[index] in message
    if re.search(r"start (it|a title|this line) with #", message):
        lines[index] = "# " + lines[index]
    else:
        assert re.search(r"remove (it|th(e|is) line)", message)
        del lines[index]
    assert load_instance(file("\n".join(lines)), 5).matrix.tolist() == A
