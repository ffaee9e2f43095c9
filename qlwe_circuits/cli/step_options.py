"""The options that `qlwe compile` and `qlwe estimate` share."""

from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from typing import Any

from qlwe_circuits import InputError, Instance
from qlwe_circuits.algebra.seeds import chosen_seed
from qlwe_circuits.cli.flags import add_flags, read_flags
from qlwe_circuits.cli.options import (
    INSTANCE_FLAGS,
    add_instance_options,
    keyword,
    read_instance,
)
from qlwe_circuits.problems.options import GOAL
from qlwe_circuits.steps import STEPS

# A step that makes its own instance may take these flags of an instance as its options.
_SHARED = ("q", "matrix", "transpose", "seed")
# Steps may share an option, which the first of them describes.
_ALL = [option for step in STEPS.values() for option in step.options]
_FIRST = {option.name: option for option in reversed(_ALL)}
_OPTIONS = [_FIRST[name] for name in dict.fromkeys(o.name for o in _ALL) if name not in _SHARED]


def add_step_options(parser: ArgumentParser) -> None:
    parser.add_argument("step", type=keyword, choices=STEPS, metavar="STEP", help="listed below")
    parser.formatter_class = RawDescriptionHelpFormatter
    lines = (f"  {name:<12} {step.action}" for name, step in STEPS.items())
    parser.epilog = "steps:\n" + "\n".join(lines)
    add_instance_options(parser)
    add_flags(parser, "options of the steps", _OPTIONS)
    add_flags(parser, "synthesis", GOAL)


def read_step(args: Namespace) -> tuple[Instance | None, dict[str, Any]]:
    """The instance, and the keyword arguments of `compile_step` and `estimate`."""
    step, args.seed = STEPS[args.step], chosen_seed(args.seed)
    given = [name for name in INSTANCE_FLAGS if getattr(args, name) is not None]
    instance = None
    if args.step in ("qft", "filter") and args.q is not None and not given:
        instance = Instance([[1]], args.q)
    elif step.takes_instance:
        instance = read_instance(args)
    elif extra := [name for name in given if not step.takes(name)]:
        raise InputError(f"{args.step} makes its own matrix, so leave out `{extra[0]}`")
    options = read_flags(args, (*_OPTIONS, *GOAL), instance)
    options |= {name: getattr(args, name) for name in _SHARED if step.takes(name)}
    drawn = step.drawn(options, args.seed)
    args.is_drawn = bool(drawn or args.random or args.params or step.takes("seed"))
    return instance, options | drawn


def drawn_from(args: Namespace) -> dict[str, int]:
    """The seed, for JSON, wherever the instance came from it."""
    return {"seed": args.seed} if args.is_drawn else {}
