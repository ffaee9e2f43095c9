"""Our circuits beside those of Qiskit, pytket, PennyLane, Qrisp and Qualtran.

Each `with_*` module has `WAYS`: for each table, the named ways in which that tool builds a row.
"""
