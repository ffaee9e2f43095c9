"""Reversible ISIS solvers and their extractors.

Under the aim "gates", work qubits are reused once there are m of them, or 1,024. Under "depth" none
is cleared early, so groups of columns run side by side. Under "qubits" each group clears its work
before the next starts. Under "toffoli" each product is a temporary AND on a qubit of its own, so
undoing it is free.
"""
