"""The options and the flow that the commands which run a circuit share."""

from argparse import ArgumentParser, Namespace
from typing import Any

from qlwe_circuits.cli.options import emit, keyword
from qlwe_circuits.execution.decode import run
from qlwe_circuits.execution.runs import Experiment


def add_run_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("running")
    group.add_argument("--backend", type=keyword, default="aer")
    group.add_argument("--shots", type=int, default=1000)
    group.add_argument("--timeout", type=float)
    group.add_argument("--dry-run", action="store_true")
    group.add_argument("--save", metavar="FILE")


def run_and_report(args: Namespace, experiment: Experiment) -> Any:
    """Run, print and give the result."""
    result = run(
        experiment,
        args.backend,
        shots=args.shots,
        seed=args.seed,
        timeout=args.timeout,
        progress=True,
    )
    emit(args, result)
    return result
