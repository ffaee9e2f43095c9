"""Our own circuits, from the matrix to `Compiled.circuit`."""

from functools import partial
from itertools import chain

from benchmarks.peers.rows import Built, Row
from qlwe_circuits.algebra.instance import Instance
from qlwe_circuits.blocks.arithmetic.linear import encode
from qlwe_circuits.blocks.fourier import qft
from qlwe_circuits.blocks.states.preparation import prepare
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.circuit.goal import Goal


def _compiled(block: Block) -> Built:
    inputs, outputs = (list(chain(*ports.values())) for ports in (block.inputs, block.outputs))
    return Built(Compiled(block).circuit, inputs, outputs)


def _encode(row: Row, aim: str) -> Built:
    return _compiled(encode(Instance(row.matrix(), row.q), Goal(aim)))


def _gaussian(row: Row) -> Built:
    return _compiled(prepare(row.gaussian()[: row.q], Goal(error=row.error)))


# These tables count CX. `benchmarks.toffoli` compares the aim "toffoli".
WAYS = {
    "encode": {f"aim={aim}": partial(_encode, aim=aim) for aim in ("gates", "depth", "qubits")},
    "qft": {"aim=gates": lambda row: _compiled(qft(row.q))},
    "gaussian": {"aim=gates": _gaussian},
}
