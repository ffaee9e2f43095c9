import pytest

from qlwe_circuits.errors import InputError, LimitError
from qlwe_circuits.files import load_instance
from qlwe_circuits.limits import override_limits

pytestmark = pytest.mark.filterwarnings("error")

Q = 17
A = [[5, 16, 3], [12, 0, 9]]
CHALLENGE = "2\n3\n17\n0.005\n[1 2 3 ]\n[[5 12]\n[-1 0]\n[3 9]\n]\n"
SAMPLES = {
    "json": '{\n"q": 17,\n"A": [[5, -1, 3],\n[12, 0, 9]]\n}\n',
    "bare json": "[[5, -1, 3], [12, 0, 9]]",
    "csv": "5,-1,3\n12,0,9\n",
    "tsv": "5\t-1\t3\n12\t0\t9\n",
    "savetxt": "# A\n5.000000e+00 -1.000000e+00 3.000000e+00\n1.200000e+01 0.000e+00 9.0e+00\n",
    "fplll": "[[5 -1 3 ]\n[12 0 9 ]\n]\n",
    "ntl": "[[5 -1 3][12 0 9]]",
    "sage": "[ 5 -1  3]\n[12  0  9]\n",
    "challenge": CHALLENGE,
    "challenge without alpha": CHALLENGE.replace("0.005\n", ""),
}
RESAVED = {
    "as it is": str.encode,
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be")
    },
    "code page": lambda text: ("# Größe\n" + text.replace("-1", "\u20131")).encode("cp1252"),
    "windows": lambda text: text.replace("\n", "\r\n"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n \n"),
    "comments": lambda text: "# 1 2 3\n" + text.replace("\n", " # [4], 5\n"),
    "unicode minus": lambda text: text.replace("-1", "\u22121"),
    "upper case": str.upper,
    "lower case": str.lower,
    "fenced": lambda text: f"```text\n{text}\n```\n",
}


@pytest.mark.parametrize("resave", RESAVED)
@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_however_it_is_saved(file, name, resave):
    instance = load_instance(file(RESAVED[resave](SAMPLES[name])), Q)
    assert instance.matrix.tolist() == A


@pytest.mark.parametrize(
    "text",
    [
        "5;16;3;\n12;0;9;\n;;;\n",
        "5,0;16,0;3,0\n12,0;0,0;9,0\n",
        "sep=;\n5;16;3\n12;0;9",
        "a,b,c\n5,16,3,\n12,0,9,\n",
        '"V1","V2","V3"\n"5","16","3"\n"12","0","9"\n',
        "Matrix 2 x 3, made 2025-01-31\n\na1 a2 a3\n5 16 3\n12 0 9\n",
        "Sample matrix A\n5 16 3\n12 0 9\n",
        "2025-01-31\n5 16 3\n12 0 9\n",
        ",,,\n,5,16,3\n,12,0,9\n",
        "5,\t16,\t3\n12,\t0,\t9\n",
        "% Octave\n 5 16 3\n// 1 2 3\n 12 0 9\n# the end\n\x1a",
        "| a | b | c |\n|---|---|---|\n| 5 | 16 | 3 |\n| 12 | 0 | 9 |\n",
        "+5,16,3\n12,0,9.0\n",
        "5 16 3 # first row\n12 0 9 # last row, mod 17\n",
        "5.000 16.000 3.000\n12.000 0.000 9.000\n",
        "5,1.6e+01,3\n12,0,9\n",
        "Key [draft]\n[Matrix]\n[5 16|3]\n[----+-]\n[12 0|9]\n",
        "A = [5 16 3; 12 0 9];",
        "[5, 16, 3;\n 12, 0, 9]",
        "array([[ 5, 16,\n  3],\n       [12,  0,  9]], dtype=int8)",
        "[[ 5. 16.  3.]\n [12.  0.  9.]]",
        "((5, 16, 3), (12, 0, 9))",
        '{"note": "a ] # \\" {", "meta": {"q": 3, "A": 1}, "b": [1], "A": [[5,16,3],[12,0,9]]}',
        "{'Matrix': [['5', '16', '3'], [12, 0, 9],], /* c */ modulus: '17', // d\n}",
        '{"q": null, "H": [[5, 16, 3], [12, 0, 9]]}',
    ],
)
def test_ordinary_files(file, text):
    assert load_instance(file(text), Q).matrix.tolist() == A


