"""The options of optimal polynomial intersection, for `qlwe opi` and the step `opi`."""

from argparse import ArgumentParser, Namespace
from typing import Any

from qlwe_circuits import InputError, random_sets
from qlwe_circuits.algebra.seeds import chosen_seed


def add_opi_options(parser: ArgumentParser) -> Any:
    """All but -q and --seed, in a group that is returned."""
    group = parser.add_argument_group("polynomial intersection")
    group.add_argument("-k", type=int, metavar="K", help="find polynomials of degree below K")
    group.add_argument(
        "--sets",
        metavar="FILE",
        help="a row of allowed residues for each point 1..Q-1 (default: the seed draws half)",
    )
    group.add_argument(
        "--errors", type=int, metavar="L", help="errors to correct (default: (K-1)/2, rounded down)"
    )
    group.add_argument(
        "--density",
        type=float,
        metavar="P",
        help="a product amplitude with this chance of an error at each point "
        "(default: the best amplitude of weight at most L)",
    )
    return group


def opi_arguments(args: Namespace) -> dict[str, Any]:
    """The keyword arguments for those of the options that the user gave."""
    given = {name: getattr(args, name) for name in ("k", "sets", "errors", "density")}
    return {name: value for name, value in given.items() if value is not None}


def read_opi(args: Namespace) -> dict[str, Any]:
    """The whole problem as keyword arguments. Also fills in `args.seed`."""
    for option in "matrix", "random", "transpose", "save_instance":
        if getattr(args, option, None) is not None:
            raise InputError(f"opi takes -q and -k for its matrix, so leave out `{option}`")
    args.seed = chosen_seed(args.seed)
    drawn = random_sets(args.q, args.seed) if args.sets is None else None
    return {"q": args.q, "k": None, "sets": drawn} | opi_arguments(args)
