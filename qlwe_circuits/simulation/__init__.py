"""Runs gates exactly: on batches of basis states, and on wide superpositions."""
