"""`qlwe job`: the status or the decoded result of a submitted job."""

from argparse import ArgumentParser, Namespace

from qlwe_circuits import PendingJob, fetch_job
from qlwe_circuits.cli.options import emit
from qlwe_circuits.cli.plotting import add_plot_option, check_plot_option, draw
from qlwe_circuits.cli.running import add_result_options, check_save_path, report


def add_arguments(parser: ArgumentParser, argv: list[str]) -> None:
    parser.add_argument("job", metavar="ID", help="the job's id or tag, or the path of its record")
    parser.add_argument("--wait", action="store_true", help="wait until the job ends")
    add_result_options(parser)
    add_plot_option(parser, "the result")


def run(args: Namespace) -> int:
    check_plot_option(args)
    check_save_path(args)
    result = fetch_job(args.job, wait=args.wait, timeout=args.timeout, progress=True)
    if isinstance(result, PendingJob):
        emit(args, result)
    else:
        report(args, result)
        draw(args, result)
    return 0 if result.found else 1
