"""The errors and the warning that the package raises on purpose."""


class QlweError(Exception):
    """Base of every error below."""


class InputError(QlweError, ValueError):
    """An argument or a file is wrong, or the method asked for cannot work on it."""


class LimitError(QlweError):
    """The work would pass a stated limit. The message names the limit and what to do."""


class BackendError(QlweError):
    """A simulator or a device failed, timed out or could not be reached."""


class QlweWarning(UserWarning):
    """The work goes on, but its result may not be what the caller hopes for."""
