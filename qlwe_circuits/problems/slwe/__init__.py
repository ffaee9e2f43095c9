"""Prepare |psi_s> and recover s (the reverse reduction)."""
