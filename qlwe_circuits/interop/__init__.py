"""The ways into and out of other tools: QASM, QPY and Qiskit's circuits."""
