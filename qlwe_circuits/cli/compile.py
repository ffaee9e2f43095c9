"""`qlwe compile`: write one step's circuit to a file."""

import json
from argparse import ArgumentParser, Namespace

from qlwe_circuits import SampleFilter, compile_step, export
from qlwe_circuits.algebra.report import printable
from qlwe_circuits.cli.options import keyword
from qlwe_circuits.cli.plotting import add_plot_option, check_plot_option, draw
from qlwe_circuits.cli.step_options import add_step_options, drawn_from, read_step
from qlwe_circuits.files import check_writable
from qlwe_circuits.files.circuit_formats import export_format


def add_arguments(parser: ArgumentParser, argv: list[str]) -> None:
    add_step_options(parser)
    parser.add_argument("-o", "--output", metavar="FILE", required=True, help="where to write it")
    parser.add_argument(
        "--format", type=keyword, help="qasm2, qasm3, qpy or kmx (default: by the file's ending)"
    )
    parser.add_argument(
        "--gate-set",
        type=keyword,
        choices=("cx", "toffoli", "measured"),
        default="cx",
        help="toffoli keeps Toffoli gates and temporary ANDs, and measured also erases those by "
        "measurement (default: cx and one-qubit gates)",
    )
    add_plot_option(parser, "the circuit as its blocks")


def run(args: Namespace) -> int:
    check_plot_option(args)
    instance, options = read_step(args)
    file_format = export_format(args.output, args.format)
    check_writable(args.output)
    compiled = compile_step(args.step, instance, **options)
    export(compiled, args.output, file_format, gate_set=args.gate_set)
    keeps_toffolis = args.gate_set != "cx" or file_format == "kmx"
    if args.json:
        names = "qubits", "two_qubit_gates", "depth", "error", "inputs", "outputs"
        sizes = {"n": instance.n, "m": instance.m} if instance else compiled._sizes
        summary: dict[str, object] = {
            "step": compiled.name,
            "q": instance.q if instance else compiled.q,
            **sizes,
        }
        summary |= {name: getattr(compiled, name) for name in names} | drawn_from(args)
        if isinstance(compiled, SampleFilter):
            summary |= {"candidates": compiled.candidates, "pass_rate": compiled.pass_rate}
        if keeps_toffolis:
            summary["toffoli_gates"] = compiled.cost.toffoli
        print(json.dumps(summary | {"file": args.output, "format": file_format}))
    else:
        details = f", error at most {compiled.error:.3g}" if compiled.error else ""
        details += "".join(f", seed {seed}" for seed in drawn_from(args).values())
        if keeps_toffolis:
            gates = f"{compiled.cost.toffoli:,} Toffoli gates"
        else:
            gates = f"{compiled.two_qubit_gates:,} CX, depth {compiled.depth:,}"
        where = f"{printable(args.output)} as {file_format}"
        print(f"wrote {compiled.name} to {where}: {compiled.qubits:,} qubits, {gates}{details}")
    draw(args, compiled)
    return 0
