"""Sweeps and plots."""
