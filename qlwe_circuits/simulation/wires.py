"""A block's gates, with a new wire wherever a work qubit is used again outside the core.

Coordinates that only take turns on the same work qubits are then seen to be independent.
"""

from dataclasses import dataclass

from qlwe_circuits.circuit.block import Block, Part
from qlwe_circuits.circuit.gates import Qubits, picked
from qlwe_circuits.simulation.netlist import NAMES, H, Netlist, netlist

# A block with a larger error may leave its work qubits dirty enough to matter.
_ROUNDING = 1e-10


@dataclass(frozen=True)
class Wired:
    """The `retired` wires must end in |0>, or else this is not the block's circuit."""

    gates: Netlist
    outputs: dict[str, Qubits]
    retired: list[int]


def wired(block: Block) -> Wired:
    wiring, is_clean = _Wiring(block.width), block.cost.error < _ROUNDING
    wiring.open(block, tuple(range(block.width)), is_clean)
    gates = netlist(wiring.parts, block.width + len(wiring.retired))
    outputs = {name: picked(wiring.wire, qubits) for name, qubits in block.outputs.items()}
    return Wired(gates, outputs, wiring.retired)


class _Wiring:
    def __init__(self, width: int) -> None:
        self.wire = list(range(width))
        self.parts: list[Part] = []
        self.retired: list[int] = []
        self._used: set[int] = set()
        self._rotates: dict[str | Block, bool] = {
            name: kind >= H for kind, name in enumerate(NAMES)
        }

    def open(self, block: Block, places: Qubits, is_clean: bool) -> None:
        # `Block.with_work` marks a block that runs on states for which it promises nothing.
        is_clean = is_clean and "work" not in block.inputs
        for qubit in picked(places, block.fresh) if is_clean else ():
            if qubit in self._used:
                self._used.remove(qubit)
                self.retired.append(self.wire[qubit])
                self.wire[qubit] = len(self.wire) + len(self.retired) - 1
        for part, local, angles in block.parts:
            qubits = picked(places, local)
            if isinstance(part, Block) and self._leaves_basis(part):
                self.open(part, qubits, is_clean)
            else:
                self.parts.append((part, picked(self.wire, qubits), angles))
                self._used.update(qubits)

    def _leaves_basis(self, part: str | Block) -> bool:
        if part not in self._rotates:
            assert isinstance(part, Block)
            self._rotates[part] = any(self._leaves_basis(each) for each, _, _ in part.parts)
        return self._rotates[part]
