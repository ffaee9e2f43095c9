"""State preparation and amplitude amplification.

A vector is prepared in the cheapest of three ways: flat over Z_q, in under 2k CX for any q; by a
tree of rotations, at about one CX for each non-zero entry, or two if complex; or as a matrix
product state (`schmidt`), at about 4^(b+1) CX a qubit for Schmidt ranks up to 2^b. A granted error
drops the smallest singular values, and the error reported is the true distance. Singular values
below 1e-13 count as rounding. A vector given entry by entry obeys the limit `truth_table`.

Where T gates are the cost and an error is granted, a table of more than 64 angles is looked up and
added into a phase gradient.
"""
