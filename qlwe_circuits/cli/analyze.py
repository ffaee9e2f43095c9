"""`qlwe analyze`: p_max, eta and the theorems' bounds."""

from argparse import ArgumentParser, Namespace

from qlwe_circuits import Option, analyze
from qlwe_circuits.cli.flags import add_flags, read_flags
from qlwe_circuits.cli.options import add_instance_options, emit, read_instance
from qlwe_circuits.cli.plotting import add_plot_option, check_plot_option, draw
from qlwe_circuits.problems.options import AMPLITUDE, ETA, ORACLE, TARGET

_OPTIONS = (
    AMPLITUDE,
    ORACLE,
    TARGET,
    ETA,
    Option("solver_eps", float, "Theorem 3: a solver's distance from uniform", 0.0, form="EPS"),
    Option("extractor_eps", float, "Theorem 3: how often its extractor fails", 0.0, form="EPS"),
)


def add_arguments(parser: ArgumentParser, argv: list[str]) -> None:
    add_instance_options(parser)
    add_flags(parser, "analysis", _OPTIONS)
    add_plot_option(parser, "w_y and the bounds")


def run(args: Namespace) -> int:
    check_plot_option(args)
    instance = read_instance(args)
    analysis = analyze(instance, **read_flags(args, _OPTIONS, instance))
    emit(args, analysis, **({"seed": args.seed} if args.random or args.params else {}))
    draw(args, analysis)
    return 0
