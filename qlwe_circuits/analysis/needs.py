"""How many samples the polynomial solvers need, for one modulus and amplitude."""

from contextlib import suppress

from qlwe_circuits.algebra.amplitudes import Amplitude
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.algebra.linearisation import filtering
from qlwe_circuits.algebra.modular import coordinate_bits, is_power_of_two
from qlwe_circuits.algebra.pairs import pairings
from qlwe_circuits.algebra.sample_counts import samples_needed
from qlwe_circuits.errors import InputError, LimitError
from qlwe_circuits.limits import active_limits, override_limits
from qlwe_circuits.solvers.sieve.heralded import columns_needed

# These figures are side results, so they get only small tables and little time.
_SIDE_LIMITS = {"table": 2**13, "table_steps": 10**7}


def solver_needs(instance: Instance, amplitude: Amplitude) -> dict[str, dict[str, float]]:
    """By the solver's name. One that cannot take the modulus or the amplitude is left out."""
    found: dict[str, dict[str, float]] = {}
    limits = {name: min(most, active_limits()[name]) for name, most in _SIDE_LIMITS.items()}
    with override_limits(**limits), suppress(InputError, LimitError):
        if is_power_of_two(instance.q) and instance.q > 2:
            rate = pairings(amplitude).pass_rate
            qubits = columns_needed(instance.n, coordinate_bits(instance.q), staged=True)
            found["staged"] = {"pass_rate": rate, "m_needed": samples_needed(qubits, rate)}
        else:
            plan, names = filtering(instance, amplitude), "pass_rate m_needed degree unknowns"
            found["filter"] = {name: getattr(plan, name) for name in names.split()}
    return found


def needs_text(needs: dict[str, float]) -> str:
    m = f"{needs['m_needed']:,}" if needs["m_needed"] < 10**9 else f"{needs['m_needed']:.3g}"
    degree = f", with an equation of degree {needs['degree']}" if "degree" in needs else ""
    return f"needs m near {m}; a sample passes with probability {needs['pass_rate']:.3g}{degree}"
