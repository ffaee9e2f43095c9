"""Find a short x with Ax = y (the forward reduction)."""
