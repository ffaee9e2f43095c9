"""Gate-level Qiskit circuits for the reductions between S|LWE> and ISIS."""
