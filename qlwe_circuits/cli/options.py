"""Options and output that several commands share."""

import json
from argparse import ArgumentParser, Namespace
from typing import Any

from qlwe_circuits import InputError, Instance, load_instance, save
from qlwe_circuits.algebra.parameter_sets import PARAMETER_SETS, parameter_set
from qlwe_circuits.algebra.report import Report
from qlwe_circuits.algebra.seeds import chosen_seed

INSTANCE_FLAGS = ("matrix", "random", "params", "transpose", "checks", "save_instance")


def keyword(text: str) -> str:
    """An option's value, in any letter case."""
    return text.strip().lower()


def add_instance_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("instance")
    source = group.add_mutually_exclusive_group()
    source.add_argument("--matrix", metavar="FILE", help="read A (n rows, m columns) from a file")
    source.add_argument("--random", nargs=2, type=int, metavar=("N", "M"), help="a uniform A")
    add_params_option(source)
    group.add_argument("-q", type=int, metavar="Q", help="the modulus")
    add_file_options(group)
    add_seed(group)
    group.add_argument("--save-instance", metavar="FILE", help="write the instance as JSON")


def add_params_option(group: Any) -> None:
    group.add_argument(
        "--params",
        metavar="NAME",
        help=f"an A from the seed, with the size and structure of {', '.join(PARAMETER_SETS)}; "
        "NAME+identity is [A | I]",
    )


def add_seed(group: Any) -> None:
    group.add_argument("--seed", type=int, help="fixes every random choice (default: a new one)")


def add_file_options(group: Any) -> None:
    """How to read --matrix."""
    group.add_argument(
        "--checks",
        action="store_const",
        const=True,
        help="the file holds the code's checks G, whose rows span the solutions of Ax = 0",
    )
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


def read_matrix_file(args: Namespace, q: int | None) -> Instance | None:
    if args.matrix is not None:
        return load_instance(args.matrix, q, transpose=args.transpose, checks=bool(args.checks))
    if given := [name for name in ("transpose", "checks") if getattr(args, name)]:
        raise InputError(f"--{given[0]} goes with --matrix; --random takes N and M of A")
    return None


def read_instance(args: Namespace) -> Instance:
    """The instance that the options name. Also fills in `args.seed`."""
    args.seed = chosen_seed(args.seed)
    instance = _named_instance(args)
    if args.save_instance is not None:
        save(instance, args.save_instance)
    return instance


def _named_instance(args: Namespace) -> Instance:
    if instance := read_matrix_file(args, args.q):
        return instance
    if args.params is not None:
        if args.q not in (None, q := parameter_set(args.params).q):
            raise InputError(f"{args.params} has q = {q}, so leave out -q")
        return Instance.standard(args.params, args.seed)
    if args.random is None:
        raise InputError("give an instance: --matrix FILE, --random N M -q Q, or --params NAME")
    if args.q is None:
        raise InputError("--random needs the modulus: add -q Q")
    n, m = args.random
    return Instance.random(n, m, args.q, args.seed)


def emit(args: Namespace, report: Report, **extra: Any) -> None:
    """Print a result, with `extra` keys in its JSON form."""
    print(json.dumps(report.to_dict() | extra) if args.json else report, flush=True)
