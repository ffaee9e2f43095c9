"""`qlwe sweep`: run, analyze or estimate over a grid, into a table."""

from argparse import ArgumentParser, Namespace
from itertools import chain, product

from qlwe_circuits import InputError, choices, sweep
from qlwe_circuits.algebra.values import modulus
from qlwe_circuits.cli.flags import flag_of
from qlwe_circuits.cli.options import add_file_options, emit, read_matrix_file
from qlwe_circuits.cli.plotting import add_plot_option, check_plot_option, draw
from qlwe_circuits.studies.kinds import all_axes, study_of
from qlwe_circuits.user_code import python_file, resolved


def add_arguments(parser: ArgumentParser, argv: list[str]) -> None:
    if len(argv) > 1 and python_file(argv[1]):
        resolved(argv[1])  # defines the user's problem, whose options become flags
    kinds = ", ".join(choices()["sweep"])
    parser.add_argument("kind", metavar="KIND", help=f"{kinds}, or a Problem as FILE.py:NAME")
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="FILE",
        help="the CSV table; the same command resumes from it",
    )
    add_plot_option(parser, "the table")
    group = parser.add_argument_group(
        "grid",
        "Each takes a list: 2,4,8. Numbers take ranges too, also inside a SPEC: 1..20, 8..64:8, "
        "8..64:x2, bernoulli:0.01..0.1:0.01.",
    )
    source = group.add_mutually_exclusive_group()
    source.add_argument("--random", nargs=2, metavar=("N", "M"), help="the sizes of a uniform A")
    source.add_argument("--matrix", metavar="FILE", help="one fixed matrix for every row")
    add_file_options(group)
    axes = [axis for axis in all_axes().values() if axis.name not in ("n", "m", "matrix")]
    parser.set_defaults(axes=[axis.name for axis in axes])
    for axis in axes:
        meaning = axis.meaning.replace("%", "%%")
        words = len((axis.form or "LIST").split())
        group.add_argument(
            flag_of(axis), action="append", nargs=words, metavar="LIST", help=meaning
        )
    group = parser.add_argument_group("computing")
    group.add_argument(
        "--workers", type=int, metavar="N", help="local processes (default: one for each core)"
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster instead")
    group.add_argument("--timeout", type=float, metavar="SECONDS", help="fail a row after this")
    group.add_argument("--retry", action="store_true", help="compute the failed rows again")


def _listed(given: list[list[str]]) -> str:
    """A flag of several words, each of which is a list, stands for all their combinations."""
    values = (product(*(word.split(",") for word in words)) for words in given)
    return ",".join(map(" ".join, chain(*values)))


def run(args: Namespace) -> int:
    check_plot_option(args)
    lists = {name: _listed(given) for name in args.axes if (given := getattr(args, name))}
    study = study_of(args.kind)
    if args.matrix and "matrix" in (axis.name for axis in study.axes):
        if args.transpose is not None or args.checks:
            raise InputError(f"a sweep of {study.name} reads its files as they stand, with no flag")
        lists["matrix"], args.matrix = args.matrix, None
    if "n" in (axis.name for axis in study.axes) and args.random is args.matrix is None:
        raise InputError(f"a sweep of {study.name} needs --random N M, or --matrix FILE")
    q = lists.pop("q", None) if args.matrix else None
    if q is not None and not q.strip().isdecimal():
        raise InputError(f"with --matrix, -q is that matrix's one modulus, not {q!r}")
    lists |= dict(zip("nm", args.random or (), strict=False))
    table = sweep(
        args.kind,
        args.output,
        instance=read_matrix_file(args, None if q is None else modulus(int(q))),
        workers=args.workers,
        scheduler=args.scheduler,
        timeout=args.timeout,
        retry=args.retry,
        progress=True,
        **lists,
    )
    emit(args, table)
    if len(table.failed) == len(table.rows):
        return 1
    draw(args, table)
    return 0
