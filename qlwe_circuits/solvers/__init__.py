"""Reversible ISIS solvers and their extractors."""
