"""Gate-level building blocks, their costs, and their way into Qiskit."""
