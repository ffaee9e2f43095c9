"""The QFT over Z_q on one coordinate: |x> -> q^(-1/2) sum_y w^(xy) |y>.

The compiler counts the syntheses that can win, and keeps the best for the aim. With k = ceil(log2
q), each takes the fewest CX here:

- `gray`: q = 2^k from 8 up, in (k - 1)(k + 2)/2 CX.
- `binary`: q = 2 and 4, in k(k - 1) CX; and a large 2^k, where a granted error drops the smallest
  rotations.
- `fitted`: other q below 16. `python -m tools.fit_qft Q FITS SEED` repeats the search for one.
- `folded`: odd q below 64, or below 128 for the fewest qubits.
- `split`: composite q, at the cost of its factors, O(k^3) more and up to one work qubit.
- `chirp`: primes above 64, on about k/2 + 1 work qubits, or 3 for the fewest. Its table of 2^(k+1)
  angles obeys the limit `truth_table`, which by default refuses a prime factor above 32,768.
- `comb`: large odd q, given an error. With 1e-10 or more for each QFT, every q up to 2^32 works.

If the transform lies in a window of 2^b values, only b qubits are produced: in about bk CX for q =
2^k, and by `narrow` for other q and b up to 4.

Where T gates are the cost, a small odd q takes `givens`, a power of two adds into a phase gradient
of k qubits, and any other q above 64 takes `gradient_comb`, which needs an error. All coordinates
share one gradient. A QFT for q up to 64 takes at most six work qubits, so that a simulator can hold
it.
"""

from qlwe_circuits.blocks.fourier.choice import narrow_qft, qft

__all__ = ["narrow_qft", "qft"]
