"""The old place of these names, until their users import them from `amplitudes`."""

from qlwe_circuits.amplitudes import SMALL_MODULUS, dual_state, noisy_word

__all__ = ["SMALL_MODULUS", "dual_state", "noisy_word"]
