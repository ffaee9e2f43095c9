"""`qlwe estimate`: the cost of one step, without building it."""

from argparse import ArgumentParser, Namespace

from qlwe_circuits import estimate
from qlwe_circuits.cli.options import emit
from qlwe_circuits.cli.plotting import add_plot_option, check_plot_option, draw
from qlwe_circuits.cli.step_options import add_step_options, drawn_from, read_step


def add_arguments(parser: ArgumentParser, argv: list[str]) -> None:
    add_step_options(parser)
    parser.add_argument(
        "--rotation-error",
        type=float,
        metavar="EPS",
        help="precision of each rotation in the T count (default: 1e-10, or with --aim toffoli "
        "a share of --error)",
    )
    parser.add_argument(
        "--physical", action="store_true", help="add physical qubits and time on a surface code"
    )
    add_plot_option(parser, "the cost by block")


def run(args: Namespace) -> int:
    check_plot_option(args)
    instance, options = read_step(args)
    cost = estimate(
        args.step, instance, rotation_error=args.rotation_error, physical=args.physical, **options
    )
    emit(args, cost, **drawn_from(args))
    draw(args, cost)
    return 0
