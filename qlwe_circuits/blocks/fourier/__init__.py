"""The QFT over Z_q on one coordinate: |x> -> q^(-1/2) sum_y w^(xy) |y>."""

from qlwe_circuits.blocks.fourier.choice import narrow_qft, qft

__all__ = ["narrow_qft", "qft"]
