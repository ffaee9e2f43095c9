"""The mathematics alone, free of Qiskit."""
