"""Blocks of gates, their costs, and their form as Qiskit circuits."""
