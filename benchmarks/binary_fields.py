"""GF(2^b): the cost of its arithmetic and of the narrow decoder, and a check of its gates."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import galois
import kickmix
import numpy as np

from benchmarks.table import print_table
from qlwe_circuits import evaluate, export
from qlwe_circuits.algebra.binary_fields import binary_field
from qlwe_circuits.blocks.toffoli.binary_fields import invert, product
from qlwe_circuits.circuit.block import Block, Part, part_cost
from qlwe_circuits.circuit.builder import BlockBuilder
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.gates import picked
from qlwe_circuits.programs.locator import overflow_rate, stack_slots
from qlwe_circuits.programs.reed_solomon import failure_rate, phase_error

FAILURE, SHOTS = 1e-8, 10_000
SIZES = [(2**10, 100), (2**12, 70), (2**12, 100), (1021, 100)]
# All the gates at once would take gigabytes, so they run about this many at a time.
PIECE = 2_000_000


def field_of(q: int) -> int:
    return q if q % 2 else binary_field(q)


def decoder(q: int, k: int, failure: float) -> tuple[Block, np.ndarray]:
    """The decoder for the points 1 to q - 1, and the seeded outcomes c that it takes as known."""
    masks = np.random.default_rng(1).integers(0, q, q - 1)

    def sign(position: int) -> Block:
        builder = BlockBuilder("sign")
        symbol = builder.input("symbol", (q - 1).bit_length())
        for place, qubit in enumerate(symbol):
            builder.p(np.pi * (masks[position] >> place & 1), qubit)
        return builder.finish(symbol=symbol)

    return phase_error(field_of(q), range(1, q), [1] * (q - 1), k, k // 2, sign, failure), masks


def costs() -> Iterator[tuple[object, ...]]:
    for q, k in SIZES:
        for failure in 0.0, FAILURE:
            start, rate = process_time(), failure_rate(q, k // 2, failure)
            block = decoder(q, k, failure)[0]
            cost = block.cost
            yield q, k, rate, cost.toffoli, block.width, cost.clifford, process_time() - start


def planted(q: int, k: int, weights: np.ndarray, masks: np.ndarray) -> tuple[np.ndarray, ...]:
    """The syndromes of seeded errors, by galois, and whether c.e is odd for each."""
    rng, field, most = np.random.default_rng(2), galois.GF(q), weights.max()
    places = np.array([rng.choice(q - 1, most, replace=False) for _ in weights])
    values = rng.integers(1, q, places.shape) * (np.arange(most) < weights[:, None])
    terms, points, syndromes = field(values), field(places + 1), []
    for _ in range(k):
        syndromes.append(np.array(terms.sum(axis=1), int))
        terms = terms * points
    return np.array(syndromes).T, np.bitwise_count(values & masks[places]).sum(axis=1) % 2 == 1


def pieces(block: Block) -> Iterator[Block]:
    """The same gates, cut into blocks that each have all the qubits in the register `bits`."""

    def small_parts(inner: Block, places: tuple[int, ...]) -> Iterator[Part]:
        for part, qubits, angles in inner.parts:
            if isinstance(part, Block) and part.cost.gates > PIECE // 4:
                yield from small_parts(part, picked(places, qubits))
            else:
                yield part, picked(places, qubits), angles

    ports, parts, gates = {"bits": tuple(range(block.width))}, [], 0
    for part in small_parts(block, ports["bits"]):
        parts.append(part)
        if (gates := gates + part_cost(part[0], part[2]).gates) > PIECE:
            yield Block("piece", block.width, ports, ports, parts)
            parts, gates = [], 0
    yield Block("piece", block.width, ports, ports, parts)


def by_evaluate(block: Block, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    phases = np.ones(len(state), complex)
    for piece in pieces(block):
        result = evaluate(Compiled(piece), bits=state)
        state, phases = result["bits"].astype(np.uint8), phases * result.phases
    return state, phases


def by_kickmix(block: Block, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each erasure is a real measurement here, with a random outcome."""
    simulator, qubits = kickmix.Simulator(len(state), seed=1), [*map(kickmix.q, range(block.width))]
    simulator.use_same_registers_as(kickmix.Circuit(f"HMR q{block.width - 1} b0"))
    simulator.write_across_shots(qubits, np.array(state.T, bool, order="C"))
    with TemporaryDirectory() as folder:
        for index, piece in enumerate(pieces(block)):
            export(Compiled(piece), path := Path(folder) / f"{index}.kmx")
            simulator.do(kickmix.Circuit(path.read_text()))
            path.unlink()
    half_turns = np.array([float(simulator.read_shot_phase(i)) for i in range(len(state))])
    return simulator.read_across_shots(qubits).T, np.exp(1j * np.pi * half_turns)


def checks(q: int, k: int) -> Iterator[tuple[object, ...]]:
    block, masks = decoder(q, k, FAILURE)
    syndromes, is_odd = planted(q, k, np.arange(SHOTS) % (k // 2 + 1), masks)
    before = np.zeros((SHOTS, block.width), np.uint8)
    before[:, block.inputs["syndrome"]] = binary_field(q).to_bits(syndromes)
    for name, run in ("evaluate", by_evaluate), ("kickmix", by_kickmix):
        start = process_time()
        after, phases = run(block, before)
        right, clean = np.isclose(phases, 1 - 2 * is_odd), (after == before).all(axis=1)
        yield name, SHOTS, int(right.sum()), int(clean.sum()), process_time() - start


def overflows() -> Iterator[tuple[object, ...]]:
    """Stacks short enough to fail often. A wrong error has the wrong phase half the time."""
    for q, k, failure in (64, 20, 0.2), (64, 20, 0.02), (256, 30, 0.1), (256, 30, 0.002):
        (block, masks), slots = decoder(q, k, failure), stack_slots(q, k // 2, failure)
        syndromes, is_odd = planted(q, k, np.full(10 * SHOTS, k // 2), masks)
        phases = evaluate(Compiled(block), q, syndrome=syndromes).phases
        wrong = float(np.mean(~np.isclose(phases, 1 - 2 * is_odd)))
        yield q, k, slots, overflow_rate(q, k // 2, slots), 2 * wrong


def main() -> None:
    fields = [binary_field(2**bits) for bits in (4, 8, 10, 12, 16)]
    rows = ((f.bits, product(f).cost.toffoli, invert(f).cost.toffoli) for f in fields)
    print_table("Toffoli gates in GF(2^b)", ["b", "product", "inverse"], rows)
    header = ["q", "k", "failure rate", "Toffoli", "qubits", "Clifford", "s"]
    print_table("The narrow decoder, for m = q - 1 and the radius k/2", header, costs())
    header = ["simulator", "errors", "right phase", "clean", "s"]
    print_table("Its gates at (2^12, 70), on every weight up to 35", header, checks(2**12, 70))
    header = ["q", "k", "stack", "stated failure rate", "twice the share of wrong phases"]
    print_table("Its failures, on 100,000 errors of weight k/2", header, overflows())


if __name__ == "__main__":
    main()
