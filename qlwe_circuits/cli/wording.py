"""Rewrites the Python names in a message as the command line's options.

The library names an argument as `timeout` or `aim="qubits"`, and a function as `estimate()`.
"""

import re
from collections.abc import Collection

_FUNCTIONS = {
    "analyze": "`qlwe analyze`",
    "compile_step": "`qlwe compile`",
    "estimate": "`qlwe estimate`",
    "fetch_job": "`qlwe job`",
    "sweep": "`qlwe sweep`",
}
_OPPOSITES = {"transpose": "--no-transpose", "reorder": "--keep-order"}
_QUOTED = re.compile(r"`(\w+)(?:\(([^`]*)\)|=([^`]+))?`")


def in_options(message: str, options: Collection[str]) -> str:
    """`options` are those of the command, such as --timeout. Other names stay as they are."""

    def rewritten(match: re.Match[str]) -> str:
        name, arguments, value = match.groups()
        if name == "override_limits":
            return f"--limit {arguments or 'NAME=N'}"
        if name == "fetch_job" and arguments:
            return f"`qlwe job {_bare(arguments)}`"
        if arguments is not None and name.startswith("solve_"):
            problem, _, switch = name.removeprefix("solve_").partition("_")
            return f"--{switch}" if switch else f"`qlwe {problem}`"
        if arguments is not None:
            return _FUNCTIONS.get(name, match[0])
        if value == "False" and _OPPOSITES.get(name) in options:
            return _OPPOSITES[name]
        option = "-" * min(len(name), 2) + name.replace("_", "-")
        if option not in options:
            return match[0]
        return option if value in (None, "True") else f"{option} {_bare(value)}"

    return _QUOTED.sub(rewritten, message)


def _bare(value: str) -> str:
    return value.strip("\"'")
