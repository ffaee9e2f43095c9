"""The mathematics and its files, free of Qiskit."""
