"""The old place of these names, until their users import them from `amplitudes`."""

from qlwe_circuits.amplitudes import SPECS, AmplitudeFamily, AmplitudeLike, as_amplitude

__all__ = ["SPECS", "AmplitudeFamily", "AmplitudeLike", "as_amplitude"]
