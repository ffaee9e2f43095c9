"""The flags of declared options, and those that tune a built-in solver or oracle beside them."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Iterable
from typing import Any

from qlwe_circuits import (
    BabaiOracle,
    BitFlipOracle,
    CircuitSolver,
    InputError,
    Instance,
    MinSumOracle,
    Option,
    RecursiveSolver,
    Trapdoor,
)
from qlwe_circuits.cli.options import keyword
from qlwe_circuits.files import read_matrix, read_vector

_COMPANIONS = {
    "solver": (
        Option("extractor", str, "with this, --solver FILE is your own ISIS solver", form="FILE"),
        Option("widths", str, "recursive: each level's block width, as 3,5", form="W"),
        Option("keep_order", bool, "recursive: leave the columns in their order"),
    ),
    "oracle": (
        Option("trapdoor", str, "gadget: R with A [R; I] = G", form="FILE"),
        Option("basis", str, "babai: a basis of the lattice of words, a vector a row", form="FILE"),
        Option("block_size", int, "babai: reduce by BKZ with this block size, not LLL", form="B"),
        Option("rounding", bool, "babai: round, which is cheaper than the nearest plane"),
        Option("iterations", int, "min-sum, bit-flip: how many; more for a larger m", form="T"),
    ),
}


def flag_of(option: Option) -> str:
    return "-" * min(len(option.name), 2) + option.name.replace("_", "-")


def help_of(option: Option) -> str:
    default = "" if option.default in (None, False) else f" (default: {option.default})"
    return (option.meaning + default).replace("%", "%%")


def add_flags(parser: ArgumentParser, title: str, options: Iterable[Option]) -> None:
    group = parser.add_argument_group(title)
    for given in options:
        for option in given, *_COMPANIONS.get(given.name, ()):
            how: dict[str, Any] = {"action": "store_true"}
            if option.holds is not bool:
                holds = option.holds if option.holds in (int, float) else str
                how = {"type": holds, "metavar": option.form, "default": option.default}
            if " " in (option.form or ""):
                words = tuple(str(option.form).split())
                how |= {"nargs": len(words), "metavar": words}
            if option.name == "transpose":  # left out, it has a doubtful matrix refused
                how = {"action": BooleanOptionalAction}
            if option.alone is not None:
                how |= {"nargs": "?", "const": option.alone}
            group.add_argument(flag_of(option), help=help_of(option), **how)


def read_flags(
    args: Namespace, options: Iterable[Option], instance: Instance | None
) -> dict[str, Any]:
    """The keyword argument of each option."""
    values, q = {}, instance.q if instance else None
    for option in options:
        value = getattr(args, option.name)
        if option.holds is list and value is not None:
            value = read_vector(value, f"the {option.name}", q)
        elif option.name == "solver" and instance:
            value = _solver(args, instance)
        elif option.name == "oracle":
            value = _oracle(args, q)
        values[option.name] = value
    return values


def _solver(args: Namespace, instance: Instance) -> Any:
    if args.widths is not None or args.keep_order:
        if keyword(args.solver or "") != "recursive":
            raise InputError("--widths and --keep-order go with --solver recursive")
        widths = None if args.widths is None else read_vector(args.widths, "the widths")
        single = widths[0] if widths and len(widths) == 1 else widths
        return RecursiveSolver(instance, single, reorder=not args.keep_order)
    if args.extractor is not None:
        if args.solver is None:
            raise InputError("--extractor goes with --solver FILE")
        return CircuitSolver(instance, args.solver, args.extractor)
    return args.solver


def _oracle(args: Namespace, q: int | None) -> Any:
    """Each companion's help begins with the oracle that it tunes."""
    given = [o for o in _COMPANIONS["oracle"] if getattr(args, o.name) is not None]
    name = args.oracle and keyword(args.oracle)
    for option in (each for each in given if getattr(args, each.name) is not False):
        tuned = option.meaning.partition(":")[0].split(", ")
        if (name := name or tuned[0]) not in tuned:
            raise InputError(f"{flag_of(option)} goes with --oracle {' or '.join(tuned)}")
    if args.trapdoor is not None:
        return Trapdoor(read_matrix(args.trapdoor, q))
    if name == "babai":
        basis = None if args.basis is None else read_matrix(args.basis)
        return BabaiOracle(basis, block_size=args.block_size, rounding=args.rounding)
    if args.iterations is not None:
        return (MinSumOracle if name == "min-sum" else BitFlipOracle)(args.iterations)
    return args.oracle
