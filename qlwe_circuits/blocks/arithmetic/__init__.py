"""Linear maps over Z_q with few CX gates, and the syntheses among which `linear` chooses.

A product by a matrix is counted in each way that could win. Rows and columns of zeros are skipped,
and searches are seeded, so the same input gives the same circuit.

- q = 2: an XOR map of CX gates. Overlapping rows or columns share gates, and a large matrix uses
  the method of four Russians.
- `fourier_adder`: q = 2^k with a large matrix, small q, and any q once the matrix pays for two QFTs
  a residue. Any change of basis that makes adding a phase will do: for q = 2^k it takes one CX for
  each pair of qubits and k - 1 more, and for q = 3 one CX.
- `interleaved`: q = 2^k with a small matrix.
- `accumulator`: other q from about 17 up, and every q whose exact QFT is past the limits, on about
  2k + log2(nk) work qubits. Past 40 qubits its smallest angles round to zero, so its rotations are
  counted as a bound.

A matrix of over 65,536 entries, at most one in 32 of them non-zero, is handled in time and memory
that follow those entries, and is not searched for negacyclic blocks. Only the entries decide, so a
scipy matrix and the equal array give the same circuit. A row or column with one entry, as in [A' |
I], is added apart where that is cheaper. A vector or a constant is added in the Fourier basis for
small q, and by ripple carries from about q = 8.

The aim "qubits" takes the Fourier adder wherever it needs fewer qubits, even at many times the CX.
The aim "depth" gives each transform its own work qubits; the accumulator still handles one residue
at a time.
"""
