"""QASM 3 against its specification, and against qdk's reader on seeded programs."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from qlwe_circuits.errors import InputError, LimitError
from qlwe_circuits.interop.importing import read_circuit
from tests.interop.reading import ORDER, assert_majority, is_classical, matrix_of, saved
from tests.simulate import evolve

START = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
NAMED = START + "qubit[3] word;\nqubit[1] guess;\n"
VOTE = "for int i in [0:2] ccx word[i], word[(i + 1) % 3], guess[0];"


@pytest.fixture
def read(tmp_path):
    return lambda text: read_circuit(saved(text, tmp_path / "file"), "oracle")


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"x word[{whole}]; {VOTE} x word; x guess;"
            for whole in ["0:2", "2:-1:0", "-3:-1", "0:-1", ":", ":-1:0", "{2, 0, 1}"]
        ),
        "x word[0:2:2]; x word[-2:1]; x word;" + VOTE,
        "for int i in [0:2] { let a = word[{i, (i+1)%3}]; ccx a[0], a[1], guess[0]; }",
        "for int i in [0:2] for int j in [0:2] if (i < j) ccx word[i], word[j], guess[0];",
        "for int i in [0:3] if (i == 3 || !true) {" + VOTE + "} else { x word[i]; x word[i]; }",
        "let all = word ++ guess; int k = 1 << 1; for int i in [0:k] ccx all[i], word[i-1], guess;",
    ],
)
def test_slices_and_loops(text, tmp_path):
    block = read_circuit(saved(NAMED + text, tmp_path / "file"), "oracle", ORDER)
    assert is_classical(block)
    assert_majority(block)


def test_arguments_are_bound_in_their_declared_order(read):
    text = """gate turn(theta, unused, phi) b, a { ry(theta / 2) a; crz(phi) b, a; }
    qubit[2] q; for int i in [1:2] turn(i, 9, pi / 2.0**i + arccos(0.5)) q[0], q[1];"""
    expected = QuantumCircuit(2)
    for i in 1, 2:
        expected.ry(i / 2, 1)
        expected.crz(np.pi / 2**i + np.pi / 3, 0, 1)
    np.testing.assert_allclose(matrix_of(read(START + text)), Operator(expected).data, atol=1e-12)


def test_a_fractional_power_is_the_principal_one(read):
    found = matrix_of(read(START + "qubit q; pow(0.5) @ z q; pow(0.5) @ p(3 * pi / 2) q;"))
    np.testing.assert_allclose(found, np.diag([1, np.exp(0.25j * np.pi)]), atol=1e-9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("for int i in [0:2] x word[(i - 1) % 3];", "negative operand -1"),
        ("x word[0:3];", "index 3 lies outside"),
        ("x word[2:0];", "is empty"),
        ("x word[0:0:2];", "step of 0"),
        ("cx word, word[0:1];", "different sizes"),
        ("cx word[0], word[0];", "duplicate"),
        ("ctrl @ x guess;", "takes 2 qubits"),
        ("rz(1, 2) guess;", "takes 1 angles"),
        ("rz(1 / 0) guess;", "by zero"),
        ("const uint[2] k = 4;", "does not fit"),
        ("int k = 1; k += 1;", "keep its first value"),
        ("input float t; rz(t) guess;", "t is an unbound parameter"),
        ("gate g a { g a; } g guess;", "calls itself"),
        ("gate g a { cx word[0], a; } g guess;", "not in the circuit"),
        ("gate x a { }", "defined twice"),
    ],
)
def test_what_has_no_sure_meaning_is_refused(text, message, read):
    with pytest.raises(InputError, match=f"line 5: .*{message}"):
        read(NAMED + text)


@pytest.mark.parametrize(
    "text",
    [
        "for int i in [0:10**30] x guess;",
        "for int i in [1:10000] for int j in [1:10000] cx word[0], guess;",
        "for int i in [1:10000] { const int n = 9 * i; box { for int j in [0:n] { } } }",
        "for int i in [1:10000] if (i % 2 == 0) for int j in [1:10000] if (i < j) x guess;",
        "gate g0 a { x a; }"
        + "".join(f"gate g{i + 1} a {{ g{i} a; g{i} a; }}" for i in range(40))
        + "g40 guess;",
    ],
    ids=range(5),
)
def test_a_program_is_counted_before_it_is_unrolled(text, read):
    with pytest.raises(LimitError, match="limit gates"):
        read(NAMED + text)


# Each gate's angles and qubits.
GATES = dict.fromkeys(["x", "y", "z", "h", "s", "sdg", "t", "tdg", "sx", "id"], (0, 1))
GATES |= dict.fromkeys(["p", "rx", "ry", "rz", "u1", "phase"], (1, 1))
GATES |= dict.fromkeys(["cx", "cy", "cz", "ch", "swap"], (0, 2))
GATES |= dict.fromkeys(["cp", "crx", "cry", "crz", "cphase"], (1, 2))
GATES |= {"ccx": (0, 3), "cswap": (0, 3), "u2": (2, 1), "u3": (3, 1), "U": (3, 1), "cu": (4, 2)}
GATES |= {"own": (3, 2)}
MODIFIERS = {"": 0, "inv @ ": 0, "pow(2) @ ": 0, "ctrl @ ": 1, "negctrl @ inv @ ": 1}
MODIFIERS |= {"ctrl(2) @ ": 2}


def random_program(rng):
    """Angles stay in [0, 2 pi), as qdk wraps the others."""
    lines = ["gate own(z, a, m) t, c { ry(z) t; ctrl @ U(a, m, z) c, t; gphase(m); }"]
    lines += ["qubit[5] q;", "h q;"]
    for name in rng.permutation(list(GATES)):
        (angles, width), modifier = GATES[name], rng.choice(list(MODIFIERS))
        drawn = ", ".join(f"{angle:.6f}" for angle in rng.uniform(0, 2, angles))
        places = rng.permutation(5)[: width + MODIFIERS[modifier]]
        call = f"{modifier}{name}{f'({drawn})' * bool(angles)} "
        first, step, last = rng.choice([(0, 1, 0), (3, -2, 0), (1, 1, 2)])
        qubits = ", ".join(f"q[(i + {place}) % 5]" for place in places)
        lines.append(f"for int i in [{first}:{step}:{last}] if (i != 2) {call}{qubits};")
        lines.append(f"ry(0.3) q[{rng.choice(['4:-1:0', '-3:-1', '1:', '0:2:4', '3:-2:0'])}];")
    return START + "\n".join(lines)


@pytest.mark.parametrize("seed", range(3))
def test_qdk_gives_the_same_state(seed, read, monkeypatch):
    monkeypatch.setenv("QDK_PYTHON_TELEMETRY", "none")
    from qdk import openqasm, qsharp

    text = random_program(np.random.default_rng(seed))
    qsharp.init()
    openqasm.import_openqasm(text, program_type=openqasm.ProgramType.Fragments)
    theirs = np.reshape(qsharp.dump_machine().as_dense_state(), [2] * 5).T.ravel()
    ours = evolve(read(text).gates(), {0: 1})
    assert abs(sum(np.conj(theirs[basis]) * ours[basis] for basis in ours)) == pytest.approx(1)
