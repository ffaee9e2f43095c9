"""The noise amplitude f: first a circuit, whose values are computed only when they are asked for.

`base.py` has the protocol, `spec.py` reads what a user gives, and each kind has a file.
"""

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.amplitudes.base import dual_state, noise_state, noisy_word
from qlwe_circuits.amplitudes.named import SPECS
from qlwe_circuits.amplitudes.outside import AmplitudeFamily
from qlwe_circuits.amplitudes.product import SMALL_MODULUS, Product
from qlwe_circuits.amplitudes.spec import AmplitudeLike, as_amplitude, bounded_weight

__all__ = [
    "SMALL_MODULUS",
    "SPECS",
    "Amplitude",
    "AmplitudeFamily",
    "AmplitudeLike",
    "Product",
    "as_amplitude",
    "bounded_weight",
    "dual_state",
    "noise_state",
    "noisy_word",
]