@pytest.mark.parametrize(
    ("text", "q"),
    [
        ("# n = 2, m = 3, q = 17\n5 16 3\n12 0 9", 17),
        ("Q: 2^5\n5 16 3\n12 0 9", 32),
        ("q,17\n5,16,3\n12,0,9", 17),
        ("q = 17\nA = [[5, 16, 3], [12, 0, 9]]", 17),
        ("GF([[5, 16, 3],\n    [12, 0, 9]], order=17)", 17),
        ('{"q": 17.0, "A": [[5, 16, 3], [12, 0, 9]]}', 17),
        (CHALLENGE, 17),
    ],
)
def test_a_stated_modulus_is_used_and_must_agree(file, text, q):
    instance = load_instance(file(text))
    assert (instance.q, instance.matrix.tolist()) == (q, A)
    with pytest.raises(InputError, match=f"q = {q} contradicts `q=19`"):
        load_instance(file(text), 19)


@pytest.mark.parametrize("text", ["5 16 3", "# log q = 12\n5 16 3", '{"A": [[1, 2]]}', "[1 2]"])
def test_a_missing_modulus_is_never_guessed(file, text):
    with pytest.raises(InputError, match=r"modulus is missing.*`q`"):
        load_instance(file(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3\n\n4,5\n", "line 3: ragged"),
        ("[[1 2 3]\n[4 5]]", "line 2: ragged"),
        ('{"q": 17,\n"A":\n[[1, 2, 3],\n[4, 5]]}', "line 4: ragged"),
        ("# c\n1 2 3\n4 5.5 6", "line 3: '5.5' is not a whole"),
        ('{"A": [\n[\n1,\n2.5\n]]}', "line 4: '2.5' is not a whole"),
        ("[1 2;\n3 4.5]", "line 2: '4.5' is not a whole"),
        ("1 2 3.0000000000000000001", "not a whole"),
        (f"{1:.18e} {2.5:.18e}", "not a whole"),
        (f"{1:.18e} 3.000000000000000001e+00", "not a whole"),
        (f"{1:.18e} {2:.18e},{3:.18e}", "not a number"),
        ('\x1c"\x0c"', "no row of numbers"),
        ("1;2,5;3", "'2,5' is not a whole"),
        ("1,0 2,0 3,0", "one kind of separator"),
        ("1;2,000;3", "thousands"),
        ('1,"2,345",3', "thousands"),
        ("1,2,024,3", "thousands"),
        ("7;2.000;3", "thousands"),
        ("7 2\xa0345 3", "thousands"),
        ("7\t2 345\t3", "thousands"),
        ("1 8.38042e+06 3", "rounded"),
        ("1 1.234567890123456768e+18 3", "rounded"),
        ("1 1e9999 3", "rounded"),
        ("1 " + "9" * 5000, "too many digits"),
        ("[[1 2 ... 8 9]\n [1 2 ... 8 9]]", "left out"),
        ("[[1 2 3]\n ...\n [4 5 6]]", "line 2: .* left out"),
        ("1,,3\n4,5,6", "line 1: an entry is missing"),
        ("1,2,3\n,5,6", "line 2: the first entry is missing"),
        ("[[1,,3]]", "missing"),
        ("1,O,3\n4,5,6", "line 1: '1,O,3' may be a damaged row"),
        ("x,2\n4,5", "line 1: 'x,2' may be a damaged row"),
        ("nan nan nan\n4 5 6", "line 1: 'nan'"),
        ("#N/A,2,3\n4,5,6", "line 1: '#N/A'"),
        ("1 2 3 first row\n4 5 6", "line 1: '1 2 3 first row'"),
        ("[x y z]\n[4 5 6]", "line 1: 'x'"),
        ("top [1 2 3]\n[4 5 6]", "line 1"),
        ("1 2 3\n4 5 6\ntotal", "line 3: 'total'"),
        ("2 4\n1 2 3 4\n5 6 7 8", "gives sizes"),
        ("2 4\n1,2,3,4\n5,6,7,8", "gives sizes"),
        ("2 3\n[1 2 3]\n[5 6 7]", "give sizes"),
        ("# n=3 m=4\n1 2 3 4\n5 6 7 8", "states n = 3 and m = 4"),
        ("# q=17\n# q=19\n1 2", "twice"),
        ("[[1 2]]\n[[3 4]]", "line 2: a second array"),
        ("[[1 2][3 4]]\n[5 6]", "line 2: a second array"),
        ("[[[1 2]]]", "3 dimensions"),
        ("[[1 2] 3]", "outside the brackets"),
        ("[[1 2)]", "closes no bracket"),
        ("[[]]", "empty"),
        ("[1 2\n 3 4]", "flat list"),
        ('{"A": [1, 2, 3, 4]}', "flat list"),
        ('{"q": 17, "q": 5, "A": [[1]]}', "'q' is given twice"),
        ('{"a": [[2]], "A": [[1]]}', "both 'a' and 'A'"),
        ('{"B": [[2]], "C": [[1]]}', "no array is named A"),
        ('{"basis": [[2, 1]]}', "no array is named A"),
        ('{"A": [[1]]}\n{"A": [[2]]}', "goes on"),
        ('{"q": 17.5, "A": [[1]]}', "value of q"),
        ('{"q": 1, "A": [[1]]}', "modulus q must be"),
        ("GF([[1, 2]], order=2^2)", "order=2"),
        (CHALLENGE.replace("[3 9]\n", ""), "promise 3 rows of 2"),
        (CHALLENGE.replace("[1 2 3 ]\n", ""), "values of b"),
        ("", "no row of numbers"),
        ("a,b,c\n", "no row of numbers"),
        (b"\x80\x04K\x01.", "pickle"),
        (b"1 2\0\0\0 3", "not text"),
        ("1 2".encode("utf-16")[:-1], "cut short"),
    ],
)
def test_faults_are_named(file, text, message):
    path = file(text)
    with pytest.raises(InputError, match=message) as caught:
        load_instance(path, Q)
    assert str(caught.value).startswith(str(path))


@pytest.mark.parametrize("name", ["json", "bare json", "fplll", "ntl", "challenge"])
def test_a_bracketed_file_cut_anywhere_is_refused(file, name):
    text = SAMPLES[name].rstrip()
    for end in range(text.index("["), len(text)):
        with pytest.raises(InputError):
            load_instance(file(text[:end]), Q)


def test_quoted_text_is_short_and_printable(file):
    with pytest.raises(InputError) as caught:
        load_instance(file("1,2\n3,\x1b[2J" + "x" * 10**5), Q)
    assert str(caught.value).isprintable()
    assert "x" * 40 not in str(caught.value)


@pytest.mark.parametrize("name", SAMPLES)
def test_the_entries_limit_is_exact(file, name):
    with override_limits(entries=6):
        assert load_instance(file(SAMPLES[name]), Q).m == 3
    with override_limits(entries=5), pytest.raises(LimitError, match="entries=5"):
        load_instance(file(SAMPLES[name]), Q)


@pytest.mark.parametrize("text", ["[" * 10**5, '{"A":' + "[" * 10**5, '{"a":' * 10**5])
def test_the_nesting_limit(file, text):
    with pytest.raises(LimitError, match="nesting=32"):
        load_instance(file(text), Q)
