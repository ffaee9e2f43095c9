"""The command of any problem, such as `qlwe isis`: build its circuit, run it and score it."""

from argparse import ArgumentParser, Namespace
from typing import Any

from qlwe_circuits import Device, InputError, Problem, preflight
from qlwe_circuits.algebra.seeds import chosen_seed
from qlwe_circuits.cli.flags import add_flags, read_flags
from qlwe_circuits.cli.options import add_instance_options, add_seed, emit, read_instance
from qlwe_circuits.cli.plotting import add_plot_option, check_plot_option, draw
from qlwe_circuits.cli.running import add_run_options, check_save_path, report
from qlwe_circuits.problems.options import GOAL
from qlwe_circuits.studies.kinds import study_of


def add_arguments(parser: ArgumentParser, argv: list[str]) -> None:
    if not isinstance(problem := study_of(argv[0]), Problem):
        raise InputError(f"{argv[0]} is no Problem")
    parser.set_defaults(problem=problem)
    if problem.takes_instance:
        add_instance_options(parser)
    else:
        add_seed(parser)
    add_flags(parser, problem.name, problem.options)
    add_flags(parser, "synthesis", GOAL)
    add_run_options(parser)
    add_plot_option(parser, "the result")


def run(args: Namespace) -> int:
    check_plot_option(args)
    check_save_path(args)
    problem, args.seed = args.problem, chosen_seed(args.seed)
    instance = read_instance(args) if problem.takes_instance else None
    options: dict[str, Any] = read_flags(args, (*problem.options, *GOAL), instance)
    options |= {"seed": args.seed} | ({"instance": instance} if instance else {})
    names = "dynamical_decoupling", "twirling", "layouts", "check_work"
    device = Device(args.backend, **{name: getattr(args, name) for name in names})
    how = {"timeout": args.timeout} | ({} if args.shots is None else {"shots": args.shots})
    if args.dry_run:
        emit(args, preflight(problem.experiment(**options), device, **how))
        return 0
    result = problem.solve(backend=device, progress=True, **how, **options)
    report(args, result)
    draw(args, result)
    return 0 if result.found else 1
