"""The problems that can be run. Each folder here is one, and is found without being listed.

A folder's docstring is its command's summary, and its module `problem` defines its `Problem`.
"""

from importlib import import_module
from pkgutil import iter_modules


def built_in() -> dict[str, str]:
    """The summary of each folder, by its name. This imports neither numpy nor Qiskit."""
    names = [module.name for module in iter_modules(__path__) if module.ispkg]
    lines = {name: import_module(f"{__name__}.{name}").__doc__ or name for name in names}
    return {name: line[0].lower() + line[1:].rstrip(".") for name, line in lines.items()}
