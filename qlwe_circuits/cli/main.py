"""Parses the command line, runs one command, and turns errors into one line and a status.

Only the chosen command's module is imported, so `qlwe --help` waits for neither numpy nor Qiskit.
"""

import argparse
import os
import re
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from qlwe_circuits.algebra.report import printable
from qlwe_circuits.cli.wording import in_options
from qlwe_circuits.errors import BackendError, InputError, LimitError
from qlwe_circuits.limits import DEFAULT_LIMITS, override_limits
from qlwe_circuits.problems import built_in
from qlwe_circuits.user_code import python_file

_TOOLS = {
    "compile": "write one step's circuit as QASM 2, QASM 3 or QPY",
    "estimate": "cost one step without building it",
    "analyze": "compute p_max, eta and the theorems' bounds",
    "sweep": "run, analyze or estimate over a grid, into a table",
    "job": "show the status or the decoded result of a submitted job",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


def main(argv: Sequence[str] | None = None) -> int:
    options: list[str] = []

    def say(text: object) -> None:
        print(f"qlwe: {printable(in_options(str(text), options))}", file=sys.stderr)

    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
            return _run(list(sys.argv[1:] if argv is None else argv), options)
    except (InputError, LimitError, BackendError) as error:
        say(error)
        return 1 if isinstance(error, BackendError) else 2
    except MemoryError:
        say("out of memory; try a smaller instance, or `qlwe estimate`")
        return 2
    except KeyboardInterrupt as stop:
        say(str(stop) or "stopped")
        return 130
    except BrokenPipeError:
        # The reader has left; without this Python complains again when it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _run(argv: list[str], options: list[str]) -> int:
    """Runs the command, and leaves its options in `options`."""
    parser = _Parser(
        prog="qlwe",
        description="Compile and run the quantum reductions between S|LWE> and ISIS.",
        epilog="COMMAND may also be FILE.py:NAME, a Problem of your own. "
        "Exit status: 0 done; 1 no answer, or the backend failed; 2 bad input or a limit.",
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    summaries = built_in() | _TOOLS
    if argv and python_file(argv[0]):
        summaries[argv[0]] = "run a Problem of your own"
    for name, summary in summaries.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if argv[:1] == [name]:
            module = import_module(f"qlwe_circuits.cli.{name if name in _TOOLS else 'problem'}")
            module.add_arguments(command, argv)
            _add_common_options(command)
            command.set_defaults(run=module.run)
            options += re.findall(r"--?[a-z][\w-]*", command.format_usage())
    args = parser.parse_args(_joined_negatives(argv))
    if args.version:
        print(import_module("importlib.metadata").version("qlwe-circuits"))
        return 0
    if args.command is None:
        parser.error(f"give a command: {', '.join(summaries)}")
    with (
        override_limits(**dict(args.limit)),
        import_module("qlwe_circuits.progress").show_progress(),
    ):
        return args.run(args)


def _add_common_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "--limit",
        action="append",
        default=[],
        type=_limit,
        metavar="NAME=N",
        help=f"change a limit: {', '.join(DEFAULT_LIMITS)}",
    )


def _limit(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip().lower(), float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"write it like gates=1e8, not {text!r}") from None


def _joined_negatives(argv: list[str]) -> list[str]:
    """Turn `--vector -1,2` into `--vector=-1,2`, which argparse would take for an option."""
    joined: list[str] = []
    for word in argv:
        follows_option = joined and re.fullmatch(r"--[a-z-]+", joined[-1])
        if follows_option and re.match(r"-\d+\s*[,; ]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
