"""Linear and bilinear phases, and the networks of CX gates that apply them.

The phase w^(x.My) is a product of controlled phases, one for each pair of qubits. Putting a pair's
parity on a wire and taking it off costs two CX, which the networks share between terms. Terms of
angle pi are gathered into one XOR map.

`chain` wins when most terms are non-zero, as for a large odd q, `parity_walk` when many are zero,
as for q = 2^k, and `annealed` up to 2,048 pairs. `edge_colouring` serves the aim "depth": every
term pays its two CX, and qubits with many terms are copied, which at most doubles the qubits.
"""
