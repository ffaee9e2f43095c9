"""Limits that are checked before the work they guard."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import log10
from numbers import Real

from qlwe_circuits.errors import InputError, LimitError

DEFAULT_LIMITS: dict[str, int] = {
    "file_bytes": 2**30,  # one input file, once unpacked
    "nesting": 32,  # depth of brackets in a file
    "entries": 10**8,  # n * m
    "shots": 10**7,
    "gates": 2 * 10**7,  # CX and one-qubit gates in a circuit that is built
    "memory": 2**33,  # bytes of simulator state
    "seconds": 86_400,  # the predicted time of a simulation
    "table": 2**22,  # entries of a classical table that grows exponentially
    "table_steps": 2 * 10**9,  # arithmetic steps to fill such tables
    "truth_table": 2**16,  # rows of a table that is compiled to gates
    "lattice_dimension": 200,  # m of a lattice that fpylll reduces
    "block_size": 30,  # of BKZ, whose time is exponential in it
}

_active: ContextVar[dict[str, int]] = ContextVar("limits", default=DEFAULT_LIMITS)


@contextmanager
def override_limits(**values: float) -> Iterator[None]:
    """Raise or lower limits inside a `with` block, as in `override_limits(gates=10**8)`.

    Args:
        **values: The new value of each limit, by its name in `DEFAULT_LIMITS`.

    Returns:
        A context manager, at whose end the former limits hold again.
    """
    for name, value in values.items():
        if name not in DEFAULT_LIMITS:
            raise InputError(f"unknown limit {name!r}; the limits are {', '.join(DEFAULT_LIMITS)}")
        if not isinstance(value, Real) or not 1 <= value < float("inf"):
            raise InputError(f"the limit {name} must be a finite number from 1 up, not {value!r}")
    token = _active.set(_active.get() | {name: int(value) for name, value in values.items()})
    try:
        yield
    finally:
        _active.reset(token)


@contextmanager
def limits_at_least(earlier: dict[str, int]) -> Iterator[None]:
    """For work that was put off: a limit that was raised when it was asked for still holds."""
    with override_limits(**{name: max(now, earlier[name]) for name, now in _active.get().items()}):
        yield


def active_limits() -> dict[str, int]:
    """The limits now in force."""
    return dict(_active.get())


def within_limit(name: str, needed: int) -> bool:
    """Whether `needed` is allowed by the limit `name`."""
    return needed <= _active.get()[name]


def check_limit(name: str, needed: int, what: str, advice: str = "") -> None:
    """Refuse work that is too large. `what` is a noun phrase, `advice` an imperative one."""
    if within_limit(name, needed):
        return
    size = f"{needed:,}" if needed < 10**15 else f"about 10^{log10(needed):.0f}"
    raise LimitError(
        f"{what} needs {size}, past the limit {name}={_active.get()[name]:,}; "
        f"{raising_advice(name, advice)}"
    )


def raising_advice(name: str, advice: str = "") -> str:
    """The end of a refusal: `advice`, and how to raise the limit."""
    start = f"{advice}, or raise" if advice else "raise"
    return f"{start} it with `override_limits({name}=N)`"
