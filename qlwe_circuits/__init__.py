"""Gate-level Qiskit circuits for the reductions between S|LWE> and ISIS.

The public names are those of `api.__all__`. They load on first use, which keeps the command quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from qlwe_circuits import forks as _forks

_forks.protect_forks()

if TYPE_CHECKING:
    from qlwe_circuits.api import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("qlwe-circuits")
        if name == "__all__" or not name.startswith("_"):
            api = import_module("qlwe_circuits.api")
            if name == "__all__" or name in api.__all__:
                return getattr(api, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __getattr__("__all__")
