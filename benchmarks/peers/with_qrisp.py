"""Qrisp: Fourier arithmetic on its quantum variables, scheduled by its own compiler."""

from collections.abc import Sequence
from math import tau

import qrisp
from qiskit.transpiler.passes import RemoveBarriers

from benchmarks.peers.rows import Built, Row, lower


def _compiled(variables: Sequence[qrisp.QuantumVariable], flip: bool = False) -> Built:
    circuit = variables[0].qs.compile(cancel_qfts=False)
    names = [qubit.identifier for qubit in circuit.qubits]
    data = [names.index(qubit.identifier) for variable in variables for qubit in variable]
    return lower(RemoveBarriers()(circuit.to_qiskit()), data, data[::-1] if flip else data)


def _variables(row: Row) -> list[qrisp.QuantumVariable]:
    session, count = qrisp.QuantumSession(), row.n + row.m
    if row.is_binary:
        return [qrisp.QuantumFloat(row.k, qs=session) for _ in range(count)]
    return [qrisp.QuantumModulus(row.q, qs=session) for _ in range(count)]


def _encode(row: Row) -> Built:
    variables = _variables(row)
    # Qrisp takes a qubit that has met no gate to be |0>, and would borrow it as work space.
    qrisp.barrier([qubit for variable in variables for qubit in variable])
    for column, word in enumerate(variables[row.n :]):
        addends = [(variables[i][bit], addend) for i, bit, addend in row.addends(column)]
        if row.q == 2:
            for control, _ in addends:
                qrisp.cx(control, word[0])
        elif row.is_binary:
            _add_by_phases(addends, word, row.q)
        else:
            for control, addend in addends:
                with qrisp.control(control):
                    word += addend
    return _compiled(variables)


def _add_by_phases(
    addends: list[tuple[qrisp.Qubit, int]], word: qrisp.QuantumFloat, q: int
) -> None:
    qrisp.QFT(word, exec_swap=False)
    for control, addend in addends:
        for place, qubit in enumerate(word.reg[::-1]):
            if residue := (addend << place) % q:
                qrisp.cp(tau * residue / q, control, qubit)
    qrisp.QFT(word, exec_swap=False, inv=True)


def _qft(row: Row) -> Built | None:
    if not row.is_binary:
        return None
    word = qrisp.QuantumVariable(row.k)
    qrisp.QFT(word, exec_swap=False)
    return _compiled([word], flip=True)


def _gaussian(row: Row) -> Built:
    word = qrisp.QuantumFloat(row.k)
    qrisp.prepare(word, row.gaussian())
    return _compiled([word])._replace(inputs=[])


WAYS = {
    "encode": {"QFT, or QuantumModulus": _encode},
    "qft": {"QFT": _qft},
    "gaussian": {"prepare": _gaussian},
}
