"""Errors and warnings that point at the line of the user's program which caused them."""

import linecache
import os
import sys
import warnings
from types import FrameType

from qlwe_circuits.errors import InputError, QlweWarning

_INNER = ("qlwe_circuits.programs.", "numpy.", "contextlib.")


def fault(cause: str) -> InputError:
    """An error that names the cause, then the nearest line of the stack outside this package."""
    return InputError(_located(cause)[0])


def warn_at_line(cause: str) -> None:
    """The same as a warning."""
    message, level = _located(cause)
    warnings.warn(message, QlweWarning, stacklevel=level)


def _located(cause: str) -> tuple[str, int]:
    level = 1
    frame: FrameType = sys._getframe(1)
    while frame.f_back and f"{frame.f_globals.get('__name__')}.".startswith(_INNER):
        frame, level = frame.f_back, level + 1
    path, line = frame.f_code.co_filename, frame.f_lineno
    source = linecache.getline(path, line, frame.f_globals).strip()
    place = f"{os.path.basename(path)}, line {line}, in {frame.f_code.co_name}"
    return f"{cause} ({place}: {source})" if source else f"{cause} ({place})", level
