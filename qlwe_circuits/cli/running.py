"""The options that the commands which run a circuit share."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import Any

from qlwe_circuits import Device, save
from qlwe_circuits.cli.options import emit, keyword
from qlwe_circuits.files import check_writable


def add_run_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("running")
    group.add_argument(
        "--backend",
        type=keyword,
        default="aer",
        metavar="NAME",
        help="aer (default), fake_boston and the like, ibm_boston and the like, or least_busy",
    )
    group.add_argument(
        "--shots", type=int, metavar="N", help="default: 1000, or 1 for the filter solver"
    )
    group.add_argument("--dry-run", action="store_true", help="show the cost, and run nothing")
    add_result_options(group)
    group = parser.add_argument_group("devices")
    group.add_argument(
        "--layouts",
        type=int,
        default=Device.layouts,
        metavar="N",
        help=f"how many placements on the device to try (default: {Device.layouts})",
    )
    group.add_argument(
        "--dynamical-decoupling", action="store_true", help="protect idle qubits (IBM hardware)"
    )
    group.add_argument(
        "--check-work",
        action="store_true",
        help="measure the work qubits too, and drop the shots in which one is not 0",
    )
    group.add_argument(
        "--twirling", action="store_true", help="twirl gates and measurements (IBM hardware)"
    )


def add_result_options(group: Any) -> None:
    group.add_argument(
        "--timeout", type=_seconds, metavar="SECONDS", help="stop waiting after this"
    )
    group.add_argument("--save", metavar="FILE", help="write the result as JSON")


def _seconds(text: str) -> float:
    """Checked here, so that a bad time-out is found before the circuit is built."""
    try:
        if float(text) > 0:
            return float(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"the time-out must be a positive number of seconds, not {text!r}")


def check_save_path(args: Namespace) -> None:
    if args.save is not None:
        check_writable(args.save)


def report(args: Namespace, result: Any) -> None:
    """Print and save a result. If either fails, the other still happens."""
    try:
        emit(args, result)
    finally:
        if args.save is not None:
            save(result, args.save)
