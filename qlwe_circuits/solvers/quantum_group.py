"""The gates of a group whose matrix is held in qubits."""

from collections.abc import Sequence
from functools import cache, partial
from itertools import chain

from qlwe_circuits.blocks.boolean.elimination import (
    change_basis,
    eliminate,
    form_share,
    former_basis,
)
from qlwe_circuits.blocks.boolean.logic import (
    ONE,
    ZERO,
    Computed,
    Logic,
    Signal,
    act,
    compute,
    signal,
)
from qlwe_circuits.blocks.boolean.sums import add_sum, signed_sum
from qlwe_circuits.circuit.block import Block
from qlwe_circuits.circuit.builder import BlockBuilder, coordinates
from qlwe_circuits.circuit.gates import Qubits
from qlwe_circuits.solvers.columns import Column, StoredColumn
from qlwe_circuits.solvers.sieve.plan import Group


class QuantumGroup:
    """Eliminates on work qubits, and applies the same column operations to its bits in place.

    The work stays until `close`, and is computed again if a later step needs it.
    """

    def __init__(
        self,
        builder: BlockBuilder,
        group: Group,
        columns: Sequence[Column],
        n: int,
        k: int,
        uniform: bool,
        temporary: bool,
    ) -> None:
        self._builder, self._group, self._columns = builder, group, columns
        self._n, self._k, self._uniform, self._temporary = n, k, uniform, temporary
        self._act = partial(act, builder, temporary=temporary)
        self._compute = partial(compute, builder, temporary=temporary)
        self._qubits = [column.qubit for column in columns]
        self._work: list[Computed] = []
        self._rows: list[list[list[Signal]]] = []
        self._record: list[Signal] = []
        self._first: list[Signal] = []
        self._kernel: list[Signal] = []
        self._stored: dict[int, int] = {}

    @property
    def results(self) -> list[int]:
        """The qubits of the group's results, in the order that `Group` gives, less the last."""
        return self._qubits[: self._n] + self._qubits[self._n + self._group.passes :]

    @property
    def leftovers(self) -> list[int]:
        """The work qubits that are in use."""
        places = [work.places for work in self._work if work.places]
        held = (ports.get("garbage") or ports.get("column", ()) for ports in places)
        return [*chain(*held), *self._stored.values()]

    def flag_abort(self, flag: Qubits = ()) -> Qubits:
        """A qubit, by default a new one, that is 1 if the rank is below n; none if it never is."""
        self._open()
        if self._record[-1] == ONE:
            return ()
        # The solver is this circuit backwards, where the flag is set before any earlier use.
        flag = flag or self._builder.untouched(1)
        Logic(self._builder).flip(flag[0], self._record[-1] ^ 1)
        return flag

    def split(self) -> StoredColumn:
        """Change basis, so that one bit chooses between two solutions, and store their column."""
        self._open()
        self._act(change_basis, self._record, self._qubits, self._n)
        self._find_solutions()
        return StoredColumn(self._qubits[self._n], self._toggle_column())

    def split_and_close(self, flags: bool) -> tuple[StoredColumn, Qubits]:
        """`split` and `close`, and with `flags` also `flag_abort`."""
        builder, n, w = self._builder, self._n, len(self._qubits)
        if not self._uniform or any(isinstance(column, StoredColumn) for column in self._columns):
            abort = self.flag_abort() if flags else ()
            column = self.split()
            self.close()
            return column, abort
        loads = [self._load(column) for column in self._columns]
        matrix = [qubit for load in loads if load.places for qubit in load.places["column"]]
        abort = builder.untouched(flags)
        block = _uniform_split(n, w, self._k, self._group.spans, flags, self._temporary)
        stored = builder.call(block, matrix=matrix, bits=self._qubits, abort=abort)["column"]
        for load in reversed(loads):
            load.undo(builder)
        self._stored = dict(enumerate(stored))
        return StoredColumn(self._qubits[n], [*map(signal, stored)]), abort

    def absorb(self, halved: Sequence[Qubits]) -> list[Qubits]:
        """The rows of A_i x_i + 2 `halved`, in place."""
        self.settle(halved)
        return [(low, *high) for low, high in zip(self._qubits, halved, strict=False)]

    def settle(self, registers: Sequence[Qubits]) -> None:
        """Clear the stored column, add the top bits of A_i x_i to the registers, form the share."""
        builder, passes = self._builder, self._group.passes
        self._open()
        if passes:
            self._find_solutions()
            self._toggle_column()
            builder.release(self._stored.values())
            self._stored = {}
        bits = self._first if passes else [*map(signal, self._qubits)]
        for row, register in zip(self._rows, registers, strict=True):
            if register:
                total = self._row_sum(row, bits, [ZERO] * len(bits))
                self._act(add_sum, total.bits[-len(register) :], register)
                total.undo(builder)
        if passes:
            self._undo(2)
        else:
            self._act(change_basis, self._record, self._qubits, self._n)
        if self._group.spans:
            self._act(form_share, self._record, self._qubits[: self._n])
        self.close()

    def close(self) -> None:
        """Give back the work qubits."""
        self._undo(len(self._work))

    def _undo(self, count: int) -> None:
        for _ in range(count):
            self._work.pop().undo(self._builder)
        self._first = self._kernel = []

    def _keep(self, computed: Computed) -> list[Signal]:
        self._work.append(computed)
        return computed.bits

    def _load(self, column: Column) -> Computed:
        return column.load(self._builder, self._k, self._uniform, self._temporary)

    def _open(self) -> None:
        if self._work:
            return
        k = self._k
        loaded = [self._keep(self._load(column)) for column in self._columns]
        self._rows = [[bits[i * k : (i + 1) * k] for bits in loaded] for i in range(self._n)]
        low = [entry[0] for row in self._rows for entry in row]
        shape = self._n, len(loaded), self._group.spans
        self._record = self._keep(self._compute(eliminate, low, *shape))

    def _find_solutions(self) -> None:
        """The first solution and the kernel vector, in the basis of x."""
        if self._kernel:
            return
        n, w = self._n, len(self._qubits)
        first = [ZERO if j == n else signal(qubit) for j, qubit in enumerate(self._qubits)]
        kernel = [ONE if j == n else ZERO for j in range(w)]
        self._first, self._kernel = (
            self._keep(self._compute(former_basis, self._record + vector, n, w))
            for vector in (first, kernel)
        )

    def _row_sum(
        self, row: Sequence[list[Signal]], chosen: list[Signal], negative: list[Signal]
    ) -> Computed:
        terms = ((c, s, *entry) for c, s, entry in zip(chosen, negative, row, strict=True))
        return self._compute(signed_sum, list(chain(*terms)), self._k)

    def _toggle_column(self) -> list[Signal]:
        """XOR A_i z_i / 2 into the stored qubits. Bits that are constant need none."""
        logic = Logic(self._builder)
        bits: list[Signal] = []
        for row in self._rows:
            total = self._row_sum(row, self._kernel, self._first)
            for bit in total.bits[1:]:
                if bit > ONE:
                    if len(bits) not in self._stored:
                        (self._stored[len(bits)],) = self._builder.fresh(1)
                    logic.flip(self._stored[len(bits)], bit)
                bits.append(signal(self._stored[len(bits)]) if bit > ONE else bit)
            total.undo(self._builder)
        return bits


@cache
def _uniform_split(n: int, w: int, k: int, spans: bool, flags: bool, temporary: bool) -> Block:
    """What `split_and_close` does once every entry is on a qubit: the same for all such groups."""
    builder = BlockBuilder("split group")
    matrix, bits = builder.input("matrix", w * n * k), builder.input("bits", w)
    abort = builder.input("abort", flags)
    entries = zip(bits, coordinates(matrix, n * k), strict=True)
    columns = [StoredColumn(bit, [*map(signal, column)]) for bit, column in entries]
    group = Group(bits, spans, passes=True, scan=False)
    step = QuantumGroup(builder, group, columns, n, k, uniform=False, temporary=temporary)
    if flags:
        step.flag_abort(abort)
    step.split()
    step.close()
    return builder.finish(matrix=matrix, bits=bits, abort=abort, column=step.leftovers)
