"""Builds our circuits and the peers' in one run, checks each, and prints their costs.

Run `python -m benchmarks.peers`. The peers come with `pip install ".[peers]"`; those that are
missing are left out. The exit status is 1 if one of our circuits is wrong or is not built.
"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from statistics import geometric_mean

from benchmarks.peers.rows import TABLES, Row
from benchmarks.peers.worker import Result, Tool
from benchmarks.table import print_table

PEERS = ("qiskit", "pytket", "pennylane", "qrisp", "qualtran")
_TITLES = {
    "encode": ("e -> e + A^T s", "q, n, m"),
    "qft": ("QFT over Z_q", "q"),
    "gaussian": ("Gaussian of standard deviation q/8", "q"),
}
_COSTS = ("cx", "depth", "qubits", "seconds")

Results = dict[Row, list[Result]]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.peers", description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=PEERS)
    parser.add_argument("-q", nargs="+", type=int, help="only the rows with these moduli")
    parser.add_argument("--timeout", type=float, default=25, help="seconds for a peer's circuit")
    args = parser.parse_args()
    tools = [Tool("ours", 600), *(Tool(peer, args.timeout) for peer in args.peers)]
    for tool in tools:
        if tool.missing:
            print(f"- {tool.name}: skipped ({tool.missing})")
        elif tool.name in PEERS:
            print(f"- {tool.name} {version(tool.name)}, {args.timeout:g} s for each circuit")
    ours = []
    for table in args.tables:
        rows = [row for row in TABLES[table] if not args.q or row.q in args.q]
        results = _report(*_TITLES[table], rows, tools)
        ours += [result for row in rows for result in results[row] if result.tool == "ours"]
    for tool in tools:
        tool.close()
    return int(bool(tools[0].missing) or any(r.wrong or r.cx is None for r in ours))


def _report(title: str, size: str, rows: Sequence[Row], tools: Sequence[Tool]) -> Results:
    results: Results = {row: [] for row in rows}

    def lines() -> Iterator[list[object]]:
        for row in rows:
            for tool in tools:
                for result in tool.results(row):
                    results[row].append(result)
                    costs = [getattr(result, cost) for cost in _COSTS]
                    yield [row.label, tool.name, result.way, *costs, result.infidelity, result.note]

    header = [size, "Tool", "How", "CX", "Depth", "Qubits", "Seconds", "Infidelity", "Check"]
    print_table(f"{title}: every circuit", header, lines())
    ratios = [[row.label, *line] for row in rows if (line := _ratios(results[row]))]
    if ratios:
        means = [geometric_mean(column) for column in list(zip(*ratios, strict=True))[4:]]
        header = [size, "Our CX", "Best peer", "Its CX", "CX", "Depth", "Qubits", "Seconds"]
        print_table(
            f"{title}: the peer with the fewest CX over ours. The last column has the least "
            "depth of any peer over our least.",
            [*header, "Least depth"],
            [*ratios, ["geometric mean", None, None, None, *means]],
        )
    return results


def _ratios(results: Sequence[Result]) -> list[object]:
    built = [result for result in results if result.cx is not None and not result.wrong]
    ours = [result for result in built if result.tool == "ours"]
    peers = [result for result in built if result.tool != "ours"]
    if not ours or not peers:
        return []
    best = min(peers, key=lambda result: (result.cx, result.seconds))
    ratios = [getattr(best, cost) / getattr(ours[0], cost) for cost in _COSTS]
    depth = min(result.depth for result in peers) / min(result.depth for result in ours)
    return [ours[0].cx, best.tool, best.cx, *ratios, depth]


if __name__ == "__main__":
    sys.exit(main())
