"""Options and output that several commands share."""

import json
from argparse import ArgumentParser, Namespace
from typing import Any

from qlwe_circuits import InputError, Instance, choices, load_instance, save
from qlwe_circuits.algebra.report import Report
from qlwe_circuits.algebra.seeds import chosen_seed


def keyword(text: str) -> str:
    """An option's value, in any letter case."""
    return text.strip().lower()


def listed(kind: str) -> str:
    """The names of one kind, for a help text."""
    return ", ".join(choices()[kind])


def add_instance_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("instance")
    source = group.add_mutually_exclusive_group()
    source.add_argument("--matrix", metavar="FILE", help="read A (n rows, m columns) from a file")
    source.add_argument("--random", nargs=2, type=int, metavar=("N", "M"), help="a uniform A")
    group.add_argument("-q", type=int, metavar="Q", help="the modulus")
    layout = group.add_mutually_exclusive_group()
    layout.add_argument(
        "--transpose", action="store_const", const=True, help="the file holds one sample a row"
    )
    layout.add_argument(
        "--no-transpose",
        dest="transpose",
        action="store_const",
        const=False,
        help="the file holds A just as it stands, however it looks",
    )
    group.add_argument("--seed", type=int, help="fixes every random choice (default: a new one)")
    group.add_argument("--save-instance", metavar="FILE", help="write the instance as JSON")


def read_instance(args: Namespace) -> Instance:
    """The instance that the options name. Also fills in `args.seed`."""
    args.seed = chosen_seed(args.seed)
    instance = _named_instance(args)
    if args.save_instance is not None:
        save(instance, args.save_instance)
    return instance


def _named_instance(args: Namespace) -> Instance:
    if args.matrix is not None:
        return load_instance(args.matrix, q=args.q, transpose=args.transpose)
    if args.random is None:
        raise InputError("give an instance: --matrix FILE, or --random N M -q Q")
    if args.q is None:
        raise InputError("--random needs the modulus: add -q Q")
    if args.transpose:
        raise InputError("--transpose goes with --matrix; --random takes N and M in that order")
    n, m = args.random
    return Instance.random(n, m, args.q, args.seed)


def add_goal_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("synthesis")
    group.add_argument(
        "--aim", type=keyword, choices=choices()["aim"], default="gates", help="what to keep low"
    )
    group.add_argument(
        "--error", type=float, default=0.0, help="2-norm error granted to the circuit (default: 0)"
    )


def emit(args: Namespace, report: Report, **extra: Any) -> None:
    """Print a result, with `extra` keys in its JSON form."""
    print(json.dumps(report.to_dict() | extra) if args.json else report, flush=True)
