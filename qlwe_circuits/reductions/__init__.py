"""The paper's reductions, assembled from oracles, solvers and blocks."""
