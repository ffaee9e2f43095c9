"""Pickles an object that a decorator has made, wherever the plain function would pickle."""

import sys
from functools import reduce
from types import FunctionType
from typing import Any

import cloudpickle


def reduced_wrapper(wrapper: Any, *rebuilt: Any) -> str | tuple:
    """The `__reduce__` of a wrapper: its name where that is enough, and otherwise `rebuilt`."""
    module, name = getattr(wrapper, "__module__", ""), getattr(wrapper, "__qualname__", "")
    parts = name.split(".")
    if reduce(lambda at, part: getattr(at, part, None), parts, sys.modules.get(module)) is wrapper:
        by_value = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
        if not any(f"{module}.".startswith(f"{other}.") for other in by_value):
            return name
        # The wrapper has taken the name under which pickle looks for the function. Naming the
        # function by its place lets pickle refer to it, and cloudpickle still stores it whole.
        inner: Any = wrapper
        while hasattr(inner, "__wrapped__"):
            inner, name = inner.__wrapped__, f"{name}.__wrapped__"
            if isinstance(inner, FunctionType):
                inner.__qualname__ = name
    return rebuilt
