"""Syntheses for fault-tolerant machines, where T and Toffoli gates are the cost.

All arithmetic mod q is X and CX gates and temporary ANDs (Gidney, arXiv:1709.06648), with no
rotation. It is exact on residues below q. Unless q is a power of two it promises nothing on other
values, where an erasure may be invalid.

- Adding mod q adds, subtracts q, adds q back if the result is negative, and clears its flag by a
  comparison.
- A sum is reduced by small tables for its high bits, and at most one subtraction of q. A dot
  product is reduced once for each 16 terms, and a vector times one factor shares that factor's
  doublings.
- A table of N entries of v bits has its address split past a few dozen entries, for about sqrt(2Nv)
  ANDs, until the low part has 7 bits.
- An inverse mod a prime is a table up to q = 2^14, and then Kaliski's binary gcd, with about 21 b^2
  ANDs in all. Zero maps to zero.
- A classical matrix is read in windows of up to 7 bits, unless it has so few distinct entries that
  adding each is cheaper. It takes up to half as many work qubits as its registers have, or b(b +
  3), and about 1,500 at most.
- A controlled phase is an AND and one rotation. The phase w^(s.Ax) is computed on work qubits, and
  only its bits are rotated. Coordinates share rotations only in registers of more than 32 qubits.
"""
